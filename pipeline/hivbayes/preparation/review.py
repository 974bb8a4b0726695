"""What looks wrong in the finished series, and what a fit still lacks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from hivbayes.models.nnrti.schemas import INDICATOR_NAMES
from hivbayes.models.nnrti.validation import MOST_COUNTRIES
from hivbayes.phrases import first_few
from hivbayes.preparation.choices import flag
from hivbayes.preparation.filling import FIRST_ART_COUNT, Cells
from hivbayes.preparation.scope import Scope
from hivbayes.readers.labels import ALL_AGES, COUNTS, KINDS
from hivbayes.readers.series import Series

# The change within a year beyond which a series more likely changed its source or unit than the epidemic did.
_LARGEST_RATIO = {"plhiv": 1.6, "aids_deaths": 2.0, "population": 1.15, "on_art": 3.0}
_LARGEST_FALL_IN_ART = 0.7
_SMALL_COUNT = 1000  # below this, rounding alone makes jumps
_LARGEST_SHARE = (("plhiv", "population", 0.5), ("on_art", "plhiv", 1.0), ("aids_deaths", "plhiv", 0.25))
_UNAIDS = "the UNAIDS estimates workbook, or the indicator for adults (15+) at https://aidsinfo.unaids.org"
_WORLD_BANK = "https://data.worldbank.org/indicator/"
_WHERE = {
    "plhiv": _UNAIDS,
    "on_art": _UNAIDS,
    "aids_deaths": _UNAIDS,
    "art_coverage": f"ART coverage from {_WORLD_BANK}SH.HIV.ARTC.ZS",
    "population": f"{_WORLD_BANK}SP.POP.1564.TO",
    "life_expectancy": f"{_WORLD_BANK}SP.DYN.LE00.IN",
}
_MOST_NAMED = 12


@dataclass(frozen=True)
class Oddity:
    series: str
    country: str
    year: int
    text: str


@dataclass(frozen=True)
class Lack:
    text: str
    blocks_fit: bool


def oddities(cells: Cells) -> list[Oddity]:
    found = []
    for (name, country, year), cell in cells.items():
        before, plhiv = cells.get((name, country, year - 1)), cells.get(("plhiv", country, year))
        if before and _is_jump(name, before.value, cell.value, plhiv.value if plhiv else 0):
            found.append(Oddity(name, country, year, f"jumps from {before.value:,.0f} to {cell.value:,.0f}"))
        for part, whole, share in _LARGEST_SHARE:
            total = cells.get((whole, country, year))
            if name == part and total and cell.value > share * total.value and cell.value > _SMALL_COUNT:
                text = f"is {cell.value:,.0f}, where {whole} is only {total.value:,.0f}"
                found.append(Oddity(name, country, year, text))
    return found


def lacks(cells: Cells, scope: Scope, surveyed: set[str], taken: list[Series]) -> list[Lack]:
    found = []
    first = scope.years.start
    for name in ("plhiv", "population"):
        if without := [country for country in scope.countries if (name, country, first) not in cells]:
            text = f"{name} ({KINDS[name]}) for {listed(without)} in {first}, where the model starts."
            has_later = any(key[0] == name and key[1] in without for key in cells)
            other_way = " Or start later with --years, or choose other --countries." if has_later else ""
            found.append(
                Lack(f"{text} {_remedy(name, [(each, first) for each in without], taken)}{other_way}", True)
            )
    known = {country for name, country, _ in cells if name == "life_expectancy"}
    if without := [country for country in scope.countries if country not in known]:
        found.append(
            Lack(f"life_expectancy for {listed(without)}. Download {_WHERE['life_expectancy']}.", True)
        )
    found += _beyond_the_model(cells, scope)
    found += _gaps(cells, scope, taken)
    if without := [country for country in scope.countries if country not in surveyed]:
        text = (
            f"Resistance surveys for {listed(without)}. Give a table with the columns country, study, year, "
            "genotyped and resistant. Find them in WHO's HIV drug resistance reports and at "
            "https://hivdb.stanford.edu."
        )
        effect = " Without one, a country's estimate rests on the other countries." if surveyed else ""
        found.append(Lack(text + effect, not surveyed))
    return found


def first_steps(taken: list[Series]) -> list[str]:
    """Where to begin when nothing could be used."""
    steps = [f"For adults with HIV, on ART and dying of AIDS, download {_UNAIDS}."]
    if names := [name for name in COUNTS if any(each.meaning.kind == name + ALL_AGES for each in taken)]:
        steps.append(f"Or let all ages stand in for adults: {flag('--all-ages', ','.join(names))}")
    return steps


def listed(names: Iterable[str]) -> str:
    return ", ".join(first_few(names, _MOST_NAMED))


def year_spans(years: Iterable[int]) -> str:
    """As in `2000-2009, 2024`."""
    years = set(years)
    starts, ends = (sorted(year for year in years if year + step not in years) for step in (-1, 1))
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))


def _is_jump(name: str, before: float, after: float, plhiv: float) -> bool:
    low, high = sorted((before, after))
    if name != "on_art":
        return high > _SMALL_COUNT and high > _LARGEST_RATIO[name] * low
    if after < before:
        return before > max(_SMALL_COUNT, 0.05 * plhiv) and after < _LARGEST_FALL_IN_ART * before
    # A young programme may well treble in a year.
    return after - before > max(_SMALL_COUNT, 0.2 * plhiv) and after > _LARGEST_RATIO[name] * before


def _beyond_the_model(cells: Cells, scope: Scope) -> Iterator[Lack]:
    if len(scope.countries) > MOST_COUNTRIES:
        yield Lack(f"A choice of at most {MOST_COUNTRIES} countries. Name them with --countries.", True)
    if len(scope.years) == 1:
        yield Lack(f"Years after {scope.years.start}, which only sets the start. Download {_UNAIDS}.", True)
    too_large = {
        country
        for (name, country, year), cell in cells.items()
        if name in COUNTS
        and (total := cells.get(("population", country, year)))
        and cell.value >= total.value
    }
    if too_large:
        yield Lack(
            f"A population above the other counts in {listed(sorted(too_large))}. Give it in persons.", True
        )


def _gaps(cells: Cells, scope: Scope, taken: list[Series]) -> Iterator[Lack]:
    later = scope.years[1:]
    early, late = (
        range(later.start, min(later.stop, FIRST_ART_COUNT)),
        range(max(later.start, FIRST_ART_COUNT), later.stop),
    )
    parts = [(name, name, later) for name in INDICATOR_NAMES if name != "on_art"]
    for name, wanted, years in [*parts, ("on_art", "art_coverage", early), ("on_art", "on_art", late)]:
        empty = [
            (each, year) for each in scope.countries for year in years if (name, each, year) not in cells
        ]
        absent = not any(key[0] == name for key in cells)
        if empty and not (absent and name in ("plhiv", "population")):  # those are already asked for
            countries = sorted({country for country, _ in empty})
            text = (
                f"{name} ({KINDS[name]}) for {listed(countries)} in {year_spans(year for _, year in empty)}."
            )
            yield Lack(f"{text} {_remedy(wanted, empty, taken)}", False)


def _remedy(name: str, keys: list[tuple[str, int]], taken: list[Series]) -> str:
    kinds = {name + ALL_AGES, "art_coverage" + ALL_AGES} if name == "on_art" else {name + ALL_AGES}
    offered = (series for series in taken if series.meaning.kind in kinds and name != "art_coverage")
    remedy = f"Download {_WHERE[name]}."
    countries, earliest = {country for country, _ in keys}, min(year for _, year in keys)
    own = (series for series in taken if series.meaning.kind == name)
    last = max(
        (year for series in own for country, year in series.estimates if country in countries), default=0
    )
    if 0 < last < earliest:
        remedy = f"The files end in {last}. Download a later release, or add --years :{last}."
    if any(key in series.estimates for series in offered for key in keys):
        remedy += f" Or add --all-ages {name} to let the all-ages series that you gave stand in for adults."
    return remedy
