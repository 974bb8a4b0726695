"""A problem as the data of stan/pill_sharing.stan or stan/prep_resistance.stan."""

import math
from typing import Any

import numpy as np
import pandas as pd

from hivbayes.models.base import Problem
from hivbayes.models.two_sex import observations, targets
from hivbayes.models.two_sex.epidemic import FILTER_YEAR
from hivbayes.priors import Prior, parse_prior

_ORDER = "beta_w beta_m ratio years_active d n_w n_m rho_w rho_m c alpha_c r growth P_w P_m".split()  # noqa: SIM905


def ordered_priors(problem: Problem) -> dict[str, Prior]:
    """In the order of Stan's `values`. Where no trial informs r, Stan holds it fixed and unused."""
    priors = {"r": parse_prior("r", 1)} | targets.fitted_priors(problem)
    return {name: priors[name] for name in _ORDER if name in priors}


def stan_data(problem: Problem) -> dict[str, Any]:
    settings, times = problem.settings, solver_times(problem)
    surveys, cohorts, estimates, trials = (
        problem.tables[name] for name in ("prevalence", "incidence", "incidence_estimates", "resistance")
    )

    def cells(rows: pd.DataFrame) -> np.ndarray:
        place = np.abs(targets.elapsed(problem, rows["time"])[:, None] - times).argmin(axis=1)
        return observations.sex_index(rows) * len(times) + place + 1

    positive, tested = observations.effective_counts(surveys)
    priors = ordered_priors(problem).values()
    data = {
        "n_surveys": len(surveys),
        "survey_cell": cells(surveys),
        "positive": positive,
        "tested": tested,
        "n_cohorts": len(cohorts),
        "cohort_cell": cells(cohorts),
        "events": cohorts["events"].to_numpy(int),
        "person_years": cohorts["person_years"].to_numpy(float),
        "n_estimates": len(estimates),
        "estimate_cell": cells(estimates),
        "log_estimate": np.log(estimates["estimate"].to_numpy(float)),
        "log_estimate_sd": observations.log_sd(estimates),
        "n_trials": len(trials),
        "resistant": trials["resistant"].to_numpy(int),
        "infected": trials["infected"].to_numpy(int),
        "exposure_per_rate": observations.exposure_per_rate(trials),
        "use_filter": int(bool(targets.criteria(problem))),
        "male_risk_is_ratio": int(settings.male_risk == "ratio"),
        "n_values": len(priors),
        "priors": np.array([prior.to_stan() for prior in priors], dtype=float),
        "first_raw": np.cumsum([1, *(not prior.is_fixed for prior in priors)]),
    }
    for criterion in settings.criteria:
        data[criterion.setting] = np.asarray(getattr(settings, criterion.setting)).tolist()
        data[f"{criterion.setting}_softness"] = criterion.softness
    if not settings.at_equilibrium:
        filter_time = int(np.abs(times - FILTER_YEAR).argmin()) + 1
        data |= {"n_times": len(times), "steps": np.diff(times), "filter_time": filter_time}
    return data


def solver_times(problem: Problem) -> np.ndarray:
    """Time 0 and every time that a target needs, with equal steps between neighbours."""
    if problem.settings.at_equilibrium:
        return np.zeros(1)
    last = FILTER_YEAR if targets.criteria(problem) else 1
    stops = np.unique([0, last, *targets.elapsed(problem, targets.survey_times(problem))])
    times = [0.0]
    for stop in stops[1:]:
        count = math.ceil((stop - times[-1]) * problem.settings.steps_per_year)
        times.extend(np.linspace(times[-1], stop, count + 1)[1:])
    return np.array(times)
