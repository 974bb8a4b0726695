"""What scenarios lead to: efficacy over time, simulated trials and their power."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from hivbayes import progress
from hivbayes.models.trial_efficacy import power, trials
from hivbayes.models.trial_efficacy.hazards import MONTHS_A_YEAR
from hivbayes.models.trial_efficacy.scenarios import Scenario
from hivbayes.models.trial_efficacy.settings import TrialSettings

TIME_STEPS = 12
SIZES = (10, 15, 25, 35, 50, 75, 100, 150, 200, 300, 500, 750, 1000, 1500, 2000, 3000, 5000, 7500, 10_000)
_DIMS = ("sample", "scenario", "arm")


def time_grid(scenarios: Sequence[Scenario]) -> np.ndarray:
    """Months: even steps to the longest follow-up, and the end of each."""
    ends = [scenario.months for scenario in scenarios]
    steps = max(ends) * np.arange(1, TIME_STEPS) / TIME_STEPS
    return np.unique([*ends, *(step for step in steps if not np.isclose(step, ends).any())])


def expected(scenarios: Sequence[Scenario], arms: list[str]) -> xr.Dataset:
    """Inputs, and what an infinitely large trial would show over time, with differences from the baseline."""
    months = time_grid(scenarios)
    inputs: dict[str, list[np.ndarray]] = {"psi": [], "p": [], "N0": [], "N1": []}
    curves: dict[str, list[np.ndarray]] = {"F0": [], "F1": [], "omega": [], "rate_efficacy": []}
    for scenario in scenarios:
        psi, now = scenario.psi, scenario.exposure
        for each, value in zip(inputs.values(), (psi, now.p, now.N0, now.kappa * now.N0), strict=True):
            each.append(value)
        exposure = replace(now, months=months[:, None, None])
        control, prep = np.where(np.isnan(psi), np.nan, exposure.control_risk()), exposure.prep_risk(psi)
        values = (control, prep, 1 - prep / control, exposure.rate_efficacy(psi))
        for each, value in zip(curves.values(), values, strict=True):
            each.append(np.moveaxis(value, 0, -1))
    draws = xr.Dataset(
        {name: (_DIMS, np.stack(each, axis=1)) for name, each in inputs.items()}
        | {name: ((*_DIMS, "year"), np.stack(each, axis=1)) for name, each in curves.items()},
        {"scenario": [each.name for each in scenarios], "arm": arms, "year": months / MONTHS_A_YEAR},
    )
    paired = ("F1", "omega", "rate_efficacy")
    return draws.assign(
        {f"{name}_difference": draws[name] - draws[name].isel(scenario=0, drop=True) for name in paired}
    )


def simulated(
    scenarios: Sequence[Scenario], arms: list[str], settings: TrialSettings, rng: np.random.Generator
) -> tuple[xr.Dataset, pd.DataFrame]:
    """One trial a draw, and a row on each scenario and arm: its power, and its trials pooled."""
    names = ("infections_control", "infections_prep", "omega_simulated", "rate_efficacy_simulated")
    values = np.full((len(names), len(scenarios[0].psi), len(scenarios), len(arms)), np.nan)
    rows: list[dict[str, object]] = []
    with progress.track("Simulating trials", len(scenarios) * len(arms)) as advance:
        for index, scenario in enumerate(scenarios):
            for arm, label in enumerate(arms):
                size, variance = scenario.participants, scenario.exposure.variance
                [(control, prep)] = power.growing_trials(scenario.doses(arm), [size], variance, rng)
                results = (control.infections, prep.infections, *power.estimates(control, prep))
                values[:, scenario.kept(arm), index, arm] = results
                rows.append(
                    _power_row(scenario, label, size, (control, prep), settings)
                    | {
                        "dropped_draws": int((~scenario.kept(arm)).sum()),
                        "mean_infections_control": control.infections.mean(),
                        "mean_infections_prep": prep.infections.mean(),
                        "share_with_no_prep_infection": np.mean(prep.infections == 0),
                    }
                )
                advance(len(rows))
    return xr.Dataset({name: (_DIMS, each) for name, each in zip(names, values, strict=True)}), pd.DataFrame(
        rows
    )


def power_by_size(
    scenarios: Sequence[Scenario], arms: list[str], settings: TrialSettings, rng: np.random.Generator
) -> pd.DataFrame:
    """For each scenario of a lone arm, or else each arm of the baseline, until every trial succeeds."""
    curves = list(product(scenarios if len(arms) == 1 else scenarios[:1], range(len(arms))))
    rows = []
    with progress.track("Simulating trials of other sizes", len(curves)) as advance:
        for done, (scenario, arm) in enumerate(curves, 1):
            grown = power.growing_trials(scenario.doses(arm), SIZES, scenario.exposure.variance, rng)
            for size, totals in zip(SIZES, grown, strict=True):
                rows.append(_power_row(scenario, arms[arm], size, totals, settings))
                if rows[-1]["power"] == 1:
                    break
            advance(done)
    return pd.DataFrame(rows)


def typical_trial(scenario: Scenario, rng: np.random.Generator) -> pd.DataFrame:
    """The records of one trial of the first arm, at the median of each input."""
    psi, p, exposures, kappa = scenario.typical()
    size, months = scenario.participants, scenario.months
    records = trials.simulate_trial(
        psi,
        p=p,
        N0=exposures,
        months=months,
        participants=size,
        kappa=kappa,
        exposure_variance=scenario.exposure.variance,
        method="gillespie" if trials.suits_gillespie(size, exposures, kappa, months) else "direct",
        seed=rng,
    )
    return records.assign(trial=f"{trials.SIMULATED} {scenario.name}")


def _power_row(
    scenario: Scenario,
    arm: str,
    size: int,
    totals: tuple[power.ArmTotals, power.ArmTotals],
    settings: TrialSettings,
) -> dict[str, object]:
    successes = power.shows_efficacy(*totals, settings.alpha, settings.null_efficacy)
    return {
        "scenario": scenario.name,
        "group": arm,
        "months": scenario.months,
        "participants": size,
        "simulated_trials": len(successes),
        "power": successes.mean(),
        "power_standard_error": successes.std() / np.sqrt(len(successes)),
    }
