// NNRTI pretreatment drug resistance in several countries; docs/models/nnrti.md has the equations.
functions {
  #include functions/priors.stan
  #include functions/hierarchy.stan
  #include functions/nnrti_dynamics.stan
  #include functions/nnrti_solver.stan
  #include functions/nnrti_observations.stan
}
data {
  int<lower=1> C; // countries
  int<lower=1> Y; // indicator years after the first
  int<lower=1> steps_per_year;
  int<lower=1> steps; // reaches the last indicator or survey
  int<lower=0> trend_steps;

  // A lane is one solution of the equations. Where the feedback is cut, each country has two: the first
  // for its indicators and the second for its surveys.
  int<lower=C> lanes;
  array[lanes] int<lower=1, upper=C> country_of_lane;
  vector[lanes] mu;
  vector[lanes] prevalence;
  array[3 * steps] vector[lanes] dolutegravir;
  vector[lanes] switch_rate;
  real background_kappa;

  array[C * Y] int year_end; // position in the path
  array[steps_per_year + 1, C * Y] int within_year; // the same at each step of that year
  array[steps_per_year] vector[C * Y] step_to_persons; // undoes the scaling of a step's deaths
  array[steps_per_year] vector[C * Y] step_inflow; // over that step, for eta = 1
  array[C * Y] int country_of_cell;
  vector[C * Y] to_persons;
  array[4] vector[C * Y] observed_root; // plhiv, on_art, aids_deaths, population
  array[4] vector[C * Y] cell_weight;
  array[4] vector[C * Y] carry;
  array[4, C * Y] int previous;
  vector[4 * C] cells; // observed, a series
  real<lower=0, upper=1> indicator_weight;

  int<lower=0> M; // surveys
  int<lower=1> nodes; // times that PDR is read at: one, or those of Simpson's rule for the flow measure
  array[nodes, M] int survey_at;
  array[nodes] vector[M] node_time;
  array[nodes] vector[M] node_weight;
  array[M] int country_of_survey;
  vector[M] resistant;
  vector[M] genotyped;
  vector[M] survey_weight;

  int<lower=0, upper=2> omega_pooling; // none, gamma, lognormal
  int<lower=0, upper=1> iota_pooling;
  vector[C] omega_guess;
  vector[C] omega_precision;
  vector[C] iota_guess;
  vector[C] iota_precision;
  real<lower=0> sigma_floor; // above 0 where sigma is sampled relative to its series' misfit

  array[8] real prior_beta, prior_tau, prior_nu, prior_xi, prior_eta, prior_delta, prior_kappa;
  array[8] real prior_omega, prior_mu_omega, prior_sigma_omega;
  array[8] real prior_iota, prior_mu_iota, prior_sigma_iota, prior_sigma;
  array[8] real prior_delta_art, prior_beta_trend, prior_delta_trend, prior_omega_background;
  array[8] real prior_survey_icc;
}
parameters {
  vector[n_free(prior_beta, C)] beta_raw;
  vector[n_free(prior_tau, C)] tau_raw;
  vector[n_free(prior_nu, C)] nu_raw;
  vector[n_free(prior_xi, C)] xi_raw;
  vector[n_free(prior_eta, C)] eta_raw;
  vector[n_free(prior_delta, C)] delta_raw;
  vector[n_free(prior_kappa, C)] kappa_raw;
  vector[omega_pooling ? C : n_free(prior_omega, C)] omega_raw;
  vector[iota_pooling ? C : n_free(prior_iota, C)] iota_raw;
  vector[n_free(prior_delta_art, C)] delta_art_raw;
  vector[n_free(prior_beta_trend, C)] beta_trend_raw;
  vector[n_free(prior_delta_trend, C)] delta_trend_raw;
  vector[n_free(prior_omega_background, C)] omega_background_raw;
  vector[n_free(prior_sigma, 4 * C)] sigma_raw;
  vector[n_free(prior_mu_omega, 1)] mu_omega_raw;
  vector[n_free(prior_sigma_omega, 1)] sigma_omega_raw;
  vector[n_free(prior_mu_iota, 1)] mu_iota_raw;
  vector[n_free(prior_sigma_iota, 1)] sigma_iota_raw;
  vector[n_free(prior_survey_icc, 1)] survey_icc_raw;
}
transformed parameters {
  vector[C] beta = natural(beta_raw, prior_beta, C);
  vector[C] tau = natural(tau_raw, prior_tau, C);
  vector[C] nu = natural(nu_raw, prior_nu, C);
  vector[C] xi = natural(xi_raw, prior_xi, C);
  vector[C] eta = natural(eta_raw, prior_eta, C);
  vector[C] delta = natural(delta_raw, prior_delta, C);
  vector[C] kappa = natural(kappa_raw, prior_kappa, C);
  vector[C] delta_art = natural(delta_art_raw, prior_delta_art, C);
  vector[C] beta_trend = natural(beta_trend_raw, prior_beta_trend, C);
  vector[C] delta_trend = natural(delta_trend_raw, prior_delta_trend, C);
  vector[C] omega_background = natural(omega_background_raw, prior_omega_background, C);
  real mu_omega = natural_scalar(mu_omega_raw, prior_mu_omega);
  real sigma_omega = natural_scalar(sigma_omega_raw, prior_sigma_omega);
  real mu_iota = natural_scalar(mu_iota_raw, prior_mu_iota);
  real sigma_iota = natural_scalar(sigma_iota_raw, prior_sigma_iota);
  real survey_icc = natural_scalar(survey_icc_raw, prior_survey_icc);

  vector[C] omega;
  real omega_log_prior;
  if (omega_pooling == 1) {
    real shape = square(mu_omega / sigma_omega);
    vector[C] log_omega = log_gamma_effects(omega_raw, mu_omega, shape, omega_guess);
    omega = exp(log_omega);
    omega_log_prior = log_gamma_lpdf(log_omega | mu_omega, shape) + log_gamma_slope(omega_raw, shape);
  } else if (omega_pooling == 2) {
    real spread = lognormal_spread(mu_omega, sigma_omega);
    real centre = log(mu_omega) - square(spread) / 2;
    omega = exp(normal_effects(omega_raw, centre, spread, omega_guess, omega_precision));
    omega_log_prior = normal_effects_lpdf(omega_raw | centre, spread, omega_guess, omega_precision);
  } else {
    omega = natural(omega_raw, prior_omega, C);
    omega_log_prior = given_lpdf(omega_raw | prior_omega);
  }
  vector[C] iota;
  if (iota_pooling) {
    iota = inv_logit(normal_effects(iota_raw, logit(mu_iota), sigma_iota, iota_guess, iota_precision));
  } else {
    iota = natural(iota_raw, prior_iota, C);
  }

  vector[4 * C] sigma;
  real log_lik_total;
  {
    int cut = lanes > C;
    vector[6 * lanes * (steps + 1)] path = solve_nnrti(
        steps, 1.0 / steps_per_year, mu, prevalence, beta[country_of_lane], tau[country_of_lane],
        nu[country_of_lane], xi[country_of_lane], eta[country_of_lane], delta[country_of_lane],
        cut ? append_row(rep_vector(background_kappa, C), kappa) : kappa,
        cut ? append_row(omega_background, omega) : omega, cut ? append_row(rep_vector(0, C), iota) : iota,
        prior_delta_art[1] > 0 || prior_delta_art[7] > 0, delta_art[country_of_lane], trend_steps,
        beta_trend[country_of_lane], delta_trend[country_of_lane], dolutegravir, switch_rate);

    array[4] vector[C * Y] persons;
    vector[C * Y] population = state_at(path, year_end, 2, lanes);
    vector[C * Y] infected = population - state_at(path, year_end, 1, lanes);
    persons[1] = to_persons .* infected;
    persons[2] = to_persons .* (infected - state_at(path, year_end, 3, lanes) - state_at(path, year_end, 4, lanes));
    persons[3] = rep_vector(0, C * Y);
    for (k in 1 : steps_per_year) {
      // AIDS deaths are the inflow that the population did not gain.
      persons[3] += step_to_persons[k] .* (eta[country_of_cell] .* step_inflow[k]
                                           + state_at(path, within_year[k], 2, lanes)
                                           - state_at(path, within_year[k + 1], 2, lanes));
    }
    persons[4] = to_persons .* population;

    vector[4 * C] misfit;
    for (k in 1 : 4) {
      misfit[((k - 1) * C + 1) : (k * C)] = squared_misfit(persons[k], observed_root[k], cell_weight[k], carry[k], previous[k], C);
    }
    if (sigma_floor > 0) {
      // Following the misfit frees the other parameters' curvature from sigma's ups and downs.
      sigma = sqrt((indicator_weight * misfit + square(sigma_floor)) ./ (indicator_weight * cells + 1))
              .* exp(sigma_raw ./ sqrt(2 * indicator_weight * cells + 1));
    } else {
      sigma = natural(sigma_raw, prior_sigma, 4 * C);
    }
    log_lik_total = -indicator_weight * (dot_product(cells, log(sigma)) + 0.5 * sum(misfit ./ square(sigma)));

    if (M > 0) {
      vector[M] sensitive = rep_vector(0, M);
      vector[M] with_resistance = rep_vector(0, M);
      if (nodes == 1) {
        sensitive = state_at(path, survey_at[1], 3, lanes);
        with_resistance = state_at(path, survey_at[1], 4, lanes);
      } else {
        for (k in 1 : nodes) {
          vector[M] starting = node_weight[k] .* inv_logit(xi[country_of_survey] .* (node_time[k] - nu[country_of_survey]));
          sensitive += starting .* state_at(path, survey_at[k], 3, lanes);
          with_resistance += starting .* state_at(path, survey_at[k], 4, lanes);
        }
      }
      vector[M] pdr = with_resistance ./ (sensitive + with_resistance);
      if (prior_survey_icc[1] > 0 || prior_survey_icc[7] > 0) {
        log_lik_total += beta_binomial_surveys(pdr, survey_icc, resistant, genotyped, survey_weight);
      } else {
        log_lik_total += binomial_surveys(pdr, resistant, genotyped, survey_weight);
      }
    }
  }
}
model {
  beta_raw ~ given(prior_beta);
  tau_raw ~ given(prior_tau);
  nu_raw ~ given(prior_nu);
  xi_raw ~ given(prior_xi);
  eta_raw ~ given(prior_eta);
  delta_raw ~ given(prior_delta);
  kappa_raw ~ given(prior_kappa);
  delta_art_raw ~ given(prior_delta_art);
  beta_trend_raw ~ given(prior_beta_trend);
  delta_trend_raw ~ given(prior_delta_trend);
  omega_background_raw ~ given(prior_omega_background);
  mu_omega_raw ~ given(prior_mu_omega);
  sigma_omega_raw ~ given(prior_sigma_omega);
  mu_iota_raw ~ given(prior_mu_iota);
  sigma_iota_raw ~ given(prior_sigma_iota);
  survey_icc_raw ~ given(prior_survey_icc);
  target += omega_log_prior;
  if (iota_pooling) {
    iota_raw ~ normal_effects(logit(mu_iota), sigma_iota, iota_guess, iota_precision);
  } else {
    iota_raw ~ given(prior_iota);
  }
  if (sigma_floor > 0) {
    target += natural_log_prior(sigma, prior_sigma) + sum(log(sigma));
  } else {
    sigma_raw ~ given(prior_sigma);
  }
  target += log_lik_total;
}
