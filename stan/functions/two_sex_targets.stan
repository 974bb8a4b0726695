// What the two-sex models are calibrated to.

/** Log chance that `margin`, the distance inside one edge of a filter, counts as inside. */
real inside_edge(real margin, data real softness) {
  return log_inv_logit(margin / softness);
}

/** The same for both edges of a window. */
real inside_window(real value, data array[] real ends, data real softness) {
  return inside_edge(value - ends[1], softness) + inside_edge(ends[2] - value, softness);
}

/**
 * The share of people infected between two tests who are resistant at the second.
 * `exposure` is the emergence rate times the interval; infection is equally likely throughout it.
 */
vector resistant_at_diagnosis(vector exposure) {
  return 1 + expm1(-exposure) ./ exposure;
}
