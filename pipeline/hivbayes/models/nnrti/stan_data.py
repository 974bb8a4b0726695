"""A problem as the data and the starting point of stan/nnrti.stan."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logit

from hivbayes.models.base import Problem
from hivbayes.models.nnrti.panel import Panel
from hivbayes.models.nnrti.residuals import Residuals
from hivbayes.models.nnrti.schemas import INDICATOR_NAMES
from hivbayes.models.nnrti.settings import BACKGROUND_KAPPA, HYPERPARAMETERS, OPTIONAL, SHARED, NnrtiSettings
from hivbayes.priors import Prior, parse_prior

STATES = 4  # that the solver's path keeps


def steps_per_year(settings: NnrtiSettings) -> int:
    """Simpson's rule, which gives the flow measure, needs an even number."""
    return settings.steps_per_year + (settings.pdr_measure == "flow") * (settings.steps_per_year % 2)


def stan_data(problem: Problem) -> dict[str, Any]:
    panel, settings = Panel.of(problem), problem.settings
    count, per_year = len(panel.countries), steps_per_year(settings)
    lanes = np.tile(np.arange(count), 2 if settings.cut_feedback else 1)
    steps = per_year * (len(panel.years) - 1)
    unused = dict.fromkeys((*OPTIONAL, "omega", "iota"), 0.0) | dict.fromkeys(SHARED[:4], 0.5)
    return {
        "C": count,
        "Y": panel.indicator_span,
        "steps_per_year": per_year,
        "steps": steps,
        "trend_steps": per_year * panel.indicator_span if settings.trends else 0,
        "lanes": len(lanes),
        "country_of_lane": lanes + 1,
        "mu": panel.mu[lanes],
        "prevalence": panel.prevalence[lanes],
        "background_kappa": BACKGROUND_KAPPA,
        **_dolutegravir(panel, settings, lanes, panel.first_year + np.arange(3 * steps) / (3 * per_year)),
        **_indicators(panel, settings, len(lanes), per_year),
        **_surveys(panel, settings, len(lanes), per_year),
        **_sampling_aids(problem, panel),
        **{f"prior_{name}": prior.to_stan() for name, prior in _as_sampled(problem).items()},
        **{
            f"prior_{name}": parse_prior(name, value).to_stan()
            for name, value in unused.items()
            if name not in problem.priors
        },
    }


def _as_sampled(problem: Problem) -> dict[str, Prior]:
    """The gamma's shape is a ratio of these two, so their curvature is most even on the log scale."""
    return {
        name: replace(prior, log_reach=8) if name in HYPERPARAMETERS["omega"] else prior
        for name, prior in problem.priors.items()
    }


def _dolutegravir(
    panel: Panel, settings: NnrtiSettings, lanes: np.ndarray, years: np.ndarray
) -> dict[str, Any]:
    share, switch_rate = np.zeros((len(years), len(lanes))), np.zeros(len(lanes))
    if settings.dolutegravir:
        for lane, country in enumerate(lanes):
            move = settings.transition_of(panel.countries[country])
            done = (years - move.start) / move.ramp if move.ramp else (years >= move.start) * 1.0
            share[:, lane], switch_rate[lane] = move.coverage * np.clip(done, 0, 1), move.switch_rate
    return {"dolutegravir": share, "switch_rate": switch_rate}


def _indicators(panel: Panel, settings: NnrtiSettings, lanes: int, per_year: int) -> dict[str, Any]:
    count, h = len(panel.countries), 1 / per_year
    year, country = np.divmod(np.arange(count * panel.indicator_span), count)
    step = per_year * year + np.arange(per_year + 1)[:, None]
    position = STATES * lanes * step + country + 1
    mu, population = panel.mu[country], panel.population[country]
    residuals = Residuals.of(panel, settings)
    seen = ~np.isnan(residuals.root)

    def by_indicator(cells: np.ndarray) -> np.ndarray:
        return cells.transpose(2, 1, 0).reshape(len(INDICATOR_NAMES), -1)

    return {
        "year_end": position[-1],
        "within_year": position,
        "step_to_persons": population * np.exp(-mu * h * (step[:-1] + 0.5)),
        # With the solver's own weights, so that nothing but deaths is left over.
        "step_inflow": h * np.exp(mu * h * step[:-1]) * (0.25 + 0.75 * np.exp(mu * h * 2 / 3)),
        "country_of_cell": country + 1,
        "to_persons": population * np.exp(-mu * (year + 1)),
        "observed_root": by_indicator(np.nan_to_num(residuals.root)),
        "cell_weight": by_indicator(seen / residuals.spread),
        "carry": by_indicator(residuals.carry),
        "previous": by_indicator(residuals.previous) * count + country + 1,
        "cells": seen.sum(axis=1).T.ravel(),
        "indicator_weight": settings.indicator_weight,
    }


