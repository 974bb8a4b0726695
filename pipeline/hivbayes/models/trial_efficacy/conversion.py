"""Converting between per-exposure efficacy and the two kinds of efficacy that trials report."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from hivbayes.errors import InputError
from hivbayes.models.trial_efficacy.arguments import (
    check_chance_on_prep,
    checked,
    checked_scalar,
    checked_together,
)
from hivbayes.models.trial_efficacy.exposure import Exposure

Kind = Literal["risk", "rate"]


def to_trial_efficacy(
    psi: ArrayLike,
    *,
    kind: Kind,
    p: ArrayLike | None = None,
    N0: ArrayLike | None = None,
    months: ArrayLike | None = None,
    kappa: ArrayLike = 1.0,
    exposure_variance: float = 0.0,
    poisson_exposures: bool = False,
) -> np.ndarray | float:
    """The efficacy that a trial would show if PrEP removes the share `psi` of each exposure's risk.

    Args:
        psi: Per-exposure efficacy, at most 1. Below 0 is harm.
        kind: "risk" for 1 minus the ratio of the shares infected (omega). "rate" for 1 minus the ratio of
            infections per person-year, which is what trials usually publish.
        p: Chance of infection per exposure without PrEP.
        N0: Exposures a month in the control arm.
        months: Follow-up. "rate" needs `p`, `N0` and `months` only if `exposure_variance` is above 0.
        kappa: Exposures on PrEP over exposures without it. Above 1 is risk compensation.
        exposure_variance: Variance of people's exposure rates over their mean squared.
        poisson_exposures: For "risk", let a person's number of exposures be random, as in `simulate_trial`.

    Arrays broadcast together. Impossible values raise `InputError`.
    """
    variance = checked_scalar("exposure_variance", exposure_variance)
    given, *rest = checked_together(psi=psi, **_setting(kind, p, N0, months, variance), kappa=kappa)
    exposure = _exposure(rest, variance, poisson_exposures)
    check_chance_on_prep(exposure.p, given)
    return _plain(exposure.omega(given) if kind == "risk" else exposure.rate_efficacy(given))


def to_per_exposure_efficacy(
    efficacy: ArrayLike,
    *,
    kind: Kind,
    p: ArrayLike | None = None,
    N0: ArrayLike | None = None,
    months: ArrayLike | None = None,
    kappa: ArrayLike = 1.0,
    exposure_variance: float = 0.0,
    poisson_exposures: bool = False,
) -> np.ndarray | float:
    """The per-exposure efficacy psi behind a trial's `efficacy`: the inverse of `to_trial_efficacy`.

    `kind` has no default because the wrong one misleads: a hazard-ratio efficacy is "rate", and converting
    it as "risk" overstates psi.
    """
    variance = checked_scalar("exposure_variance", exposure_variance)
    given, *rest = checked_together(efficacy=efficacy, **_setting(kind, p, N0, months, variance), kappa=kappa)
    exposure = _exposure(rest, variance, poisson_exposures)
    psi = exposure.psi_from_omega(given) if kind == "risk" else exposure.psi_from_rate_efficacy(given)
    if (impossible := given[np.isnan(psi)]).size:
        raise InputError(
            f"efficacy = {impossible[0]:g} is impossible here: the PrEP arm's risk, in all or per exposure, "
            "would reach 1. Check efficacy, p, N0 and months."
        )
    return _plain(psi)


def combined_risk(chances: ArrayLike) -> np.ndarray | float:
    """One person's risk over exposures with these chances of infection, which run along the last axis."""
    with np.errstate(divide="ignore"):
        return _plain(-np.expm1(np.log1p(-np.atleast_1d(checked("chances", chances))).sum(axis=-1)))


def _setting(
    kind: str, p: ArrayLike | None, N0: ArrayLike | None, months: ArrayLike | None, variance: float
) -> dict[str, ArrayLike]:
    if kind not in ("risk", "rate"):
        raise InputError(
            f"kind = {kind!r} is not known. Use 'rate' for an efficacy from a hazard or rate ratio, and "
            "'risk' for one from the shares infected."
        )
    given = {"p": p, "N0": N0, "months": months}
    missing = [name for name, value in given.items() if value is None]
    if missing and (kind == "risk" or variance):
        reason = "Risk-based efficacy" if kind == "risk" else "With exposure_variance, rate-based efficacy"
        raise InputError(f"{reason} depends on p, N0 and months. Give {' and '.join(missing)}.")
    # With equal exposure these cancel from a ratio of rates.
    cancelling = {"p": 1e-12, "N0": 1.0, "months": 1.0}
    return {name: cancelling[name] if value is None else value for name, value in given.items()}


def _exposure(arrays: list[np.ndarray], variance: float, poisson: bool) -> Exposure:
    p, exposures, months, kappa = arrays
    return Exposure(p, exposures, kappa, months, variance, poisson)


def _plain(values: np.ndarray) -> np.ndarray | float:
    return values if np.ndim(values) else float(values)
