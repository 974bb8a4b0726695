/** Chance of escaping infection over n acts of risk x each, averaged over having an STI (chance s). */
vector escape_acts(vector x, real n, real s, real delta) {
  return (1 - s) * exp(n * log1m(x)) + s * exp(n * log1m(delta * x));
}

/** The same, also averaged over circumcision (share tau, risk reduction sigma). */
vector escape_partner(vector x, real n, vector tau, real sigma, real s, real delta) {
  vector[rows(x)] uncircumcised = escape_acts(x, n, s, delta);
  return uncircumcised + tau .* (escape_acts((1 - sigma) * x, n, s, delta) - uncircumcised);
}

/**
 * Chance of infection from one infected partner in each quarter.
 * `art` is that partner's chance of being on ART, for the last rows(art) quarters; before them it is 0.
 */
vector partner_risk(vector x, real n, vector tau, real sigma, vector art, real rho, real s, real delta) {
  int late = rows(art);
  vector[rows(x)] untreated = escape_partner(x, n, tau, sigma, s, delta);
  if (late == 0) {
    return 1 - untreated;
  } else {
    vector[late] treated = escape_partner((1 - rho) * tail(x, late), n, tail(tau, late), sigma, s, delta);
    vector[late] averted = art .* (treated - tail(untreated, late));
    return 1 - untreated - append_row(rep_vector(0, rows(x) - late), averted);
  }
}
