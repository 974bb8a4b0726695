"""One simulated trial, with a record for each participant."""

from numbers import Integral
from typing import Literal

import numpy as np
import pandas as pd

from hivbayes.errors import InputError, suggest
from hivbayes.models.trial_efficacy.arguments import check_chance_on_prep, checked_scalar

MOST_PARTICIPANTS = 50_000  # in one arm
MOST_EXPOSURES = 1e8  # that Gillespie's method steps through in one arm
SIMULATED = "simulated"  # starts the name of every simulated trial, so that a fit of one can say so
METHODS = ("gillespie", "direct")


def simulate_trial(
    psi: float,
    *,
    p: float,
    N0: float,
    months: float,
    participants: int = 200,
    kappa: float = 1.0,
    exposure_variance: float = 0.0,
    method: Literal["gillespie", "direct"] = "gillespie",
    seed: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """A two-arm trial with `participants` in each arm, as a participants table that `fit` accepts.

    "gillespie" steps through every exposure. "direct" draws each time of infection at once, from the same
    distribution. The other arguments are those of `to_trial_efficacy`.
    """
    given = {"psi": psi, "p": p, "N0": N0, "months": months, "kappa": kappa}
    psi, p, N0, months, kappa = (checked_scalar(name, value) for name, value in given.items())
    variance = checked_scalar("exposure_variance", exposure_variance)
    check_chance_on_prep(p, psi)
    if not isinstance(participants, Integral) or not 1 <= int(participants) <= MOST_PARTICIPANTS:
        raise InputError(
            f"participants = {participants!r} must be a whole number from 1 to {MOST_PARTICIPANTS:,}."
        )
    if method not in METHODS:
        raise InputError(f"method = {method!r} is not known. {suggest(method, METHODS)}")
    if method == "gillespie" and not suits_gillespie(participants, N0, kappa, months):
        raise InputError(
            f"participants, N0 and months give over {MOST_EXPOSURES:,.0f} exposures an arm, too many to step "
            "through. Pass method='direct'."
        )

    rng = np.random.default_rng(seed)
    arms = []
    for role, exposures, chance in (("control", N0, p), ("prep", kappa * N0, p * (1 - psi))):
        spread = rng.gamma(1 / variance, variance, participants) if variance else np.ones(participants)
        times = arm_infection_times(exposures * spread, chance, months, method, rng)
        records = {"months": np.minimum(times, months), "infected": (times <= months).astype(int)}
        arms.append(pd.DataFrame({"trial": SIMULATED, "arm": role, "role": role, **records}))
    return pd.concat(arms, ignore_index=True)


def suits_gillespie(participants: int, N0: float, kappa: float, months: float) -> bool:
    return participants * N0 * max(kappa, 1) * months <= MOST_EXPOSURES


def arm_infection_times(
    rates: np.ndarray, chance: float, months: float, method: str, rng: np.random.Generator
) -> np.ndarray:
    """A time for each person. It is past `months` for those who stay uninfected."""
    if method == "gillespie":
        from hivbayes.models.trial_efficacy.gillespie import infection_times

        return infection_times(rates, float(chance), float(months), rng)
    with np.errstate(divide="ignore", over="ignore"):
        return rng.standard_exponential(len(rates)) / (rates * chance)
