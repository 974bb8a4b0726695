"""One value for each country and year, from series that may overlap."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from hivbayes.preparation.choices import Choices
from hivbayes.readers.estimates import Estimate
from hivbayes.readers.series import Series


class Pick(NamedTuple):
    series: Series
    estimate: Estimate


class Conflict(NamedTuple):
    country: str
    year: int
    picks: list[Pick]


class Merger:
    """Only cells that are asked for are compared, so files may differ where it does not matter."""

    def __init__(self, series: Iterable[Series], choices: Choices) -> None:
        self._ranked: dict[str, list[tuple[int, Series]]] = defaultdict(list)
        for each in series:
            self._ranked[each.meaning.kind].append((choices.rank(each.meaning.kind, each.origin), each))
        self.conflicts: dict[str, list[Conflict]] = defaultdict(list)  # by kind
        self.overruled: Counter[tuple[Series, Series]] = Counter()  # the preferred series, then the other
        self.agreeing: set[Series] = set()  # those that gave a value, or the same value rounded

    def years(self, kind: str, country: str, within: range) -> list[int]:
        """Those that the most preferred of the series that have any can give."""
        found = [
            (rank, year)
            for rank, each in self._ranked[kind]
            for year in within
            if (country, year) in each.estimates
        ]
        top = min((rank for rank, _ in found), default=0)
        return sorted({year for rank, year in found if rank == top})

    def pick(self, kind: str, country: str, year: int) -> Pick | None:
        """The least rounded of the preferred values. A disagreement among them goes to `conflicts`."""
        offered = [
            (rank, Pick(series, estimate))
            for rank, series in self._ranked[kind]
            for estimate in series.estimates.get((country, year), ())
        ]
        if len(offered) < 2:
            self.agreeing.update(pick.series for _, pick in offered)
            return offered[0][1] if offered else None
        top, best = min(offered, key=lambda each: (each[0], each[1].estimate.vagueness))
        disputed = False
        for rank, other in offered:
            if other.estimate.allows(best.estimate) or best.estimate.allows(other.estimate):
                self.agreeing.add(other.series)
            elif rank > top:
                self.overruled[best.series, other.series] += 1
            else:
                disputed = True
        if disputed:
            self.conflicts[kind].append(
                Conflict(country, year, [pick for rank, pick in offered if rank == top])
            )
        return best
