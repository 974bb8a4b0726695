"""Invented countries, simulated from the model: for the example, calibration and benchmarks."""

import itertools
import string
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hivbayes.models import get_model
from hivbayes.models.base import Problem, Tables
from hivbayes.models.nnrti import draws, observations
from hivbayes.models.nnrti.schemas import INDICATOR_NAMES
from hivbayes.models.problems import resolve_choices

FIRST_YEAR, LAST_YEAR = 1999, 2018
TREES = ("Acacia", "Baobab", "Cedar", "Date Palm", "Ebony", "Fig", "Gum", "Hazel", "Ironwood")

# The default priors mostly give epidemics that die out or infect everyone. These give plausible ones.
PLAUSIBLE_PRIORS = {
    "beta": "gamma(60, 480)",
    "tau": "gamma(12, 75)",
    "nu": "normal(8, 1.2)",
    "eta": "gamma(30, 550)",
    "delta": "gamma(20, 450)",
    "kappa": "gamma(2, 10)",
    "mu_omega": "gamma(6, 60)",
    "sigma_omega": "gamma(6, 60)",
    "mu_iota": "beta(8, 350)",
    "sigma_iota": "gamma(4, 10)",
    "sigma": "gamma(12, 3)",
}


def calibration_inputs() -> tuple[Tables, dict[str, Any]]:
    tables, _ = invent(3, np.random.default_rng(0))
    return tables, {"priors": PLAUSIBLE_PRIORS | {"sigma": "gamma(12, 1.2)"}}


def invent(
    count: int, rng: np.random.Generator, sigma: str = PLAUSIBLE_PRIORS["sigma"]
) -> tuple[dict[str, pd.DataFrame], xr.Dataset]:
    """Tidy tables for so many countries, and the one draw of the model that made them."""
    choices = resolve_choices(get_model("nnrti"), None, {"priors": PLAUSIBLE_PRIORS | {"sigma": sigma}})
    design = Problem(_design(count, rng), choices.settings, choices.priors)
    truth = draws.derive(design, draws.sample_prior(design, 1, rng))
    data = observations.replicate(design, truth, rng).isel(sample=0).clip(min=0).round()
    tables = dict(observations.with_observed(design, data).tables)
    # One characteristic follows fragility, so that the report has something to find.
    standing = truth["fragility"][0].to_numpy().argsort().argsort() / count
    values = {
        "Invented: clinic stock-outs (%)": 10 + 20 * standing + rng.normal(0, 3, count),
        "Invented: rural population (%)": rng.uniform(30, 80, count),
    }
    rows = [
        [code, name, round(value, 1)]
        for name, column in values.items()
        for code, value in zip(tables["countries"]["country"], column, strict=True)
    ]
    tables["characteristics"] = pd.DataFrame(rows, columns=["country", "characteristic", "value"])
    return tables, truth


def _design(count: int, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    # ISO 3166 leaves XAA to XZZ to its users, so these name no real place.
    pairs = itertools.islice(itertools.product(string.ascii_uppercase, repeat=2), count)
    codes = [f"X{first}{second}" for first, second in pairs]
    names = [f"{TREES[index]} Land" if count <= len(TREES) else code for index, code in enumerate(codes)]
    indicators, surveys = [], []
    for code in codes:
        population = round(rng.lognormal(15.2, 0.9), -3)
        indicators.append(
            [code, FIRST_YEAR, round(population * rng.uniform(0.08, 0.22), -3), 0, 0, population]
        )
        indicators += [[code, year, 0, 0, 0, 0] for year in range(FIRST_YEAR + 1, LAST_YEAR + 1)]
        years = np.sort(rng.integers(2003, LAST_YEAR + 1, rng.integers(3, 11)))
        surveys += [
            [code, f"Simulated survey {number}", year, int(rng.lognormal(5.2, 0.6)), 0, 1.0]
            for number, year in enumerate(years, 1)
        ]
    return {
        "indicators": pd.DataFrame(indicators, columns=["country", "year", *INDICATOR_NAMES]).astype(
            dict.fromkeys(INDICATOR_NAMES, float)
        ),
        "surveys": pd.DataFrame(
            surveys, columns=["country", "study", "year", "genotyped", "resistant", "design_effect"]
        ),
        "countries": pd.DataFrame(
            {"country": codes, "life_expectancy": rng.integers(55, 70, count), "name": names}
        ),
    }
