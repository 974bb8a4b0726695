// Country effects, written so that NUTS meets no funnel whether the data pin a country down or not.
// `guess` and `precision` are a rough summary of each country's own data. They change only how fast the
// sampler is, never the posterior.

/** Standard deviation of an effect given its population's `spread` and its own data's `precision`. */
vector pooled_sd(real spread, vector precision) {
  return spread * inv_sqrt(1 + square(spread) * precision);
}

/** Normal effects: non-centred where `precision` is small against the population's, centred where large. */
vector normal_effects(vector raw, real centre, real spread, vector guess, vector precision) {
  vector[rows(raw)] width = pooled_sd(spread, precision);
  return centre + width .* (raw + width .* precision .* (guess - centre));
}

/** The density of `raw` under which `normal_effects` are normal(centre, spread); sound at spread 0. */
real normal_effects_lpdf(vector raw, real centre, real spread, vector guess, vector precision) {
  vector[rows(raw)] shrink = inv_sqrt(1 + square(spread) * precision);
  vector[rows(raw)] z = shrink .* (raw + spread * shrink .* precision .* (guess - centre));
  return sum(log(shrink)) - 0.5 * dot_self(z);
}

/**
 * The shape of a gamma variable with this mean and spread. It levels off where the spread is a ten-thousandth
 * of the mean: beyond that, rounding in the density would make a false mode that traps a chain.
 */
real gamma_shape(real centre, real spread) {
  return 1 / (square(spread / centre) + 1e-8);
}

/** Near 1 where gamma effects of this shape spread over orders of magnitude, near 0 where they crowd. */
real looseness(real shape) {
  return 8 / (8 + shape);
}

/**
 * Logs of gamma effects.
 *
 * With a small shape, the log of a gamma variable has a long left tail, of scale 1/shape. Below `knee`,
 * log(Phi(raw)) / shape turns that tail into a normal one that stays put as the shape moves. Above it the
 * effect grows as the cube of `raw`; an exponential would meet the data in a wall that NUTS diverges on.
 * `squeeze` narrows that tail where the data nearly rule it out, so that a chain which enters it soon leaves.
 * Such data see the effect on the log scale, so it also raises the power.
 * With a large shape the effects crowd round their mean, so the map follows the mean and narrows.
 */
vector log_gamma_effects(vector raw, real centre, real shape, vector knee, vector squeeze) {
  real loose = looseness(shape);
  return loose * knee + (1 - loose) * log(centre) + 3 * squeeze .* asinh(sqrt(loose) / 3 * raw ./ squeeze)
         + log(Phi(squeeze .* raw)) / shape;
}

/** Log Jacobian of `log_gamma_effects`. */
real log_gamma_slope(vector raw, real shape, vector squeeze) {
  vector[rows(raw)] z = squeeze .* raw;
  real width = sqrt(looseness(shape));
  return sum(log(width * inv_sqrt(1 + square(width / 3 * raw ./ squeeze))
                 + squeeze .* exp(-0.5 * square(z)) ./ Phi(z) / (sqrt(2 * pi()) * shape)));
}

/**
 * Log effects, made up to twice as steep above `turn`. Data tell less and less of a rate that is already
 * fast, so this keeps their precision more even. Effects that crowd round their mean are left there.
 */
vector steepened(vector log_effect, real shape, data real turn) {
  return log_effect + looseness(shape) * log1p_exp(log_effect - log(turn));
}

/** Log Jacobian of `steepened`. */
real steepened_slope(vector log_effect, real shape, data real turn) {
  return sum(log1p(looseness(shape) * inv_logit(log_effect - log(turn))));
}

/** Density of the logs of gamma variables with this mean and shape. */
real log_gamma_lpdf(vector log_effect, real centre, real shape) {
  vector[rows(log_effect)] ratio = log_effect - log(centre);
  return rows(log_effect) * (shape * log(shape) - lgamma(shape)) + shape * sum(ratio - exp(ratio));
}

/** The standard deviation, on the log scale, of a lognormal variable with this mean and spread. */
real lognormal_spread(real centre, real spread) {
  return sqrt(log1p(square(spread / centre)));
}
