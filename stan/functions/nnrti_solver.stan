// Needs nnrti_dynamics.stan.

/**
 * The state at time 0 and after each step of h years, end to end, by Heun's third-order Runge-Kutta
 * method: it needs only three stages a step and few sums. Rates are per year.
 *
 * beta and delta drift by their trends, on the log scale a decade, for the first `trend_steps`.
 * `dolutegravir` is the share of starters who get it, at each stage of each step.
 */
vector solve_nnrti(int steps, data real h, data vector mu, data vector prevalence, vector beta, vector tau,
                   vector nu, vector xi, vector eta, vector delta, vector kappa, vector omega, vector iota,
                   int has_art_deaths, vector delta_art, int trend_steps, vector beta_trend,
                   vector delta_trend, data array[] vector dolutegravir, data vector switch_rate) {
  int C = rows(mu);
  // Whatever changes with time does so by a constant factor a stage, which spares an exp() at each.
  vector[C] inflow = h * eta;
  vector[C] inflow_factor = exp(mu * (h / 3));
  vector[C] delay = exp(xi .* nu);
  vector[C] delay_factor = exp(xi * (-h / 3));
  vector[C] beta_h = h * beta;
  vector[C] beta_factor = exp(beta_trend * (h / 30));
  vector[C] delta_h = h * delta;
  vector[C] delta_factor = exp(delta_trend * (h / 30));
  vector[C] tau_h = h * tau;
  vector[C] omega_h = h * omega;
  vector[C] kappa_h = h * kappa;
  vector[C] delta_art_h = h * delta_art;
  vector[C] leave_failing = kappa_h + delta_h;

  vector[6 * C] x = append_row(append_row(1 - prevalence, rep_vector(1, C)),
                               append_row(append_row((1 - iota) .* prevalence, iota .* prevalence),
                                          rep_vector(0, 2 * C)));
  vector[6 * C * (steps + 1)] path;
  path[1 : (6 * C)] = x;
  for (step in 1 : steps) {
    vector[6 * C] trial = x;
    vector[6 * C] first;
    for (stage in 1 : 3) {
      int now = 3 * (step - 1) + stage;
      vector[C] start = tau_h ./ (1 + delay);
      vector[6 * C] change = study_flows(trial, inflow, beta_h, start, omega_h, delta_h, leave_failing);
      if (max(dolutegravir[now]) > 0) {
        change[(4 * C + 1) : (6 * C)] -= dolutegravir_losses(trial, start .* dolutegravir[now],
                                                             h * switch_rate .* dolutegravir[now]);
      }
      if (has_art_deaths) {
        change[(C + 1) : (2 * C)] -= delta_art_h .* suppressed(trial, C);
        change[(4 * C + 1) : (5 * C)] -= delta_art_h .* part(trial, 5, C);
      }
      if (stage == 1) {
        first = change;
        trial = fma(1.0 / 3, change, x);
      } else if (stage == 2) {
        trial = fma(2.0 / 3, change, x);
      } else {
        x = fma(0.75, change, fma(0.25, first, x));
      }
      inflow = inflow .* inflow_factor;
      delay = delay .* delay_factor;
      if (step <= trend_steps) {
        beta_h = beta_h .* beta_factor;
        delta_h = delta_h .* delta_factor;
        leave_failing = kappa_h + delta_h;
      }
    }
    path[(6 * C * step + 1) : (6 * C * (step + 1))] = x;
  }
  return path;
}
