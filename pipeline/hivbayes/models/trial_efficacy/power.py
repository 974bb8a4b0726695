"""Many simulated trials at once, kept as arm totals, and how often they show that PrEP works."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from hivbayes.models.trial_efficacy import hazards

INFECTIONS_AT_ONCE = 2_000_000  # bounds the memory


@dataclass(frozen=True)
class ArmTotals:
    """One value a simulated trial. The unit of `time_at_risk` is the follow-up."""

    infections: np.ndarray
    time_at_risk: np.ndarray

    def __add__(self, other: "ArmTotals") -> "ArmTotals":
        return ArmTotals(self.infections + other.infections, self.time_at_risk + other.time_at_risk)


def simulate_totals(
    dose: np.ndarray, participants: int, variance: float, rng: np.random.Generator
) -> ArmTotals:
    """One arm for each dose, distributed as by Gillespie's method. Only the infected need a time drawn."""
    share = hazards.risk(dose, variance)
    infections = rng.binomial(participants, share)
    time_at_risk = (participants - infections).astype(float)
    affected = np.flatnonzero(infections)
    for part in np.array_split(affected, 1 + infections.sum() // INFECTIONS_AT_ONCE):
        counts = infections[part]
        reached = hazards.dose_for_risk(rng.random(counts.sum()) * np.repeat(share[part], counts), variance)
        time_at_risk[part] += np.add.reduceat(reached, counts.cumsum() - counts) / dose[part]
    return ArmTotals(infections, time_at_risk)


def shows_efficacy(control: ArmTotals, prep: ArmTotals, alpha: float, null_efficacy: float) -> np.ndarray:
    """Whether the exact two-sided 1 - alpha interval for rate-based efficacy lies above `null_efficacy`.

    Given all the infections of a trial, those on PrEP are binomial under the null.
    """
    weight = (1 - null_efficacy) * prep.time_at_risk
    expected_share = weight / (weight + control.time_at_risk)
    return special.bdtr(prep.infections, prep.infections + control.infections, expected_share) <= alpha / 2


def estimates(control: ArmTotals, prep: ArmTotals) -> tuple[np.ndarray, np.ndarray]:
    """Risk-based and rate-based efficacy as each trial would report it. NaN with no control infection."""
    ratio = prep.infections / np.where(control.infections > 0, control.infections, np.nan)
    return 1 - ratio, 1 - ratio * control.time_at_risk / prep.time_at_risk


def growing_trials(
    doses: tuple[np.ndarray, np.ndarray], sizes: Sequence[int], variance: float, rng: np.random.Generator
) -> Iterator[tuple[ArmTotals, ArmTotals]]:
    """Control and PrEP totals at each rising size. Each trial extends the last, so curves are smooth."""
    control = prep = ArmTotals(np.zeros(len(doses[0]), dtype=int), np.zeros(len(doses[0])))
    for added in np.diff(sizes, prepend=0):
        control += simulate_totals(doses[0], int(added), variance, rng)
        prep += simulate_totals(doses[1], int(added), variance, rng)
        yield control, prep
