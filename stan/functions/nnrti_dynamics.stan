// The NNRTI model's equations, for all countries at once.
//
// A state stacks six blocks of one value a country: S, N, I, J, T, U. V is the rest of N, so it needs no
// equation. States are multiplied by exp(mu * t), which removes background deaths from every equation
// and makes the inflow grow instead. All rates here are per solver step.

/** Block k of a vector that stacks blocks of n. */
vector part(vector x, int k, int n) {
  return x[((k - 1) * n + 1) : (k * n)];
}

/** The rate of change of the state in the study's model. */
vector study_flows(vector x, vector inflow, vector beta, vector start, vector omega, vector delta,
                   vector leave_failing) {
  int C = rows(beta);
  vector[C] I = part(x, 3, C);
  vector[C] J = part(x, 4, C);
  vector[C] U = part(x, 6, C);
  vector[C] resistant = J + U;
  vector[C] infectious = I + resistant;
  vector[C] q = beta .* part(x, 1, C) ./ part(x, 2, C);
  vector[C] leave_untreated = start + delta;
  vector[C] failing = omega .* part(x, 5, C);
  vector[6 * C] change;
  change[1 : C] = inflow - q .* infectious;
  change[(C + 1) : (2 * C)] = inflow - delta .* infectious;
  change[(2 * C + 1) : (3 * C)] = (q - leave_untreated) .* I;
  change[(3 * C + 1) : (4 * C)] = q .* resistant - leave_untreated .* J;
  change[(4 * C + 1) : (5 * C)] = start .* I - failing;
  change[(5 * C + 1) : (6 * C)] = start .* J + failing - leave_failing .* U;
  return change;
}

/** What T and U, stacked, lose to dolutegravir: people who start on it, and people who switch. */
vector dolutegravir_losses(vector x, vector start_on_it, vector switch_to_it) {
  int C = rows(start_on_it);
  return append_row(start_on_it .* part(x, 3, C) + switch_to_it .* part(x, 5, C),
                    start_on_it .* part(x, 4, C) + switch_to_it .* part(x, 6, C));
}

/** People on ART that works: T and V. */
vector suppressed(vector x, int C) {
  return part(x, 2, C) - part(x, 1, C) - part(x, 3, C) - part(x, 4, C) - part(x, 6, C);
}
