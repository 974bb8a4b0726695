"""The compiled inner loop: the risk in a quarter, and the step from one quarter to the next."""

import math

import numpy as np
from numba import njit

from hivbayes.models.condom_use.settings import PARAMETERS

VALUES = np.dtype([(name, "f8") for name in PARAMETERS])
RAMPS = np.dtype([(name, "f8") for name in ("condom", "circumcision", "art_f", "art_m")])
# Sizes are relative to the group's first. `largest_exit` is the highest risk + mu so far: from 1 up the
# equations would turn S negative, so infections are capped there and a fit rejects the draw.
STATE = np.dtype(
    [
        (name, "f8")
        for name in ("S_f", "I_f", "S_m", "I_m", "risk_f", "risk_m", "partners_fsw", "largest_exit")
    ]
)
BALANCE_CODES = {"fsw": 1, "clients": 2, "start": 3}

_LOG_SERIES = tuple(1 / k for k in range(9, 0, -1))
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(12, 0, -1))

_compiled = njit(cache=True, error_model="numpy", fastmath={"contract"}, nogil=True)


@_compiled
def at_least_once(chance: float, tries: float) -> float:
    """1 - (1 - chance)^tries. Small risks take series that are exact to rounding, and much faster."""
    if chance < 0.02 and chance * tries < 0.25:
        total = 0.0
        for coefficient in _LOG_SERIES:
            total = total * chance + coefficient
        exponent, total = -tries * chance * total, 0.0
        for coefficient in _EXP_SERIES:
            total = total * exponent + coefficient
        return -exponent * total
    if chance >= 1:
        return 1.0 if tries > 0 else 0.0
    return -math.expm1(tries * math.log1p(-chance))


@_compiled
def partner_risk(
    x: float, n: float, tau: float, sigma: float, art: float, rho: float, s: float, delta: float
) -> float:
    """The chance of infection from one infected partner, averaged over circumcision, ART and STI."""
    total = 0.0
    for treated in range(2 if art > 0 else 1):
        for circumcised in range(2 if tau > 0 else 1):
            weight = (art if treated else 1 - art) * (tau if circumcised else 1 - tau)
            per_act = x * (1 - rho * treated) * (1 - sigma * circumcised)
            total += weight * (1 - s) * at_least_once(per_act, n)
            if s > 0:
                total += weight * s * at_least_once(per_act * delta, n)
    return total


@_compiled
def advance(
    values: np.ndarray,
    rows: np.ndarray,
    states: np.ndarray,
    ramps: np.ndarray,
    balance: int,
    b: np.ndarray,
    g1: np.ndarray,
) -> None:
    """Move `states[i]`, under `values[rows[i]]`, from the first quarter of `ramps` to the last.

    The risks and partner number left in it are those of the last quarter. NaN in `g1` means no PrEP.
    """
    for i in range(len(rows)):
        p, state = values[rows[i]], states[i]
        s_f, i_f, s_m, i_m = state["S_f"], state["I_f"], state["S_m"], state["I_m"]
        on_prep = not math.isnan(g1[i])
        s = min(1.0, p["s0"] * (1 + p["g0"] - g1[i])) if on_prep else p["s0"]
        previous, q_f, q_m = (-1.0, -1.0, -1.0, -1.0), 0.0, 0.0
        for t in range(len(ramps)):
            ramp = ramps[t]
            g = g1[i] if on_prep else p["g_1980"] + (p["g0"] - p["g_1980"]) * ramp["condom"]
            tau = p["tau_2003"] + (p["tau_2012"] - p["tau_2003"]) * ramp["circumcision"]
            art_f, art_m = p["art_f"] * ramp["art_f"], p["art_m"] * ramp["art_m"]
            if (g, tau, art_f, art_m) != previous:
                previous = (g, tau, art_f, art_m)
                x_f, x_m = p["beta_f"] * (1 - b[i]) * (1 - p["eps"] * g), p["beta_m"] * (1 - p["eps"] * g)
                q_f = partner_risk(x_f, p["n_m"], tau, p["sigma_f"], art_m, p["rho"], s, p["delta"])
                q_m = partner_risk(x_m, p["n_f"], tau, p["sigma_m"], art_f, p["rho"], s, p["delta"])
            # A group that has died out has no prevalence; the floor keeps the division finite.
            n_f, n_m = max(s_f + i_f, 1e-100), max(s_m + i_m, 1e-100)
            partners_f = p["C_m"] * n_m / n_f if balance == 1 else p["C_m"]
            partners_m = p["C_f"] * n_f / n_m if balance == 2 else p["C_f"]
            risk_f = at_least_once(i_m / n_m * q_f, partners_f)
            risk_m = at_least_once(i_f / n_f * q_m, partners_m)
            if t == len(ramps) - 1:
                state["risk_f"], state["risk_m"], state["partners_fsw"] = risk_f, risk_m, partners_f
                break
            state["largest_exit"] = max(state["largest_exit"], risk_f + p["mu_f"], risk_m + p["mu_m"])
            risk_f, risk_m = min(risk_f, 1 - p["mu_f"]), min(risk_m, 1 - p["mu_m"])
            i_f = i_f * (1 - p["mu_f"] - p["xi_f"]) + risk_f * s_f
            i_m = i_m * (1 - p["mu_m"] - p["xi_m"]) + risk_m * s_m
            s_f = p["mu_f"] + p["u_f"] * p["xi_f"] + s_f * (1 - p["mu_f"] - risk_f)
            s_m = p["mu_m"] + p["u_m"] * p["xi_m"] + s_m * (1 - p["mu_m"] - risk_m)
        state["S_f"], state["I_f"], state["S_m"], state["I_m"] = s_f, i_f, s_m, i_m
