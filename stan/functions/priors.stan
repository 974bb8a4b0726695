// Priors arrive as data, so that changing one needs no recompile. A prior is eight numbers:
// family, its two arguments, shift, scale; then transform, origin and width, which map an
// unconstrained `raw` onto the prior's support. hivbayes/priors.py writes them.

/** How many of a parameter's n values are sampled: none if it is fixed. */
int n_free(array[] real prior, int n) {
  return prior[1] == 0 ? 0 : n;
}

/** Whether a parameter is fixed at zero, so that its terms can be left out. */
int is_zero(data array[] real prior) {
  return prior[1] == 0 && prior[7] == 0;
}

/** `raw`, or n zeros for a fixed parameter, so that parameters can share an array. */
vector padded(vector raw, int n) {
  return append_row(raw, rep_vector(0, n - rows(raw)));
}

/** The n values of a parameter on its natural scale. */
vector natural(vector raw, data array[] real prior, int n) {
  if (prior[6] == 0) {
    return rep_vector(prior[7], n);
  } else if (prior[6] == 1) {
    return prior[7] + prior[8] * inv_logit(raw);
  } else if (prior[6] == 2) {
    // Softplus, unlike exp, leaves no steep wall in the upper tail for NUTS to diverge on.
    return prior[7] + prior[8] * log1p_exp(raw);
  } else if (prior[6] == 3) {
    return prior[7] + prior[8] * exp(raw);
  }
  return prior[7] + prior[8] * raw;
}

/** The same for a parameter with one value. */
real natural_scalar(vector raw, data array[] real prior) {
  return natural(raw, prior, 1)[1];
}

/** Log prior density of values on the natural scale, up to a constant. */
real natural_log_prior(vector value, data array[] real prior) {
  if (prior[1] <= 1) {
    return 0;
  } else if (prior[1] == 4) {
    return -prior[2] / prior[5] * sum(value);
  } else {
    vector[rows(value)] x = (value - prior[4]) / prior[5];
    if (prior[1] == 2) {
      return normal_lpdf(x | prior[2], prior[3]);
    } else if (prior[1] == 3) {
      return lognormal_lpdf(x | prior[2], prior[3]);
    } else if (prior[1] == 5) {
      return gamma_lpdf(x | prior[2], prior[3]);
    }
    return beta_lpdf(x | prior[2], prior[3]);
  }
}

/** Log Jacobian of `natural`, up to a constant. */
real natural_log_slope(vector raw, data array[] real prior) {
  if (prior[6] == 1) {
    return sum(raw) - 2 * sum(log1p_exp(raw));
  } else if (prior[6] == 2) {
    return sum(log_inv_logit(raw));
  } else if (prior[6] == 3) {
    return sum(raw);
  }
  return 0;
}

/** `raw ~ given(prior)` gives `natural(raw, prior, n)` that prior. */
real given_lpdf(vector raw, data array[] real prior) {
  if (prior[1] == 0) {
    return 0;
  }
  return natural_log_prior(natural(raw, prior, rows(raw)), prior) + natural_log_slope(raw, prior);
}