def _surveys(panel: Panel, settings: NnrtiSettings, lanes: int, per_year: int) -> dict[str, Any]:
    surveys = panel.surveys
    country = surveys["index"].to_numpy()
    back = np.arange(per_year + 1 if settings.pdr_measure == "flow" else 1)[:, None]
    step = per_year * surveys["t"].to_numpy() - back
    simpson = np.where(back % per_year == 0, 1, 2 + 2 * (back % 2))
    return {
        "M": len(surveys),
        "nodes": len(back),
        "survey_at": STATES * lanes * step + lanes - len(panel.countries) + country + 1,
        "node_time": step / per_year,
        "node_weight": simpson * np.exp(panel.mu[country] * back / per_year),
        "country_of_survey": country + 1,
        "resistant": surveys["resistant"].to_numpy(float),
        "genotyped": surveys["genotyped"].to_numpy(float),
        "survey_weight": 1 / surveys["design_effect"].to_numpy(float),
    }


def _sampling_aids(problem: Problem, panel: Panel) -> dict[str, Any]:
    """What shapes the sampler's space without touching the posterior."""
    surveys, sigma = panel.surveys, problem.priors["sigma"]
    since_rollout = surveys["t"] - _rollout_midpoints(panel)[surveys["index"]]
    resistant, genotyped = _pooled(panel, since_rollout <= 2)
    late_resistant, late_genotyped = _pooled(panel, since_rollout >= 5)
    late_share = (late_resistant + 4) / (late_genotyped + 50)
    # Standard errors by which the late surveys exceed what a country could have had from the start.
    excess = (late_resistant - 0.04 * late_genotyped) / np.sqrt(0.04 * late_genotyped + 1)
    squeeze = 1 + 1.5 * np.clip((excess - 3) / 3, 0, 1)
    early_share = (resistant + 0.5) / (genotyped + 25)
    is_gamma = problem.settings.omega_distribution == "gamma"
    return {
        "omega_pooling": 0 if "omega" in problem.priors else 1 if is_gamma else 2,
        "iota_pooling": int("iota" not in problem.priors),
        # Roughly a tenth of the largest omega that the late surveys allow.
        "omega_knee": np.clip(0.005 * (late_share / 0.08) ** 2.5, 2e-4, 0.03) * squeeze**0.6,
        "omega_squeeze": squeeze,
        "iota_guess": logit(early_share),
        "iota_precision": 1 / (1 / (genotyped * early_share * (1 - early_share) + 1e-9) + 0.01),
        "sigma_floor": sigma.median if sigma.bounds == (0, math.inf) else 0.0,
    }


def _pooled(panel: Panel, chosen: pd.Series) -> list[np.ndarray]:
    """Each country's effective numbers resistant and genotyped, over the chosen surveys."""
    rows = panel.surveys[chosen]
    return [
        np.bincount(rows["index"], rows[column] / rows["design_effect"], len(panel.countries))
        for column in ("resistant", "genotyped")
    ]


def _rollout_midpoints(panel: Panel) -> np.ndarray:
    """Roughly nu: when ART first covered a third of its largest count."""
    on_art = np.nan_to_num(panel.indicators[:, :, INDICATOR_NAMES.index("on_art")])
    return np.clip((on_art >= on_art.max(axis=1, keepdims=True) / 3).argmax(axis=1) - 2, 1, None)


def start(problem: Problem) -> dict[str, np.ndarray]:
    """A plausible epidemic read off the data, kept within the bulk of each prior."""
    panel = Panel.of(problem)
    count = len(panel.countries)
    guesses = {
        "beta": 0.12,
        "tau": 0.15,
        "nu": _rollout_midpoints(panel),
        "eta": panel.mu + 0.035,
        "delta": 0.045,
        "omega": 0.03,
        "omega_background": 0.03,
        "iota": 0.02,
        "mu_omega": 0.06,
        "sigma_omega": 0.09,
        "mu_iota": 0.025,
        "sigma_iota": 0.4,
    }
    raw = {
        "omega_raw": np.full(count, 1.5 if problem.settings.omega_distribution == "gamma" else 0.0),
        "iota_raw": np.zeros(count),
    }
    for name, prior in _as_sampled(problem).items():
        size = 1 if name in SHARED else count * (len(INDICATOR_NAMES) if name == "sigma" else 1)
        value = np.clip(guesses.get(name, prior.median), *prior.quantile([0.01, 0.995]))
        raw[f"{name}_raw"] = prior.to_raw(np.broadcast_to(value, size))
    raw["sigma_raw"] = np.zeros_like(raw["sigma_raw"])
    return raw
