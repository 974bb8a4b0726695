"""Pareto-smoothed importance weights. Only this module knows that ArviZ's versions differ in sign."""

import math
import warnings

import numpy as np
from scipy.special import softmax

FEWEST_DRAWS = 30  # from which a tail can be fitted


def highest_reliable_k(draws: int) -> float:
    """The limit of Vehtari et al. 2024 (JMLR 25:72), which is stricter for few draws."""
    return min(0.7, 1 - 1 / math.log10(max(draws, 10)))


def smoothed_weights(log_ratios: np.ndarray) -> tuple[np.ndarray, float]:
    """Weights that sum to 1, and their Pareto k, which is infinite where nothing can be said of them."""
    log_ratios = np.array(log_ratios, dtype=float)
    even = np.full(len(log_ratios), 1 / len(log_ratios))
    if not np.isfinite(log_ratios).all():
        return even, math.inf
    if np.ptp(log_ratios) < 1e-10:
        return even, 0.0
    if len(log_ratios) >= FEWEST_DRAWS:
        log_weights, k = _psis(log_ratios.copy())
        if math.isfinite(k) and not np.isnan(log_weights).any():
            return softmax(log_weights), k
    return softmax(log_ratios), math.inf


def _psis(log_ratios: np.ndarray) -> tuple[np.ndarray, float]:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # of the coming version, and of a k that the caller reports itself
        import arviz

        if arviz.__version__.startswith("0."):
            log_weights, k = arviz.psislw(log_ratios)
        else:
            from arviz_stats.base import array_stats

            try:
                log_weights, k = array_stats.psislw(-log_ratios)
            except ValueError:  # the largest ratios are all equal
                return log_ratios, math.inf
    return np.asarray(log_weights), float(k)
