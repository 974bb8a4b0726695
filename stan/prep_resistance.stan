// The two-sex epidemic in a growing population before PrEP (Dimitrov et al. 2016).
functions {
  #include functions/priors.stan
  #include functions/packed.stan
  #include functions/two_sex_epidemic.stan
  #include functions/two_sex_targets.stan
}
data {
  #include two_sex/data.stan
  int<lower=1> n_times;
  array[n_times - 1] real<lower=0> steps;
  int<lower=1, upper=n_times> filter_time; // the place of year 5 among the times
  array[2] real filter_incidence;
  real<lower=0> filter_incidence_softness;
  real<lower=0> filter_incidence_ratio;
  real<lower=0> filter_incidence_ratio_softness;
}
parameters {
  vector[first_raw[n_values + 1] - 1] values_raw;
}
transformed parameters {
  #include two_sex/values.stan
  real growth = values[12];
  real P_w = values[13];
  real P_m = values[14];
  real log_lik_total = 0;
  {
    matrix[3, n_times] course = prevalence_course([P_w, P_m]', hazard, mu + growth, d, steps);
    vector[n_times] women = course[1]';
    vector[n_times] men = course[2]';
    vector[2 * n_times] prevalence = append_row(women, men);
    vector[2 * n_times] incidence = append_row(hazard[1] * men, hazard[2] * women);
    #include two_sex/likelihood.stan
    if (use_filter) {
      real in_women = incidence[1];
      real in_men = incidence[n_times + 1];
      real pooled = (in_women * (1 - P_w) + in_men * (1 - P_m)) / (2 - P_w - P_m);
      real share_women = inv_logit(course[3, filter_time]);
      real later = share_women * women[filter_time] + (1 - share_women) * men[filter_time];
      log_lik_total += inside_window(pooled, filter_incidence, filter_incidence_softness)
                       + inside_edge(in_women / in_men - filter_incidence_ratio, filter_incidence_ratio_softness)
                       + inside_window(later, filter_prevalence, filter_prevalence_softness);
    }
  }
}
model {
  for (i in 1 : n_values) {
    raw_of(values_raw, first_raw, i) ~ given(priors[i]);
  }
  target += log_lik_total;
}
