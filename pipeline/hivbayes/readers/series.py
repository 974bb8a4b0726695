"""A sheet of known layout as series by country and year."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

from hivbayes.readers import limits
from hivbayes.readers.estimates import Estimate, EstimateReader
from hivbayes.readers.headers import quoted
from hivbayes.readers.labels import Meaning, interpret
from hivbayes.readers.layout import Layout, ValueColumn
from hivbayes.readers.numbers import CellError
from hivbayes.readers.places import Place, countries_among
from hivbayes.readers.sheets import Cell, Sheet, cell_at, text_of
from hivbayes.readers.years import parse_year

_WHOLE_COUNTRY = ("", "all", "national", "total")
_NO_SUBJECT = re.compile(r"\([^)]*\)|(data |obs.)?value|estimate|number|count|total|", re.IGNORECASE)
_LONG_AGO = re.compile(r"1[0-8]\d\d(\.0)?")  # series of life expectancy go back centuries
_year_of = lru_cache(maxsize=1024)(parse_year)


@dataclass(frozen=True)
class Origin:
    file: str  # as the user gave it
    path: str  # absolute
    sheet: str = ""
    part: str = ""  # a column's letters or an indicator's code, where the sheet holds several series

    def __str__(self) -> str:
        return "::".join(filter(None, (self.file, self.sheet, self.part)))


@dataclass(eq=False)
class Series:
    origin: Origin
    publisher: str
    label: str
    meaning: Meaning
    # More than one estimate where the sheet repeats a country and year.
    estimates: dict[tuple[str, int], list[Estimate]] = field(default_factory=dict)
    faults: list[tuple[str, int | None, str]] = field(default_factory=list)  # country, year, message
    other_places: set[str] = field(default_factory=set)
    dated: bool = True  # a countries table gives one value for all years

    def add_fault(
        self, cause: str, remedy: str, row: int, country: str = "", year: int | None = None
    ) -> None:
        self.faults.append((country, year, f"{self.origin}, row {row}: {cause}. {remedy}"))


def read_series(
    sheet: Sheet, layout: Layout, origin: Origin, file_label: str, decide: Callable[[Series], Meaning]
) -> list[Series]:
    """`decide` has the last word on each series. Values are kept only where it is taken or unclear."""
    cells_of: dict[Series, list[tuple[Place, Cell, Cell, int]]] = {}
    groups: dict[tuple[Cell, ...], list[tuple[Series, list[ValueColumn]]]] = {}
    places: dict[Place, Place] = {}
    label_columns = [layout.indicator_code, layout.indicator, *layout.qualifiers]
    subareas, first_value = layout.subareas, min(column.position for column in layout.values)
    width = _usual_width(sheet, layout)
    values = 0
    for number, cells in sheet.below(layout.headings.row):
        if len(cells) <= first_value or cells == layout.headings.cells:
            continue
        key = tuple(cell_at(cells, position) for position in label_columns)
        if key not in groups:
            found = _new_series(layout, origin, [text_of(cell) for cell in key], file_label)
            for series, _ in found:
                series.meaning, cells_of[series] = decide(series), []
            groups[key] = [each for each in found if each[0].meaning.status in ("taken", "unclear")]
        values += sum(len(columns) for _, columns in groups[key])
        _check_size(len(cells_of), values)
        if not groups[key]:
            continue
        place = _place(cells, layout, subareas)
        place = places.setdefault(place, place)  # one copy for all its rows
        for series, columns in groups[key]:
            if sheet.delimiter and len(cells) > width:
                cause = f"it has {len(cells)} cells under {width} headings"
                series.add_fault(cause, f"Put quotes around a cell that holds {sheet.delimiter!r}.", number)
                continue
            cells_of[series] += [
                (place, column.year or cell_at(cells, layout.year), cell, number)
                for column in columns
                if (cell := cell_at(cells, column.position)) != ""
            ]
    countries = countries_among(places)
    for series, kept in cells_of.items():
        _fill(series, kept, countries, sheet.delimiter)
        kept.clear()
    return list(cells_of)


def column_letters(position: int) -> str:
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def _check_size(series: int, values: int) -> None:
    if series > limits.MOST_SERIES:
        raise limits.TooLargeError(f"at least {series:,} series", f"{limits.MOST_SERIES:,}")
    if values > limits.MOST_VALUES:
        raise limits.TooLargeError(
            f"at least {values:,} values of the model's series", f"{limits.MOST_VALUES:,}"
        )


def _usual_width(sheet: Sheet, layout: Layout) -> int:
    widths = Counter(len(cells) for number, cells in sheet.top if number > layout.headings.row)
    return max([len(layout.headings.cells), *(width for width, count in widths.most_common(1) if count > 1)])


def _place(cells: list[Cell], layout: Layout, subareas: list[int]) -> Place:
    code, name = text_of(cell_at(cells, layout.code)), text_of(cell_at(cells, layout.name))
    parts = [text for at in subareas if (text := text_of(cell_at(cells, at))).lower() not in _WHOLE_COUNTRY]
    if parts or not layout.is_national(cells):
        return Place("no country", parts[0] if parts else name or code)
    return Place(code, name)


def _new_series(
    layout: Layout, origin: Origin, words: list[str], file_label: str
) -> list[tuple[Series, list[ValueColumn]]]:
    """The series of the rows that share an indicator and its qualifiers: one, or one for each column."""
    code, indicator, *qualifiers = words
    by_column = bool(layout.values[0].heading)
    found = []
    for columns in [[column] for column in layout.values] if by_column else [list(layout.values)]:
        heading = columns[0].heading
        subject = layout.labels_of_codes.get(code.upper()) or indicator or code
        from_name = not subject and bool(_NO_SUBJECT.fullmatch(heading))
        if from_name and (not by_column or len(layout.values) == 1):
            subject = file_label
        label = ", ".join(filter(None, [subject, heading, *qualifiers]))
        meaning = interpret(label)
        if meaning.status == "other" and from_name and meaning.reason and not subject:
            meaning = Meaning("look-alike", reason=meaning.reason)
        elif meaning.status == "other" and from_name:
            meaning = Meaning("unclear", reason="neither its name nor its headings name a known indicator")
        letters = column_letters(columns[0].position) if by_column and len(layout.values) > 1 else ""
        part = ", ".join(filter(None, [code or indicator, *qualifiers, letters]))
        place = Origin(origin.file, origin.path, origin.sheet, part)
        found.append((Series(place, layout.publisher, label, meaning), columns))
    return found


def _fill(
    series: Series, cells: list[tuple[Place, Cell, Cell, int]], countries: dict[Place, str], delimiter: str
) -> None:
    kind = series.meaning.kind
    percent = kind.startswith("art_coverage") or series.meaning.status == "unclear"
    counts = not percent and kind != "life_expectancy"
    reader = EstimateReader((cell for _, _, cell, _ in cells), delimiter, counts=counts, percent=percent)
    for place, year_cell, cell, row in cells:
        country, year = countries.get(place), None
        if country is None:
            series.other_places.add(place.name or place.code)
            continue
        if _LONG_AGO.fullmatch(str(year_cell)):
            continue
        try:
            year = year_cell if isinstance(year_cell, int) else _year_of(year_cell)
            if estimate := reader.read(cell, row):
                series.estimates.setdefault((country, year), []).append(estimate)
        except CellError as error:
            what = f"{quoted(cell)} for {country} {year}" if year else f"{quoted(year_cell)} for {country}"
            series.add_fault(f"{what} {error.cause}", error.remedy, row, country, year)
