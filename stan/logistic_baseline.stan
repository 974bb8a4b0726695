// The yardstick of `hivbayes check`: a logistic trend in time, with an intercept and a slope a country.
functions {
  #include functions/priors.stan
  #include functions/hierarchy.stan
}
data {
  int<lower=1> C;
  int<lower=1> M;
  array[M] int<lower=1, upper=C> country;
  vector[M] decades;
  vector[M] cases;
  vector[M] tested;
  vector[M] weight; // 1 / design effect
  array[8] real prior_mu_intercept;
  array[8] real prior_mu_slope;
  array[8] real prior_sigma_intercept;
  array[8] real prior_sigma_slope;
  // These shape the sampler's space, never the posterior.
  vector[C] intercept_guess;
  vector[C] intercept_precision;
  vector[C] slope_guess;
  vector[C] slope_precision;
}
parameters {
  vector[1] mu_intercept_raw;
  vector[1] mu_slope_raw;
  vector[1] sigma_intercept_raw;
  vector[1] sigma_slope_raw;
  vector[C] intercept_raw;
  vector[C] slope_raw;
}
transformed parameters {
  real mu_intercept = natural_scalar(mu_intercept_raw, prior_mu_intercept);
  real mu_slope = natural_scalar(mu_slope_raw, prior_mu_slope);
  real sigma_intercept = natural_scalar(sigma_intercept_raw, prior_sigma_intercept);
  real sigma_slope = natural_scalar(sigma_slope_raw, prior_sigma_slope);
  vector[C] intercept = normal_effects(intercept_raw, mu_intercept, sigma_intercept, intercept_guess,
                                       intercept_precision);
  vector[C] slope = normal_effects(slope_raw, mu_slope, sigma_slope, slope_guess, slope_precision);
  real log_lik_total;
  {
    vector[M] log_odds = intercept[country] + slope[country] .* decades;
    log_lik_total = dot_product(weight .* cases, log_odds) - dot_product(weight .* tested, log1p_exp(log_odds));
  }
}
model {
  mu_intercept_raw ~ given(prior_mu_intercept);
  mu_slope_raw ~ given(prior_mu_slope);
  sigma_intercept_raw ~ given(prior_sigma_intercept);
  sigma_slope_raw ~ given(prior_sigma_slope);
  intercept_raw ~ normal_effects(mu_intercept, sigma_intercept, intercept_guess, intercept_precision);
  slope_raw ~ normal_effects(mu_slope, sigma_slope, slope_guess, slope_precision);
  target += log_lik_total;
}
