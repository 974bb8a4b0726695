"""A normal mean with a standard normal prior, whose held-out predictions have a closed form."""

from types import MappingProxyType

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from hivbayes.models.base import Observable, Problem


def normal_problem(values, sd=1.0, background=()):
    """`background` are further observations, of unit variance, that are never held out."""
    rows = pd.DataFrame({"value": values, "sd": sd, "year": 2000.5 + np.arange(len(values))})
    return Problem({"rows": rows, "background": pd.DataFrame({"value": background}, dtype=float)}, None, {})


def mean_and_sd(problem, dropped=()):
    rows, background = problem.tables["rows"].drop(list(dropped)), problem.tables["background"]["value"]
    precision = 1 + (rows["sd"] ** -2).sum() + len(background)
    return ((rows["value"] / rows["sd"] ** 2).sum() + background.sum()) / precision, precision**-0.5


def predictive(problem, row, dropped):
    mean, sd = mean_and_sd(problem, dropped)
    return stats.norm(mean, np.hypot(sd, problem.tables["rows"]["sd"][row]))


def exact_draws(problem, count=8000):
    return NormalMean().sample_directly(problem, count, np.random.default_rng(0))


class NormalMean:
    name = "normal-mean"
    observables = MappingProxyType(
        {
            "value": Observable("Surveys", discrete=False, table="rows", column="value", time="year"),
            "background": Observable("Background", part="indicators", discrete=False),
        }
    )

    def sample_directly(self, problem, count, rng):
        return xr.Dataset({"mean": ("sample", rng.normal(*mean_and_sd(problem), count))})

    def derive(self, problem, parameters):
        return parameters

    def headline(self, problem, draws):
        return draws

    def observed(self, problem):
        rows, background = problem.tables["rows"], problem.tables["background"]
        values = {"value": ("survey", rows["value"].to_numpy()), "background": ("cell", background["value"])}
        return xr.Dataset(values, {"survey": [f"Survey {label}" for label in rows.index]})

    def log_prior(self, problem, draws):
        return stats.norm.logpdf(draws["mean"])

    def log_likelihood(self, problem, draws):
        rows, mean = problem.tables["rows"], draws["mean"].to_numpy()[:, None]
        background = -0.5 * (problem.tables["background"]["value"].to_numpy() - mean) ** 2
        return xr.Dataset(
            {
                "value": (("sample", "survey"), stats.norm.logpdf(rows["value"], mean, rows["sd"])),
                "background": (("sample", "cell"), background),
            }
        )

    def replicate(self, problem, draws, rng):
        values = rng.normal(draws["mean"].to_numpy()[:, None], problem.tables["rows"]["sd"].to_numpy())
        return xr.Dataset({"value": (("sample", "survey"), values)})
