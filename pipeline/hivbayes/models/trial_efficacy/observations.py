"""The data, their likelihood and their replicates."""

import numpy as np
import pandas as pd
import xarray as xr

from hivbayes.models import counts
from hivbayes.models.base import Observable, Problem
from hivbayes.models.trial_efficacy import hazards
from hivbayes.models.trial_efficacy.design import arm_labels
from hivbayes.models.trial_efficacy.draws import arm_hazards
from hivbayes.models.trial_efficacy.follow_up import cohort_spells, record_spells

OBSERVABLES = {
    "infections": Observable("Infections by trial arm", "trials", table="arms", column="infections"),
    "period_infections": Observable("Infections by period", "trials"),
}
LARGEST_MEAN = 1e15  # of a Poisson draw; a vague prior can go past what NumPy accepts


def observed(problem: Problem) -> xr.Dataset:
    spells = record_spells(problem)
    totals = problem.tables["arms"]["infections"].to_numpy()
    return _labelled(problem, totals, {spell.label: np.array(spell.infections) for spell in spells})


def log_likelihood(problem: Problem, draws: xr.Dataset) -> xr.Dataset:
    arms, variance = problem.tables["arms"], problem.settings.exposure_variance
    hazard, infections = arm_hazards(problem, draws), arms["infections"].to_numpy()
    mean = _expected_infections(arms, hazard, variance)
    totals = counts.poisson_log_likelihood(infections, mean)
    for spell in cohort_spells(problem):
        orders = counts.log_choose(spell.infections, arms["participants"].iloc[spell.arm])
        totals[:, spell.arm] = orders + spell.log_likelihood(hazard[:, spell.arm], variance)
    periods = {
        each.label: each.log_likelihood(hazard[:, each.arm], variance) for each in record_spells(problem)
    }
    return _labelled(problem, totals, periods)


def replicate(problem: Problem, draws: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
    """New counts, over the person-time that was observed or in cohorts of the same size."""
    arms, variance = problem.tables["arms"], problem.settings.exposure_variance
    hazard = arm_hazards(problem, draws)

    def poisson(mean: np.ndarray) -> np.ndarray:
        return rng.poisson(np.clip(np.nan_to_num(mean), 0, LARGEST_MEAN))

    totals = poisson(_expected_infections(arms, hazard, variance))
    for spell in cohort_spells(problem):
        row = arms.iloc[spell.arm]
        dose = hazard[:, spell.arm] * row["follow_up_months"] / hazards.MONTHS_A_YEAR
        totals[:, spell.arm] = rng.binomial(int(row["participants"]), hazards.risk(dose, variance))
    periods = {
        spell.label: poisson(-spell.at_risk.total(hazard[:, spell.arm], variance))
        for spell in record_spells(problem)
    }
    return _labelled(problem, totals, periods)


def follow_up_years(arms: pd.DataFrame) -> np.ndarray:
    """As given, else person-years a participant, else 1: it matters only where people's exposure differs."""
    stated = arms["follow_up_months"] / hazards.MONTHS_A_YEAR
    return stated.fillna(arms["person_years"] / arms["participants"]).fillna(1).to_numpy(dtype=float)


def _expected_infections(arms: pd.DataFrame, hazard: np.ndarray, variance: float) -> np.ndarray:
    """NaN for the rows that have no person-years."""
    years = follow_up_years(arms)
    rate = hazards.mean_rate(hazard[:, : len(arms)] * years, variance) / years
    return rate * arms["person_years"].to_numpy(dtype=float)


def _labelled(problem: Problem, totals: np.ndarray, periods: dict[str, np.ndarray]) -> xr.Dataset:
    leading, variables = ["sample"] * (totals.ndim - 1), {}
    if labels := arm_labels(problem.tables["arms"]):
        variables["infections"] = xr.DataArray(totals, {"trial_arm": labels}, [*leading, "trial_arm"])
    if periods:
        values = np.stack(list(periods.values()), axis=-1)
        variables["period_infections"] = xr.DataArray(values, {"period": list(periods)}, [*leading, "period"])
    return xr.Dataset(variables)
