"""Each cell of the indicator and country tables: published, or derived by a stated rule."""

from dataclasses import dataclass

from hivbayes.models.nnrti.schemas import INDICATOR_NAMES
from hivbayes.preparation.intake import LIFE_EXPECTANCY_YEAR
from hivbayes.preparation.merging import Merger, Pick
from hivbayes.preparation.scope import Scope
from hivbayes.readers.labels import ALL_AGES

FIRST_ART_COUNT = 2010  # UNAIDS publishes no count of people on ART before this year
FIRST_COVERAGE = 2000  # nor does the World Bank publish coverage before this one
_EARLY_YEARS = range(1980, FIRST_ART_COUNT)


@dataclass(frozen=True)
class Filled:
    value: float
    pick: Pick
    rule: str = ""  # empty for a value as it was published
    working: str = ""


Cells = dict[tuple[str, str, int], Filled]  # by series, country and year


def fill(merger: Merger, scope: Scope, all_ages: frozenset[str]) -> Cells:
    cells: Cells = {}
    for country in scope.countries:
        for year in scope.years:
            for name in INDICATOR_NAMES:
                filled = _published(merger, name, country, year)
                if not filled and name in all_ages:
                    filled = _stand_in(merger, name, country, year)
                if not filled and name == "on_art":
                    plhiv = cells.get(("plhiv", country, year))
                    filled = _from_coverage(merger, country, year, plhiv, "on_art" in all_ages)
                    filled = filled or _before_roll_out(merger, country, year)
                if filled:
                    cells[name, country, year] = filled
        if years := merger.years("life_expectancy", country, range(1950, 2101)):
            year = min(years, key=lambda year: abs(year - LIFE_EXPECTANCY_YEAR))
            if filled := _published(merger, "life_expectancy", country, year):
                cells["life_expectancy", country, year] = filled
    return cells


def _published(merger: Merger, kind: str, country: str, year: int) -> Filled | None:
    pick = merger.pick(kind, country, year)
    if pick is None:
        return None
    if limits := pick.estimate.limits:
        working = f"published only as between {limits[0]:,g} and {limits[1]:,g}"
        return Filled(pick.estimate.value, pick, "middle of a published range", working)
    return Filled(pick.estimate.value, pick)


def _stand_in(merger: Merger, name: str, country: str, year: int) -> Filled | None:
    found = _published(merger, name + ALL_AGES, country, year)
    return found and Filled(found.value, found.pick, "all ages in place of adults", found.working)


def _from_coverage(
    merger: Merger, country: str, year: int, plhiv: Filled | None, all_ages: bool
) -> Filled | None:
    if plhiv is None:
        return None
    rule, coverage = "adult coverage times plhiv", _published(merger, "art_coverage", country, year)
    if coverage is None and (all_ages or year < FIRST_ART_COUNT):
        rule = "all-ages coverage times plhiv"
        coverage = _published(merger, "art_coverage" + ALL_AGES, country, year)
    if coverage is None:
        return None
    working = "; coverage ".join(
        filter(None, [f"{coverage.value:g}% of {plhiv.value:,.0f}", coverage.working])
    )
    return Filled(round(coverage.value * plhiv.value / 100), coverage.pick, rule, working)


def _before_roll_out(merger: Merger, country: str, year: int) -> Filled | None:
    """Nobody, where coverage is missing because ART had not begun. Any other gap stays a gap."""
    kinds = ("art_coverage", "art_coverage" + ALL_AGES)
    if year >= FIRST_ART_COUNT:
        return None
    starts = [(first, kind) for kind in kinds for first in merger.years(kind, country, _EARLY_YEARS)[:1]]
    if not starts or min(starts)[0] <= year:
        return None
    first, kind = min(starts)
    pick = merger.pick(kind, country, first)
    if pick is None or pick.estimate.value > (5 if year < FIRST_COVERAGE else 1):
        return None
    return Filled(
        0.0, pick, "0 before coverage begins", f"coverage begins in {first}, at {pick.estimate.value:g}%"
    )
