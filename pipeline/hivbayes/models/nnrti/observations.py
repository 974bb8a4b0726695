"""The NNRTI model's data, their likelihood, and replicates of them."""

import math
from collections import Counter

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import betaln, gammaln, xlog1py, xlogy

from hivbayes.models.base import Observable, Problem
from hivbayes.models.nnrti.panel import Panel
from hivbayes.models.nnrti.residuals import Residuals, signed_root
from hivbayes.models.nnrti.schemas import INDICATOR_LABELS, INDICATOR_NAMES

OBSERVABLES = {
    "resistant": Observable(
        "Resistance surveys", table="surveys", column="resistant", out_of="genotyped", time="year"
    ),
    **{
        name: Observable(label, part="indicators", discrete=False) for name, label in INDICATOR_LABELS.items()
    },
}
_EDGE = 1e-12  # keeps a beta distribution's shapes above 0


def survey_labels(surveys: pd.DataFrame) -> list[str]:
    """Two samples may share a country, study and year."""
    seen: Counter[str] = Counter()
    labels = []
    for country, year, study in zip(surveys["country"], surveys["year"], surveys["study"], strict=True):
        label = f"{country} {year} {study}"
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label} [{seen[label]}]")
    return labels


def observed(problem: Problem) -> xr.Dataset:
    panel = Panel.of(problem)
    cells = np.moveaxis(panel.fitted_indicators, -1, 0)
    return _dataset(panel, panel.surveys["resistant"].to_numpy(), list(cells), ())


def log_likelihood(problem: Problem, draws: xr.Dataset) -> xr.Dataset:
    panel = Panel.of(problem)
    resistant, genotyped, design_effect = _columns(panel, "resistant", "genotyped", "design_effect")
    pdr, sensitive = _survey_pdr(panel, draws), genotyped - resistant
    surveys = gammaln(genotyped + 1) - gammaln(resistant + 1) - gammaln(sensitive + 1)
    if np.any(icc := _icc(draws)):
        a, b = _beta_shapes(pdr, icc)
        surveys = surveys + betaln(a + resistant, b + sensitive) - betaln(a, b)
    else:
        surveys = surveys + xlogy(resistant, pdr) + xlog1py(sensitive, -pdr)
    errors, cells = Residuals.of(panel, problem.settings), []
    for k in range(len(INDICATOR_NAMES)):
        innovation = errors.root[..., k] - _fitted_root(panel, draws, k)
        if problem.settings.residual_correlation:
            before = np.take_along_axis(innovation, errors.previous[None, ..., k], axis=2)
            innovation -= errors.carry[..., k] * np.nan_to_num(before)
        sigma, spread = draws["sigma"].to_numpy()[..., k, None], errors.spread[..., k]
        with np.errstate(all="ignore"):
            density = (
                -0.5 * (innovation / (sigma * spread)) ** 2
                - np.log(sigma)
                - np.log(spread * math.sqrt(2 * math.pi))
            )
        cells.append(problem.settings.indicator_weight * density)
    return _dataset(panel, surveys / design_effect, cells, ("sample",))


def replicate(problem: Problem, draws: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
    panel = Panel.of(problem)
    genotyped, design_effect = _columns(panel, "genotyped", "design_effect")
    pdr = _survey_pdr(panel, draws)
    if np.any(icc := _icc(draws)):
        pdr = rng.beta(*_beta_shapes(pdr, icc))
    if (design_effect > 1).any():
        # This correlation within a survey multiplies the binomial variance by its design effect.
        clustering = np.clip((design_effect - 1) / np.maximum(genotyped - 1, 1), 0, 0.99)
        pdr = np.where(design_effect > 1, rng.beta(*_beta_shapes(pdr, clustering)), pdr)
    surveys = rng.binomial(genotyped.astype(int), pdr)
    errors, cells = Residuals.of(panel, problem.settings), []
    correlation = problem.settings.residual_correlation
    for k in range(len(INDICATOR_NAMES)):
        root = _fitted_root(panel, draws, k)
        noise = rng.standard_normal(root.shape)
        for year in range(1, root.shape[2] if correlation else 0):
            noise[..., year] = (
                correlation * noise[..., year - 1] + math.sqrt(1 - correlation**2) * noise[..., year]
            )
        root += noise * (draws["sigma"].to_numpy()[..., k, None] * errors.size[..., k])
        cells.append(root * np.abs(root))
    return _dataset(panel, surveys, cells, ("sample",))


def with_observed(problem: Problem, data: xr.Dataset) -> Problem:
    table = problem.tables["indicators"].copy()
    later = table["year"] > table["year"].min()
    at = {key: xr.DataArray(table.loc[later, key].to_numpy(), dims="row") for key in ("country", "year")}
    for name in data.keys() & INDICATOR_NAMES:
        table.loc[later, name] = np.where(table.loc[later, name].isna(), np.nan, data[name].sel(at))
    surveys = problem.tables["surveys"]
    if "resistant" in data:
        surveys = surveys.assign(resistant=data["resistant"].to_numpy())
    return problem.with_tables(indicators=table, surveys=surveys)


def _columns(panel: Panel, *names: str) -> list[np.ndarray]:
    return [panel.surveys[name].to_numpy(float) for name in names]


def _survey_pdr(panel: Panel, draws: xr.Dataset) -> np.ndarray:
    return draws["pdr"].to_numpy()[:, panel.surveys["index"].to_numpy(), panel.surveys["t"].to_numpy(int)]


def _icc(draws: xr.Dataset) -> np.ndarray:
    return draws["survey_icc"].to_numpy()[:, None] if "survey_icc" in draws else np.zeros(1)


def _beta_shapes(mean: np.ndarray, icc: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    size = 1 / np.clip(icc, 1e-9, 1 - 1e-9) - 1
    return size * np.maximum(mean, _EDGE), size * np.maximum(1 - mean, _EDGE)


def _fitted_root(panel: Panel, draws: xr.Dataset, k: int) -> np.ndarray:
    return signed_root(draws[INDICATOR_NAMES[k]].to_numpy()[:, :, 1 : panel.indicator_span + 1])


def _dataset(panel: Panel, surveys: np.ndarray, cells: list[np.ndarray], lead: tuple[str, ...]) -> xr.Dataset:
    data = xr.Dataset(coords={"country": panel.countries, "year": panel.years[1 : panel.indicator_span + 1]})
    if len(panel.surveys):
        data = data.assign_coords(survey=survey_labels(panel.surveys))
        data["resistant"] = (*lead, "survey"), surveys
    for k, name in enumerate(INDICATOR_NAMES):
        if not np.isnan(panel.fitted_indicators[..., k]).all():
            data[name] = (*lead, "country", "year"), cells[k]
    return data
