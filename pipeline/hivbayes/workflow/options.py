"""How a fit is run, as distinct from what is fitted."""

import secrets
from dataclasses import dataclass
from numbers import Integral

from hivbayes.errors import InputError, suggest
from hivbayes.inference.selection import ENGINES

MOST_CHAINS = 64
MOST_DRAWS = 100_000  # of all chains together
QUICK_DRAWS = 250


@dataclass(frozen=True)
class Options:
    seed: int
    engine: str = "auto"
    chains: int = 4
    draws: int | None = None  # a chain; None takes the model's default
    quick: bool = False
    cores: int | None = None  # None: all
    retry: bool = True  # whether a fit that fails its checks is run again

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise InputError(f"There is no engine {self.engine!r}. {suggest(self.engine, ENGINES)}")
        check_whole("chains", self.chains, 1, MOST_CHAINS)
        if self.draws is not None:
            check_whole("draws", self.draws, 10, MOST_DRAWS // self.chains)


def chosen_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one that the run records."""
    return secrets.randbelow(10**9) if seed is None else check_whole("seed", seed, 0, 2**63 - 1)


def check_whole(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} = {value!r} is not allowed. Give a whole number from {low:,} to {high:,}.")
    return int(value)
