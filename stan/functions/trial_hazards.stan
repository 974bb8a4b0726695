// A dose is an arm's mean hazard at entry times a length of follow-up. People's hazards are gamma
// distributed round that mean, with variance v times its square.

/** Log of the share that is still uninfected after each dose. */
vector log_survival(vector dose, data real v) {
  if (v == 0) {
    return -dose;
  }
  return -log1p(v * dose) / v;
}

/** Infections over person-time at risk, with the follow-up as the unit of time. */
vector mean_rate(vector dose, data real v) {
  if (v == 0) {
    return dose;
  } else {
    vector[rows(dose)] log_s = log_survival(dose, v);
    if (v == 1) {
      return dose .* expm1(log_s) ./ log_s;
    }
    return (1 - v) * dose .* expm1(log_s) ./ expm1((1 - v) * log_s);
  }
}

/** Log chance of infection by the second dose, for someone who was uninfected at the first. */
vector log_infected_between(vector first, vector second, data real v) {
  return log(-expm1(log_survival(second, v) - log_survival(first, v)));
}
