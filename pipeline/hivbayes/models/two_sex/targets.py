"""What a problem is calibrated to, on which time axis, and the priors of what is fitted."""

import math

import numpy as np
import pandas as pd
import xarray as xr

from hivbayes.models.base import Problem
from hivbayes.models.two_sex.experts import pool
from hivbayes.models.two_sex.inputs import EMERGENCE_RANGE, EPIDEMIC, STARTING_PREVALENCE
from hivbayes.models.two_sex.schemas import SURVEY_TABLES
from hivbayes.models.two_sex.settings import Criterion
from hivbayes.priors import Prior, parse_prior
from hivbayes.readers.years import FIRST_YEAR


def survey_times(problem: Problem) -> np.ndarray:
    return np.concatenate([problem.tables[name]["time"].to_numpy(float) for name in SURVEY_TABLES])


def uses_surveys(problem: Problem) -> bool:
    return problem.settings.targets != "filter" and len(survey_times(problem)) > 0


def criteria(problem: Problem) -> list[Criterion]:
    """The conditions of the filter, if it is a target."""
    return (
        problem.settings.criteria if problem.settings.targets == "both" or not uses_surveys(problem) else []
    )


def start_year(problem: Problem) -> int:
    """The calendar year of time 0, or 0 where there is no calendar."""
    calendar = [time for time in survey_times(problem) if time >= FIRST_YEAR]
    return problem.settings.start_year or math.floor(min(calendar, default=0))


def elapsed(problem: Problem, times: np.ndarray | pd.Series) -> np.ndarray:
    """Years since time 0, from calendar times or from such years."""
    times = np.asarray(times, dtype=float)
    return np.where(times >= FIRST_YEAR, times - start_year(problem), times)


def fitted_priors(problem: Problem) -> dict[str, Prior]:
    """The epidemic's parameters, and r where trials inform it. Other inputs are drawn after the fit."""
    priors = {name: problem.priors[name] for name in EPIDEMIC if name in problem.priors}
    if not problem.settings.at_equilibrium:
        for name, paper in STARTING_PREVALENCE.items():
            priors.setdefault(name, parse_prior(name, (0, 1) if uses_surveys(problem) else paper))
    if len(problem.tables["resistance"]):
        priors["r"] = problem.priors.get("r") or _emergence_prior(problem)
    return priors


def fitted_values(problem: Problem, draws: xr.Dataset) -> dict[str, np.ndarray]:
    """What the draws lack comes from its prior, as r does when a check holds the only trial out."""
    count, rng = draws.sizes["sample"], np.random.default_rng(0)
    return {
        name: draws[name].to_numpy() if name in draws and not prior.is_fixed else prior.sample(rng, count)
        for name, prior in fitted_priors(problem).items()
    }


def _emergence_prior(problem: Problem) -> Prior:
    pooled = pool(problem.tables.get("experts")).get("r")
    if pooled is None:
        return parse_prior("r", EMERGENCE_RANGE)
    return parse_prior("r", sorted(1 / end if pooled.is_duration else end for end in pooled.range))
