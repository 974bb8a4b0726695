"""Labelled draws of the NNRTI model's parameters, and the quantities that follow from them."""

import numpy as np
import xarray as xr
from scipy.special import expit, logit

from hivbayes.models.base import Arrays, Problem
from hivbayes.models.nnrti.panel import Panel
from hivbayes.models.nnrti.schemas import INDICATOR_NAMES
from hivbayes.models.nnrti.settings import SHARED, THRESHOLD, parameters
from hivbayes.models.nnrti.simulator import Epidemic


def sample_prior(problem: Problem, count: int, rng: np.random.Generator) -> xr.Dataset:
    countries = len(Panel.of(problem).countries)
    shapes = dict.fromkeys(SHARED, (count,)) | {"sigma": (count, countries, len(INDICATOR_NAMES))}
    values = {
        name: prior.sample(rng, shapes.get(name, (count, countries)))
        for name, prior in problem.priors.items()
    }
    if "omega" not in values:
        mean, spread = values["mu_omega"][:, None], values["sigma_omega"][:, None]
        if problem.settings.omega_distribution == "gamma":
            values["omega"] = rng.gamma((mean / spread) ** 2, spread**2 / mean, (count, countries))
        else:
            variance = np.log1p((spread / mean) ** 2)
            values["omega"] = rng.lognormal(
                np.log(mean) - variance / 2, np.sqrt(variance), (count, countries)
            )
    if "iota" not in values:
        offsets = values["sigma_iota"][:, None] * rng.standard_normal((count, countries))
        values["iota"] = expit(logit(values["mu_iota"][:, None]) + offsets)
    return _labelled(problem, values)


def collect(problem: Problem, output: Arrays) -> xr.Dataset:
    values = {name: output[name] for name in (*problem.priors, "omega", "iota")}
    values["sigma"] = (
        output["sigma"].reshape(len(output["sigma"]), len(INDICATOR_NAMES), -1).transpose(0, 2, 1)
    )
    return _labelled(problem, values)


def derive(problem: Problem, draws: xr.Dataset) -> xr.Dataset:
    panel = Panel.of(problem)
    draws = draws.drop_dims("year", errors="ignore")
    curves = Epidemic(panel, problem.settings, draws).quantities(["pdr", *INDICATOR_NAMES])
    with np.errstate(all="ignore"):
        draws = draws.assign(
            fragility=draws["omega"] / draws["kappa"], rollout_year=panel.first_year + draws["nu"]
        )
        return draws.assign(curves.data_vars).assign(initial_share=draws["iota"] / curves["pdr"])


def headline(draws: xr.Dataset) -> xr.Dataset:
    year = int(draws["year"][-1])
    pdr = draws["pdr"].sel(year=year, drop=True)
    return xr.Dataset(
        {"pdr": pdr.assign_attrs(label=f"PDR in {year}", percent_scale=100, threshold=THRESHOLD)}
    )


def _labelled(problem: Problem, values: dict[str, np.ndarray]) -> xr.Dataset:
    dims = ("sample", "country", "indicator")
    ordered = [name for name in parameters(problem.settings) if name in values]
    return xr.Dataset(
        {name: (dims[: values[name].ndim], values[name]) for name in ordered},
        {"country": Panel.of(problem).countries, "indicator": list(INDICATOR_NAMES)},
    )
