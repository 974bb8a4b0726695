"""UNAIDS' bulk estimates: the workbook with its sheets, and the long file with a row a value."""

import re
from dataclasses import replace

from hivbayes.readers.countries import known_country
from hivbayes.readers.labels import interpret
from hivbayes.readers.layout import Headings, Layout, ValueColumn
from hivbayes.readers.sheets import Cell, cell_at, text_of

_COUNTRY_LEVEL = "2"  # the world is 1, and provinces are 3 or more
_KEY_COLUMNS = 6  # year, code and name stand among the first columns
_MOST_HEADER_ROWS = 3  # indicator, age group, and Estimate, Low or High


def long_layout(headings: Headings) -> Layout | None:
    value, indicator = headings.find("Data value", "Formatted"), headings.find("Indicator")
    if value is None or indicator is None or headings.find("Subgroup") is None:
        return None
    level = headings.find("Area Level")
    return Layout(
        "UNAIDS estimates",
        headings,
        [ValueColumn(value)],
        name=headings.find("Area", "Area Name"),
        code=headings.find("Area ID"),
        year=headings.find("Time Period"),
        indicator=indicator,
        is_national=lambda cells: text_of(cell_at(cells, level)) in ("", _COUNTRY_LEVEL),
    )


def workbook_layout(rows: list[Headings]) -> Layout | None:
    """The year, code and name have no headings and the header moves, so the data shows where they are."""
    start = next((index for index, row in enumerate(rows) if _is_data(row.cells)), 0)
    data = [row.cells for row in rows[start:] if _is_data(row.cells)]
    if not start:
        return None
    year = next(position for position, cell in enumerate(data[0]) if _is_year(cell))
    code, name = _place_column(data, codes=True), _place_column(data, codes=False)
    keys = [position for position in (year, code, name) if position is not None]
    header = _header_rows(rows[:start], max(keys) + 1)
    if not header or (len(header) == 1 and all(cell_at(header[0], position) for position in keys)):
        return None  # an ordinary table
    headings = Headings(rows[start - 1].row, _stacked(header, max(keys) + 1))
    found = Layout("UNAIDS workbook", headings, headings.series_columns(*keys), name, code, year)
    found = replace(found, values=[column for column in found.values if column.position > max(keys)])
    return found if found.is_complete else None


def _is_year(cell: Cell) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d(\.0)?", text_of(cell)))


def _is_data(cells: list[Cell]) -> bool:
    keys = cells[:_KEY_COLUMNS]
    words = any(isinstance(cell, str) and cell[:1].isalpha() for cell in keys)
    return len(cells) > 2 and words and any(map(_is_year, keys))


def _place_column(data: list[list[Cell]], *, codes: bool) -> int | None:
    def is_place(cell: Cell) -> bool:
        return isinstance(cell, str) and (len(cell) <= 3) == codes and bool(known_country(cell))

    counts = [sum(is_place(cell_at(cells, position)) for cells in data) for position in range(_KEY_COLUMNS)]
    if max(counts):
        return counts.index(max(counts))
    # A sheet in order of area opens with many years of the world and of a region.
    return next(
        (at for at, cell in enumerate(data[0][:_KEY_COLUMNS]) if cell == "Global" and not codes), None
    )


def _header_rows(above: list[Headings], first_value: int) -> list[list[Cell]]:
    """The rows just above the data that head its columns, as a title does not."""
    header: list[list[Cell]] = []
    for row in reversed(above[-_MOST_HEADER_ROWS:]):
        words = [text_of(cell) for cell in row.cells[first_value:] if cell != ""]
        if not words or (header and len(words) == 1 and interpret(words[0]).status == "other"):
            break
        header.insert(0, row.cells)
    return header


def _stacked(header: list[list[Cell]], first_value: int) -> list[Cell]:
    """One heading a column. A merged cell heads the columns to its right, until one above it changes."""
    current = [""] * len(header)
    headings: list[Cell] = []
    for position in range(max(map(len, header))):
        own = [text_of(cell_at(cells, position)) for cells in header]
        changed = next((level for level, text in enumerate(own) if text), 0)
        current = own if position <= first_value else current[:changed] + own[changed:]
        headings.append(", ".join(dict.fromkeys(filter(None, current))))
    return headings
