"""Expert opinion: each answer is a triangular distribution, and the experts are pooled with equal weights."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hivbayes.errors import Faults
from hivbayes.models.rules import source_of
from hivbayes.models.two_sex.inputs import PREP

DURATIONS = {f"1/{name}": name for name in ("r", "tau_A", "tau_T", "delta", "delta1")}
POOLED_PERCENTILES = (0.05, 0.95)
MOST_EXPERTS = 50


@dataclass(frozen=True)
class Answer:
    low: float
    point: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.point + self.high) / 3

    def cdf(self, x: float) -> float:
        if x >= self.high or x <= self.low:
            return float(x >= self.high)
        if x < self.point:
            return (x - self.low) ** 2 / ((self.high - self.low) * (self.point - self.low))
        return 1 - (self.high - x) ** 2 / ((self.high - self.low) * (self.high - self.point))

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        p, width = np.asarray(probability), self.high - self.low
        rising = self.low + np.sqrt(p * width * (self.point - self.low))
        falling = self.high - np.sqrt((1 - p) * width * (self.high - self.point))
        return np.where(p * width < self.point - self.low, rising, falling)


@dataclass(frozen=True)
class Pool:
    """All answers on one input, on the scale that they were given on."""

    written: str
    answers: dict[str, Answer]

    @property
    def is_duration(self) -> bool:
        return self.written in DURATIONS

    @property
    def mean(self) -> float:
        return float(np.mean([answer.mean for answer in self.answers.values()]))

    @property
    def range(self) -> tuple[float, float]:
        low, high = (self._percentile(p) for p in POOLED_PERCENTILES)
        return low, high

    def _percentile(self, probability: float) -> float:
        # Bisection to the last bit lands exactly on a point mass, which a root finder would only approach.
        answers = self.answers.values()
        below, above = np.nextafter(min(a.low for a in answers), -np.inf), max(a.high for a in answers)
        while below < (middle := (below + above) / 2) < above:
            if sum(answer.cdf(middle) for answer in answers) >= probability * len(answers):
                above = middle
            else:
                below = middle
        return float(above)


def pool(table: pd.DataFrame | None) -> dict[str, Pool]:
    """By the name of the model's input."""
    pools: dict[str, Pool] = {}
    for row in () if table is None else table.itertuples():
        name = DURATIONS.get(row.parameter, row.parameter)
        answers = pools.setdefault(name, Pool(row.parameter, {})).answers
        answers[row.expert] = Answer(row.low, row.point, row.high)
    return pools


def pooled_table(pools: Mapping[str, Pool]) -> pd.DataFrame:
    rows = [(each.written, len(each.answers), each.mean, *each.range) for each in pools.values()]
    return pd.DataFrame(rows, columns=["parameter", "experts", "mean", "low", "high"])


def check_experts(table: pd.DataFrame, faults: Faults) -> None:
    source, scales = source_of(table), dict[str, str]()
    if table["expert"].nunique() > MOST_EXPERTS:
        faults.add(source, f"there are more than {MOST_EXPERTS} experts", "Check the expert column.")
    for row in table.itertuples():
        written, name = row.parameter, DURATIONS.get(row.parameter, row.parameter)
        least, most = (1 / PREP[name][1][1], np.inf) if written in DURATIONS else PREP[name][1]
        if not row.low <= row.point <= row.high:
            cause = f"{written} has low {row.low:g}, point {row.point:g} and high {row.high:g}"
            faults.add(source, cause, "They must not decrease in that order.", row.Index)
        elif row.low < least or row.high > most:
            cause = f"{written} must lie from {least:.3g} to {most:g}"
            faults.add(
                source, cause, "Write shares as fractions, rates per year and durations in years.", row.Index
            )
        if scales.setdefault(name, written) != written:
            cause = f"{name} is given both as a rate and as a duration"
            faults.add(source, cause, "Use one scale for all experts: the pool depends on it.", row.Index)
