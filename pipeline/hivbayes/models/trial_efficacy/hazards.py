"""An arm's risk and infection rate, from its dose: the mean hazard at entry times the follow-up.

People's hazards are gamma distributed round that mean. `variance` is their variance over the mean squared.
"""

import numpy as np
from scipy import special

MONTHS_A_YEAR = 12


def log_survival(dose: np.ndarray, variance: float) -> np.ndarray:
    """The log of the share that is still uninfected."""
    return -np.log1p(variance * dose) / variance if variance else -dose


def risk(dose: np.ndarray, variance: float) -> np.ndarray:
    """The share that is infected."""
    return -np.expm1(log_survival(dose, variance))


def dose_for_risk(share: np.ndarray, variance: float) -> np.ndarray:
    """The inverse of `risk`."""
    cumulative = -np.log1p(-share)
    return np.expm1(variance * cumulative) / variance if variance else cumulative


def mean_rate(dose: np.ndarray, variance: float) -> np.ndarray:
    """Infections over person-time at risk, with the follow-up as the unit of time.

    It falls below the dose where people differ, because the most exposed are infected first.
    """
    if not variance:
        return dose
    cumulative = -log_survival(dose, variance)
    return dose * special.exprel(-cumulative) / special.exprel((variance - 1) * cumulative)


def dose_for_rate(rate: np.ndarray, variance: float) -> np.ndarray:
    """The inverse of `mean_rate`, which rises without bound and has no closed inverse."""
    if not variance:
        return rate
    from scipy.optimize.elementwise import find_root

    def excess(log_dose: np.ndarray, log_rate: np.ndarray) -> np.ndarray:
        return np.log(mean_rate(np.exp(log_dose), variance)) - log_rate

    with np.errstate(divide="ignore", invalid="ignore"):
        log_rate = np.log(rate)
        found = find_root(excess, (log_rate - 1, 300.0), args=(log_rate,))
    return np.where(rate == 0, 0.0, np.where(found.success, np.exp(found.x), np.nan))
