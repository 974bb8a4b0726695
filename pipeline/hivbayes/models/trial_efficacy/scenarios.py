"""Scenarios: changes to exposure, efficacy or the planned trial."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from hivbayes.errors import InputError
from hivbayes.models.base import Settings
from hivbayes.models.trial_efficacy.baseline import Baseline
from hivbayes.models.trial_efficacy.exposure import Exposure
from hivbayes.models.trial_efficacy.hazards import MONTHS_A_YEAR
from hivbayes.models.trial_efficacy.settings import (
    EXAMPLE_N0,
    P_BETWEEN_MEN,
    P_HETEROSEXUAL,
    Months,
    Participants,
    TrialSettings,
    Variance,
)

BASELINE = "baseline"
MOST_SCENARIOS = 24

Positive = Annotated[float, Field(gt=0, le=1e6)]


class Changes(Settings):
    p: Annotated[float, Field(gt=0, lt=1)] | None = None
    N0: Positive | None = None
    h0: Positive | None = None
    kappa: Positive | None = None
    psi: Annotated[float, Field(le=1)] | None = None
    exposure_variance: Variance | None = None
    months: Months | None = None
    participants: Participants | None = None


class ScenarioFile(Settings):
    arms: list[str] | None = None
    scenarios: dict[str, Changes] = Field(default_factory=dict, max_length=MOST_SCENARIOS)


_COMPENSATION = 1.2
PAPER = {
    "risk_compensation": Changes(kappa=_COMPENSATION),
    "uneven_exposure": Changes(exposure_variance=1),
    "between_men": Changes(p=P_BETWEEN_MEN, N0=EXAMPLE_N0),
    "between_men_compensation": Changes(p=P_BETWEEN_MEN, N0=EXAMPLE_N0, kappa=_COMPENSATION),
    "heterosexual": Changes(p=P_HETEROSEXUAL, N0=EXAMPLE_N0),
    "heterosexual_compensation": Changes(p=P_HETEROSEXUAL, N0=EXAMPLE_N0, kappa=_COMPENSATION),
}

EXAMPLE_SCENARIOS = """\
# Each scenario is a planned trial. It is compared, draw by draw, with a baseline that changes nothing.
# A scenario may set:
#   participants       people in each arm
#   months             follow-up
#   h0                 infections per person-year without PrEP; or else
#   N0                 exposures a month without PrEP
#   p                  chance of infection per exposure without PrEP
#   kappa              exposures on PrEP over exposures without it
#   exposure_variance  variance of people's exposure rates over their mean squared
#   psi                per-exposure efficacy, in place of the estimate

# To project only some PrEP arms of a run, name them as "trial: arm".
# arms = ["iPrEx: TDF-FTC", "IPERGAY: on-demand TDF-FTC"]

[scenarios.larger_trial]
participants = 1500
months = 24

[scenarios.lower_incidence]
participants = 1500
months = 24
h0 = 0.01

[scenarios.risk_compensation]
kappa = 1.2
"""


@dataclass(frozen=True)
class Scenario:
    """A planned trial for each draw and arm."""

    name: str
    changes: Changes
    psi: np.ndarray  # NaN in the draws that are dropped
    exposure: Exposure
    months: float
    participants: int

    def doses(self, arm: int) -> tuple[np.ndarray, np.ndarray]:
        """Of the control and the PrEP arm, in the draws that are kept."""
        kept = self.kept(arm)
        control = self.exposure.control_dose()[kept, arm]
        return control, control * self.exposure.kappa[kept, arm] * (1 - self.psi[kept, arm])

    def kept(self, arm: int) -> np.ndarray:
        return ~np.isnan(self.psi[:, arm])

    def typical(self) -> list[float]:
        """The medians of psi, p, N0 and kappa in the first arm."""
        inputs = (self.psi, self.exposure.p, self.exposure.N0, self.exposure.kappa)
        return [float(np.median(each[self.kept(0), 0])) for each in inputs]

    def repeats(self, other: "Scenario") -> bool:
        same_variance = self.exposure.variance == other.exposure.variance
        return same_variance and all(
            np.array_equal(getattr(self.exposure, name), getattr(other.exposure, name))
            for name in ("p", "N0", "kappa")
        )


def paper_scenarios(baseline: Baseline, settings: TrialSettings) -> list[Scenario]:
    """Without any that cannot happen, or that repeat an earlier one, as at the paper's own values."""
    scenarios = user_scenarios({}, baseline, settings, "The values")
    for name, changes in PAPER.items():
        scenario = _applied(name, changes, baseline, settings)
        if not any(map(scenario.repeats, scenarios)) and not _emptied_arms(scenario, baseline):
            scenarios.append(scenario)
    return scenarios


def user_scenarios(
    written: Mapping[str, Changes], baseline: Baseline, settings: TrialSettings, source: str
) -> list[Scenario]:
    scenarios = []
    for name, changes in {BASELINE: Changes(), **written}.items():
        if changes.N0 and changes.h0:
            raise InputError(
                f"{source}: scenario {name!r} sets N0 and h0, and each fixes the other. Keep one."
            )
        scenarios.append(_applied(name, changes, baseline, settings))
        if emptied := _emptied_arms(scenarios[-1], baseline):
            raise InputError(
                f"{source}: in scenario {name!r}, p * (1 - psi) is at least 1 in every draw of "
                f"{emptied[0]!r}, so it is no chance of infection. Lower p or raise psi."
            )
    return scenarios


def _emptied_arms(scenario: Scenario, baseline: Baseline) -> list[str]:
    return [label for arm, label in enumerate(baseline.arms) if not scenario.kept(arm).any()]


def _applied(name: str, changes: Changes, baseline: Baseline, settings: TrialSettings) -> Scenario:
    def changed(value: float | None, otherwise: np.ndarray) -> np.ndarray:
        return otherwise if value is None else np.full(otherwise.shape, value)

    p, psi = changed(changes.p, baseline.p), changed(changes.psi, baseline.psi)
    if changes.h0:
        exposures = changes.h0 / (MONTHS_A_YEAR * p)
    else:
        exposures = changed(changes.N0, baseline.N0 * (baseline.p / p if baseline.holds_hazard else 1))
    months = changes.months or settings.months
    variance = settings.exposure_variance if changes.exposure_variance is None else changes.exposure_variance
    kappa = changed(changes.kappa, baseline.kappa)
    exposure = Exposure(p, exposures, kappa, months, variance, settings.poisson_exposures)
    possible = np.where(np.isnan(exposure.remaining(psi)), np.nan, psi)
    return Scenario(name, changes, possible, exposure, months, changes.participants or settings.participants)
