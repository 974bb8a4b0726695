"""The compiled inner loop: fixed-step RK4 for the 17 compartments of each sex."""

import numpy as np
from numba import njit

# Where each state starts within one sex. S, W, A and T have the four use classes; E has none.
S, W, A, T, E = 0, 4, 8, 12, 16
PER_SEX = 17
INFECTIONS, RESISTANT_INFECTIONS, AIDS_EXITS = 34, 35, 36
STATE_SIZE = 37

# All that is constant in one run.
RATES = np.dtype(
    [
        # By sex, partner's compartment counted from W, and outcome: wild type for each own use class,
        # then resistant for each.
        ("hazard", "f8", (2, 12, 8)),
        ("recruited", "f8", (4,)),
        ("emergence", "f8", (4,)),
        ("stopping", "f8", (4,)),
        ("inflow", "f8"),
        ("birth", "f8"),
        ("mu", "f8"),
        ("d", "f8"),
        ("tau_A", "f8"),
        ("tau_T", "f8"),
        ("toE", "f8"),
        ("steps_per_year", "i8"),
    ]
)

# Sums may be reordered, but NaN and infinity keep their meaning.
_compiled = njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract", "arcp"}, nogil=True)


@_compiled
def slope(y: np.ndarray, rates: np.void, dy: np.ndarray) -> None:
    """Write the time derivative of `y` into `dy`."""
    women, men = 0.0, 0.0
    for i in range(PER_SEX):
        women += y[i]
        men += y[PER_SEX + i]
    mu, leaving, hazard = rates["mu"], rates["mu"] + rates["d"], rates["hazard"]
    infections, resistant_infections, infected = 0.0, 0.0, 0.0
    for sex in range(2):
        own, other = sex * PER_SEX, (1 - sex) * PER_SEX
        recruits = rates["inflow"] + rates["birth"] * (men if sex else women)
        per_partner = 1 / (women if sex else men)
        stopped_w, stopped_a, stopped_t = 0.0, 0.0, 0.0
        for u in range(4):
            wild, resistant = hazard[sex, 0, u] * y[other + E], 0.0
            for partner in range(12):
                wild += hazard[sex, partner, u] * y[other + W + partner]
                resistant += hazard[sex, partner, 4 + u] * y[other + W + partner]
            s, w, a, t = y[own + S + u], y[own + W + u], y[own + A + u], y[own + T + u]
            new_wild, new_resistant = wild * per_partner * s, resistant * per_partner * s
            emerging, stop = rates["emergence"][u] * w, rates["stopping"][u]
            dy[own + S + u] = rates["recruited"][u] * recruits - new_wild - new_resistant - mu * s
            dy[own + W + u] = new_wild - emerging - (stop + leaving) * w
            dy[own + A + u] = emerging - (stop + leaving) * a
            dy[own + T + u] = new_resistant - (stop + leaving) * t
            stopped_w += stop * w
            stopped_a += stop * a
            stopped_t += stop * t
            infections += new_wild + new_resistant
            resistant_infections += new_resistant
            infected += w + a + t
        infected += y[own + E]
        reverted_a, reverted_t = rates["tau_A"] * y[own + A], rates["tau_T"] * y[own + T]
        hidden = rates["toE"] * (reverted_a + reverted_t)
        dy[own + W] += stopped_w + reverted_a + reverted_t - hidden
        dy[own + A] += stopped_a - reverted_a
        dy[own + T] += stopped_t - reverted_t
        dy[own + E] = hidden - leaving * y[own + E]
        if rates["recruited"][2] > 0:
            non_users = y[own + S] + y[own + W] + y[own + A] + y[own + T]
            given_pills = rates["recruited"][2] * recruits / non_users
            for state in range(own, own + E, 4):
                dy[state] -= given_pills * y[state]
                dy[state + 3] += given_pills * y[state]
    dy[INFECTIONS] = infections
    dy[RESISTANT_INFECTIONS] = resistant_infections
    dy[AIDS_EXITS] = rates["d"] * infected


@_compiled
def integrate(rates: np.ndarray, states: np.ndarray) -> None:
    """Fill `states`, shaped (run, year, STATE_SIZE), from its first year."""
    y, trial = np.empty(STATE_SIZE), np.empty(STATE_SIZE)
    dy, change = np.empty(STATE_SIZE), np.empty(STATE_SIZE)
    for run in range(len(rates)):
        step = 1 / rates[run]["steps_per_year"]
        for i in range(STATE_SIZE):
            y[i] = trial[i] = states[run, 0, i]
        for year in range(1, states.shape[1]):
            for _ in range(rates[run]["steps_per_year"]):
                for i in range(STATE_SIZE):
                    change[i] = 0.0
                for weight, reach in ((1.0, 0.5), (2.0, 0.5), (2.0, 1.0), (1.0, 0.0)):
                    slope(trial, rates[run], dy)
                    for i in range(STATE_SIZE):
                        change[i] += weight * dy[i]
                        trial[i] = y[i] + reach * step * dy[i]
                for i in range(STATE_SIZE):
                    y[i] = trial[i] = y[i] + step / 6 * change[i]
            for i in range(STATE_SIZE):
                states[run, year, i] = y[i]
