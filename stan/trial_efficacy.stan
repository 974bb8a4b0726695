// Per-exposure efficacy of PrEP from trials; docs/models/trial-efficacy.md has the equations.
functions {
  #include functions/priors.stan
  #include functions/trial_hazards.stan
}
data {
  int<lower=1> trials;
  int<lower=0> prep_arms;
  int<lower=0> compensating_arms;
  int<lower=1> arms;
  array[arms] int<lower=1, upper=trials> trial_of_arm;
  // Positions in a vector that starts with 1, which the arms without that factor point to.
  array[arms] int<lower=1, upper=prep_arms + 1> rr_of_arm;
  array[arms] int<lower=1, upper=compensating_arms + 1> kappa_of_arm;
  real<lower=0> v;

  int<lower=0> totals; // arms given as infections over person-years
  array[totals] int<lower=1, upper=arms> arm_of_total;
  vector[totals] infections;
  vector[totals] person_years;
  vector[totals] follow_up;

  // Individual records and cohorts with a common follow-up, as three kinds of term. Times are years.
  int<lower=0> survivals;
  array[survivals] int<lower=1, upper=arms> arm_of_survival;
  vector[survivals] survival_time;
  vector[survivals] survival_weight;
  int<lower=0> timed; // infections at a known time; their S^(1 + v) is among the survivals
  array[timed] int<lower=1, upper=arms> arm_of_timed;
  vector[timed] timed_infections;
  int<lower=0> windows; // infections between two tests
  array[windows] int<lower=1, upper=arms> arm_of_window;
  vector[windows] window_opens;
  vector[windows] window_closes;
  vector[windows] window_infections;

  int<lower=0, upper=1> effect_is_psi; // else it is rr
  array[8] real prior_h0, prior_effect, prior_kappa;
}
parameters {
  vector[n_free(prior_h0, trials)] h0_raw;
  vector[n_free(prior_effect, prep_arms)] effect_raw;
  vector[n_free(prior_kappa, compensating_arms)] kappa_raw;
}
transformed parameters {
  vector[trials] h0 = natural(h0_raw, prior_h0, trials);
  vector[prep_arms] rr = effect_is_psi + (1 - 2 * effect_is_psi) * natural(effect_raw, prior_effect, prep_arms);
  vector[compensating_arms] kappa = natural(kappa_raw, prior_kappa, compensating_arms);
  real log_lik_total = 0;
  {
    vector[arms] hazard = h0[trial_of_arm] .* append_row(1, rr)[rr_of_arm] .* append_row(1, kappa)[kappa_of_arm];
    if (totals > 0) {
      vector[totals] expected = mean_rate(hazard[arm_of_total] .* follow_up, v) .* person_years ./ follow_up;
      log_lik_total += dot_product(infections, log(expected)) - sum(expected);
    }
    if (survivals > 0) {
      log_lik_total += dot_product(survival_weight, log_survival(hazard[arm_of_survival] .* survival_time, v));
    }
    if (timed > 0) {
      log_lik_total += dot_product(timed_infections, log(hazard[arm_of_timed]));
    }
    if (windows > 0) {
      vector[windows] h = hazard[arm_of_window];
      log_lik_total += dot_product(window_infections, log_infected_between(h .* window_opens, h .* window_closes, v));
    }
  }
}
model {
  h0_raw ~ given(prior_h0);
  effect_raw ~ given(prior_effect);
  kappa_raw ~ given(prior_kappa);
  target += log_lik_total;
}
