"""How outcomes depend on the PrEP inputs in one epidemic. Each analysis gives a tidy table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hivbayes import progress
from hivbayes.models import global_sensitivity
from hivbayes.models.two_sex import simulator
from hivbayes.models.two_sex.epidemic import Values
from hivbayes.models.two_sex.inputs import SHARING_RANGES
from hivbayes.models.two_sex.sources import Sources

SURFACES = (("gamma_a", "gamma_r"), ("delta", "delta1"))
SURFACE_SHARING = 0.1
SURFACE_POINTS, SWEEP_POINTS, PRCC_ROWS, SOBOL_ROWS = 21, 11, 16_000, 4096


@dataclass(frozen=True)
class Study:
    epidemic: Values  # one parameter set, with its population
    inputs: Sources  # held at their centres unless varied
    varied: Sources
    outcomes: tuple[str, ...]
    years: int

    @cached_property
    def _without_prep(self) -> np.ndarray:
        return simulator.comparator(self._centre, self.years)

    @cached_property
    def _centre(self) -> dict[str, float]:
        return {**self.epidemic, **{name: source.centre for name, source in self.inputs.items()}}

    def run(self, changes: Values) -> np.ndarray:
        """The outcomes at the horizon, shaped (run, outcome)."""
        found = simulator.simulate(
            {**self._centre, **changes}, self.years, self._without_prep, last_only=True
        )
        return np.column_stack([found[name][:, -1] for name in self.outcomes])

    def run_design(self, unit: np.ndarray) -> np.ndarray:
        return self.run(
            {name: self.varied[name].quantile(u) for name, u in zip(self.varied, unit.T, strict=True)}
        )


def surfaces(study: Study, rng: np.random.Generator) -> pd.DataFrame:
    """Each outcome with sharing over the same outcome without, across two pairs of inputs."""
    sigma, parts = study.inputs["sigma"].centre or SURFACE_SHARING, []
    for x, y in SURFACES:
        axes = [np.linspace(*SHARING_RANGES[name], SURFACE_POINTS).round(10) for name in (x, y)]
        grid = dict(zip((x, y), (each.ravel() for each in np.meshgrid(*axes)), strict=True))
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = study.run(grid | {"sigma": sigma}) / study.run(grid | {"sigma": 0.0})
        for name, ratio in zip(study.outcomes, ratios.T, strict=True):
            place = {"x": x, "x_value": grid[x], "y": y, "y_value": grid[y]}
            parts.append(pd.DataFrame({"quantity": name, "sigma": sigma, **place, "ratio": ratio}))
    return pd.concat(parts, ignore_index=True)


def sweeps(study: Study, rng: np.random.Generator) -> pd.DataFrame:
    """One input at a time across its range, or its central 95% where it is not uniform."""
    parts = []
    for name, source in study.varied.items():
        tail = 0 if source.is_flat else 0.025
        values = source.quantile(np.linspace(tail, 1 - tail, SWEEP_POINTS))
        for outcome, result in zip(study.outcomes, study.run({name: values}).T, strict=True):
            parts.append(
                pd.DataFrame({"quantity": outcome, "input": name, "value": values, "result": result})
            )
    return pd.concat(parts, ignore_index=True)


def prcc(study: Study, rng: np.random.Generator) -> pd.DataFrame:
    unit = global_sensitivity.latin_hypercube(PRCC_ROWS, len(study.varied), rng)
    found = [global_sensitivity.prcc(unit, result) for result in study.run_design(unit).T]
    return _by_input(study, prcc=np.transpose(found))


def sobol(study: Study, rng: np.random.Generator) -> pd.DataFrame:
    count, done = len(study.varied), 0
    with progress.track("Model runs for Sobol indices", (count + 2) * SOBOL_ROWS) as advance:

        def evaluate(unit: np.ndarray) -> np.ndarray:
            nonlocal done
            results, done = study.run_design(unit), done + len(unit)
            advance(done)
            return results

        first, total = global_sensitivity.sobol_indices(evaluate, count, SOBOL_ROWS, rng)
    return _by_input(study, first=first, total=total)


def _by_input(study: Study, **columns: np.ndarray) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([study.outcomes, list(study.varied)], names=["quantity", "input"])
    return pd.DataFrame({name: values.T.ravel() for name, values in columns.items()}, index).reset_index()


ANALYSES: Mapping[str, Callable[[Study, np.random.Generator], pd.DataFrame]] = {
    "surfaces": surfaces,
    "sweeps": sweeps,
    "prcc": prcc,
    "sobol": sobol,
}
