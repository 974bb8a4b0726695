// The parameters on their natural scales, and the hazard by sex that they imply.
vector[n_values] values;
for (i in 1 : n_values) {
  values[i] = natural_scalar(raw_of(values_raw, first_raw, i), priors[i]);
}
real beta_w = values[1];
real beta_m = male_risk_is_ratio ? values[2] * beta_w : values[2];
real mu = 1 / values[3];
real d = values[4];
vector[2] acts = values[5 : 6];
vector[2] partners = values[7 : 8];
real c = values[9];
real alpha_c = values[10];
real r = values[11];
vector[2] hazard = partnership_hazard([beta_w, beta_m]', acts, partners, c, alpha_c);
