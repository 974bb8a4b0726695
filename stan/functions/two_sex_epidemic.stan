// The two-sex epidemic without PrEP. Vectors by sex have women first.

/** The yearly hazard of infection by sex, were every partner infected. */
vector partnership_hazard(vector per_act, vector acts, vector partners, real condom_share,
                          real condom_efficacy) {
  vector[rows(per_act)] log_escape = condom_share * log1m((1 - condom_efficacy) * per_act)
                                     + (1 - condom_share) * log1m(per_act);
  return -partners .* expm1(acts ./ partners .* log_escape);
}

/** Endemic prevalence by sex when the infected leave at `exit_rate`. Negative where R0 is below 1. */
vector equilibrium_prevalence(vector hazard, real exit_rate) {
  vector[2] reproduction = hazard / exit_rate;
  real r0_squared = reproduction[1] * reproduction[2];
  return (r0_squared - 1) ./ (r0_squared + reverse(reproduction));
}

/** The yearly change in women's prevalence, men's prevalence and the log ratio of their numbers. */
vector prevalence_slope(vector y, vector hazard, real birth, real d) {
  real lost_women = d * y[1];
  real lost_men = d * y[2];
  return [(hazard[1] * y[2] - lost_women) * (1 - y[1]) - birth * y[1],
          (hazard[2] * y[1] - lost_men) * (1 - y[2]) - birth * y[2], lost_men - lost_women]';
}

/** Those three at the start and after each RK4 step, a column a time. */
matrix prevalence_course(vector start, vector hazard, real birth, real d, data array[] real steps) {
  matrix[3, size(steps) + 1] course;
  vector[3] y = append_row(start, 0);
  course[ : , 1] = y;
  for (i in 1 : size(steps)) {
    vector[3] first = prevalence_slope(y, hazard, birth, d);
    vector[3] second = prevalence_slope(y + steps[i] / 2 * first, hazard, birth, d);
    vector[3] third = prevalence_slope(y + steps[i] / 2 * second, hazard, birth, d);
    vector[3] fourth = prevalence_slope(y + steps[i] * third, hazard, birth, d);
    y += steps[i] / 6 * (first + 2 * (second + third) + fourth);
    course[ : , i + 1] = y;
  }
  return course;
}
