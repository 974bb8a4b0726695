"""The draws that scenarios start from: a fit's, or the values given to `simulate`."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from hivbayes.errors import InputError, suggest
from hivbayes.models.base import Problem
from hivbayes.models.trial_efficacy.design import Design
from hivbayes.models.trial_efficacy.draws import kappa_by_arm
from hivbayes.models.trial_efficacy.exposure import Exposure
from hivbayes.models.trial_efficacy.hazards import MONTHS_A_YEAR
from hivbayes.models.trial_efficacy.settings import EXAMPLE_N0, EXAMPLE_PSI, given
from hivbayes.priors import Prior, parse_prior


@dataclass(frozen=True)
class Baseline:
    """Arrays are shaped (sample, arm), with one simulated trial a sample."""

    arms: list[str]
    psi: np.ndarray  # NaN where a given trial efficacy is impossible
    kappa: np.ndarray
    p: np.ndarray
    N0: np.ndarray
    holds_hazard: bool  # whether h0 is what is known, so that another p means another N0
    origin: str  # "fit", or the efficacy that was given: psi, omega or rate_efficacy


def fitted(problem: Problem, draws: xr.Dataset, arms: list[str] | None, source: str) -> Baseline:
    design = Design.of(problem)
    for arm in arms or []:
        if arm not in design.prep_arms:
            raise InputError(f"{source}: the run has no PrEP arm {arm!r}. {suggest(arm, design.prep_arms)}")
    chosen = list(dict.fromkeys(arms or design.prep_arms))
    columns = np.array([design.prep_arms.index(arm) for arm in chosen])
    count = problem.settings.simulated_trials
    rows = (np.arange(count) * draws.sizes["sample"] // count)[:, None]
    psi, kappa = (each.to_numpy()[rows, columns] for each in (draws["psi"], kappa_by_arm(draws)))
    p = np.broadcast_to(draws["p"].to_numpy()[rows], psi.shape)
    exposures = draws["h0"].to_numpy()[rows, design.trial_of_prep_arm[columns]] / (MONTHS_A_YEAR * p)
    return Baseline(chosen, psi, kappa, p, exposures, holds_hazard=True, origin="fit")


def stated_inputs(problem: Problem) -> dict[str, Prior]:
    """What `simulate` uses: the given values and ranges, and the paper's example for the rest."""
    efficacy = {name: problem.priors[name] for name in given(problem, "rr", "psi", "omega", "rate_efficacy")}
    exposure = {name: problem.priors[name] for name in given(problem, "h0", "N0")}
    return {
        **(efficacy or {"psi": parse_prior("psi", EXAMPLE_PSI)}),
        **(exposure or {"N0": parse_prior("N0", EXAMPLE_N0)}),
        **{name: problem.priors[name] for name in ("p", "kappa")},
    }


def stated(problem: Problem, count: int, rng: np.random.Generator) -> Baseline:
    """One PrEP arm at the stated inputs."""
    settings, inputs = problem.settings, stated_inputs(problem)
    shape = (max(count, settings.simulated_trials), 1)
    values = {name: prior.sample(rng, shape) for name, prior in inputs.items()}
    p, kappa = values["p"], values["kappa"]
    exposures = values["h0"] / (MONTHS_A_YEAR * p) if "h0" in values else values["N0"]
    exposure = Exposure(
        p, exposures, kappa, settings.months, settings.exposure_variance, settings.poisson_exposures
    )
    if "omega" in values:
        origin, psi = "omega", exposure.psi_from_omega(values["omega"])
    elif "rate_efficacy" in values:
        origin, psi = "rate_efficacy", exposure.psi_from_rate_efficacy(values["rate_efficacy"])
    else:
        origin, psi = "psi", values["psi"] if "psi" in values else 1 - values["rr"]
    if np.isnan(psi).all():
        raise InputError(
            f"{origin} = {inputs[origin].brief} is impossible here: the PrEP arm's risk, in all or per "
            f"exposure, would reach 1. Check {origin}, p, N0 and months."
        )
    return Baseline(["PrEP"], psi, kappa, p, exposures, "h0" in values, origin)
