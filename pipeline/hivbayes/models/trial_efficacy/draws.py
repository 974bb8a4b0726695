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
    variables = {
        "h0": (("sample", "trial"), output["h0"]),
        # Cross-validation can leave out the only PrEP arm, and an engine omits an empty vector.
        "rr": (BY_ARM, output.get("rr", np.empty((len(output["h0"]), 0)))),
        # p is not in the likelihood, so its posterior is its prior.
        "p": ("sample", problem.priors["p"].sample(rng, len(output["h0"]))),
    }
    draws = xr.Dataset(variables, {"trial": design.trials, "arm": design.prep_arms})
    if arms := design.named(design.compensates):
        dim = "arm" if problem.settings.risk_compensation_in == "all" else "open_label_arm"
        draws["kappa"] = xr.DataArray(output["kappa"], {dim: arms}, ("sample", dim))
    return draws


def kappa_by_arm(draws: xr.Dataset) -> xr.DataArray:
    """For every PrEP arm: 1 in those that the settings keep free of risk compensation."""
    if "kappa" not in draws:
        return xr.ones_like(draws["rr"])
    if "arm" in draws["kappa"].dims:
        return draws["kappa"]
    return draws["kappa"].rename(open_label_arm="arm").reindex(arm=draws["arm"], fill_value=1.0)


def derive(problem: Problem, parameters: xr.Dataset) -> xr.Dataset:
    settings, rr, p = problem.settings, parameters["rr"].to_numpy(), parameters["p"].to_numpy()[:, None]
    exposures = parameters["h0"].to_numpy() / (MONTHS_A_YEAR * p)
    of_arm, kappa = exposures[:, Design.of(problem).trial_of_prep_arm], kappa_by_arm(parameters).to_numpy()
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
    h0, ratio = _hazard_and_ratio(draws, design)
    if np.isnan(h0).any() or np.isnan(ratio).any():
        prior = sample_prior(problem, draws.sizes["sample"], np.random.default_rng(0))
        prior_h0, prior_ratio = _hazard_and_ratio(prior, design)
        h0, ratio = np.where(np.isnan(h0), prior_h0, h0), np.where(np.isnan(ratio), prior_ratio, ratio)
    hazard = h0[:, design.trial_of_arm]
    hazard[:, design.on_prep] *= ratio
    return hazard


def log_prior(problem: Problem, draws: xr.Dataset) -> np.ndarray:
    names = [name for name in ("h0", effect_parameter(problem), "kappa") if name in draws]
    return np.hstack([problem.priors[name].log_density(draws[name]) for name in names]).sum(axis=1)


def _hazard_and_ratio(draws: xr.Dataset, design: Design) -> tuple[np.ndarray, np.ndarray]:
    """NaN for the design's trials and arms that the draws lack."""
    ratio = (draws["rr"] * kappa_by_arm(draws)).reindex(arm=design.prep_arms)
    return draws["h0"].reindex(trial=design.trials).to_numpy(), ratio.to_numpy()
