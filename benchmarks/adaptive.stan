// The NNRTI likelihood written plainly, with an adaptive solver for each country: a yardstick for the
// gradient's time. The priors, which cost next to nothing, are left out.
functions {
  vector change(real t, vector x, vector p, real mu) {
    real r = p[2] * inv_logit(p[4] * (t - p[3]));
    real q = p[1] * x[1] / sum(x[1 : 6]);
    real infectious = x[2] + x[3] + x[5];
    return [p[5] - q * infectious - mu * x[1], (q - r - p[6] - mu) * x[2],
            q * (x[3] + x[5]) - (r + p[6] + mu) * x[3], r * x[2] - (p[8] + mu) * x[4],
            r * x[3] + p[8] * x[4] - (p[7] + p[6] + mu) * x[5], p[7] * x[5] - mu * x[6], p[6] * infectious]';
  }
}
data {
  int C, Y, M;
  vector[C] mu, prevalence, population;
  array[C, Y] vector[4] observed_root;
  array[M] int country, year, genotyped, resistant;
}
transformed data {
  array[Y] real times = linspaced_array(Y, 1, Y);
}
parameters {
  array[C] vector[9] p; // beta, tau, nu, xi, eta, delta, kappa, omega, iota
  array[C] vector[4] sigma;
}
model {
  matrix[C, Y] pdr;
  for (c in 1 : C) {
    vector[7] start = [1 - prevalence[c], (1 - p[c, 9]) * prevalence[c], p[c, 9] * prevalence[c], 0, 0, 0, 0]';
    array[Y] vector[7] x = ode_rk45(change, start, 0, times, p[c], mu[c]);
    for (t in 1 : Y) {
      real deaths = t == 1 ? x[1, 7] : x[t, 7] - x[max(t - 1, 1), 7];
      vector[4] shares = [sum(x[t, 2 : 6]), sum(x[t, 4 : 6]), deaths, sum(x[t, 1 : 6])]';
      observed_root[c, t] ~ normal(sqrt(population[c] * shares), sigma[c]);
      pdr[c, t] = x[t, 3] / (x[t, 2] + x[t, 3]);
    }
  }
  for (m in 1 : M) {
    resistant[m] ~ binomial(genotyped[m], pdr[country[m], year[m]]);
  }
}
