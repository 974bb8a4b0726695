"""Labelled parameter draws, and the quantities that follow from them."""

import numpy as np
import xarray as xr

from hivbayes.models.base import Arrays, Problem
from hivbayes.models.trial_efficacy.design import Design
from hivbayes.models.trial_efficacy.exposure import Exposure
from hivbayes.models.trial_efficacy.hazards import MONTHS_A_YEAR
from hivbayes.models.trial_efficacy.settings import effect_parameter

BY_ARM = ("sample", "arm")


def sample_prior(problem: Problem, count: int, rng: np.random.Generator) -> xr.Dataset:
    design, effect = Design.of(problem), effect_parameter(problem)
    effects = problem.priors[effect].sample(rng, (count, design.on_prep.sum()))
    values = {
        "h0": problem.priors["h0"].sample(rng, (count, len(design.trials))),
        "rr": effects if effect == "rr" else 1 - effects,
        "kappa": problem.priors["kappa"].sample(rng, (count, design.compensates.sum())),
    }
    return collect(problem, values, rng)


def collect(problem: Problem, output: Arrays, rng: np.random.Generator) -> xr.Dataset:
    design = Design.of(problem)
    kappa = np.ones_like(output["rr"])
    if design.compensates.any():
        kappa[:, design.compensates[design.on_prep]] = output["kappa"]
    variables = {
        "h0": (("sample", "trial"), output["h0"]),
        "rr": (BY_ARM, output["rr"]),
        "kappa": (BY_ARM, kappa),
        # p is not in the likelihood, so its posterior is its prior.
        "p": ("sample", problem.priors["p"].sample(rng, len(kappa))),
    }
    return xr.Dataset(variables, {"trial": design.trials, "arm": design.prep_arms})


def derive(problem: Problem, parameters: xr.Dataset) -> xr.Dataset:
    settings, rr, p = problem.settings, parameters["rr"].to_numpy(), parameters["p"].to_numpy()[:, None]
    exposures = parameters["h0"].to_numpy() / (MONTHS_A_YEAR * p)
    of_arm, kappa = exposures[:, Design.of(problem).trial_of_prep_arm], parameters["kappa"].to_numpy()
    common = (kappa, settings.months, settings.exposure_variance, settings.poisson_exposures)
    # Rates depend on p * N0 alone, so a negligible p keeps them defined whatever rr is.
    negligible = 1e-12
    rates = Exposure(p * negligible, of_arm / negligible, *common)
    return parameters.assign(
        psi=(BY_ARM, 1 - rr),
        rate_efficacy=(BY_ARM, rates.rate_efficacy(1 - rr)),
        omega=(BY_ARM, Exposure(p, of_arm, *common).omega(1 - rr)),
    )


def arm_hazards(problem: Problem, draws: xr.Dataset) -> np.ndarray:
    """Infections per person-year at entry, shaped (sample, arm) over every arm of the design.

    Trials share no parameter, so a fit predicts a trial or arm that it has not seen from the prior.
    """
    design = Design.of(problem)
    known = draws[["h0", "rr", "kappa"]].reindex(trial=design.trials, arm=design.prep_arms)
    values = {name: known[name].transpose("sample", ...).to_numpy() for name in ("h0", "rr", "kappa")}
    if any(np.isnan(each).any() for each in values.values()):
        prior = sample_prior(problem, draws.sizes["sample"], np.random.default_rng(0))
        values = {name: np.where(np.isnan(each), prior[name], each) for name, each in values.items()}
    hazard = values["h0"][:, design.trial_of_arm]
    hazard[:, design.on_prep] *= values["rr"] * values["kappa"]
    return hazard


def log_prior(problem: Problem, draws: xr.Dataset) -> np.ndarray:
    design = Design.of(problem)
    free = draws.assign(
        kappa=draws["kappa"].where(xr.DataArray(design.compensates[design.on_prep], dims="arm"))
    )
    names = ("h0", effect_parameter(problem), "kappa")
    return np.nansum(np.hstack([problem.priors[name].log_density(free[name]) for name in names]), axis=1)
