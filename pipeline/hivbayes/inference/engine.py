"""What both engines take and give."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

# Stan's names of the sampler statistics, and ArviZ's.
STATISTICS = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "energy__": "energy",
}

Layout = Mapping[str, slice]  # where each parameter lies in an unconstrained position


@dataclass(frozen=True, eq=False)
class Program:
    file: Path
    data: Mapping[str, Any]


@dataclass(frozen=True)
class Nuts:
    """One run of NUTS with a given metric. Only the step size adapts, and only if `adapt` is set."""

    starts: np.ndarray  # (chain, position)
    inverse_metric: np.ndarray  # a matrix, or a vector for a diagonal one
    step_size: float
    iterations: int
    seed: int
    adapt: bool = False
    target_accept: float = 0.9
    max_depth: int = 10
    parallel_chains: int = 1


@dataclass(frozen=True)
class Chains:
    """Every iteration of a run, shaped (chain, iteration, ...)."""

    variables: dict[str, np.ndarray]
    statistics: dict[str, np.ndarray]
    step_sizes: np.ndarray  # a chain, at the end

    @property
    def count(self) -> int:
        return self.statistics["lp"].size

    def thinned(self, every: int) -> "Chains":
        """A kept iteration carries the divergences of those dropped before it."""
        if every == 1:
            return self
        variables, statistics = (
            {name: values[:, every - 1 :: every] for name, values in group.items()}
            for group in (self.variables, self.statistics)
        )
        diverging = self.statistics["diverging"]
        statistics["diverging"] = np.asarray(diverging.reshape(len(diverging), -1, every).any(axis=2))
        return Chains(variables, statistics, self.step_sizes)

    def positions(self, layout: Layout) -> np.ndarray:
        parts = [self.variables[name] for name in layout]
        return np.concatenate([part.reshape(*part.shape[:2], -1) for part in parts], axis=-1)


class Engine(Protocol):
    name: str
    version: str

    def sample(self, program: Program, layout: Layout, nuts: Nuts, advance: Callable[[int], None]) -> Chains:
        """`advance` is told how many iterations all chains together have done."""
        ...


def layout_of(columns: Sequence[str]) -> dict[str, slice]:
    """Group names such as `beta[2]` by variable."""
    layout: dict[str, slice] = {}
    for index, column in enumerate(columns):
        name = column.partition("[")[0]
        layout[name] = slice(layout[name].start if name in layout else index, index + 1)
    return layout


def to_chains(columns: Sequence[str], table: np.ndarray, step_sizes: np.ndarray) -> Chains:
    """The one converter for both engines, from Stan's CSV columns shaped (chain, iteration, column)."""
    variables = {}
    for name, place in layout_of(columns).items():
        indexes = columns[place.stop - 1].partition("[")[2].rstrip("]")
        shape = [int(size) for size in indexes.split(",") if size]
        # Stan writes the first index fastest.
        values = table[..., place].reshape(*table.shape[:2], *reversed(shape))
        variables[name] = values.transpose(0, 1, *range(values.ndim - 1, 1, -1))
    statistics = {ours: variables.pop(stans) for stans, ours in STATISTICS.items()}
    for name, kind in (("diverging", bool), ("tree_depth", int), ("n_steps", int)):
        statistics[name] = statistics[name].astype(kind)
    return Chains(variables, statistics, np.asarray(step_sizes, dtype=float))
