"""Where a sheet keeps its places, years, labels and values. Each publisher's module fills this in."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from hivbayes.readers.headers import heading_key
from hivbayes.readers.sheets import Cell, text_of

PLACE_NAMES = ("country", "country name", "country or area", "country/region", "location", "area", "pays")
PLACE_CODES = ("iso3", "iso3 code", "iso3c", "iso", "iso code", "country code", "code")
YEARS = ("year", "years", "time", "time period", "period", "année", "ano")
# Columns that narrow what a row is about. They are heeded in every layout, whoever published it.
_QUALIFIERS = (
    "subgroup",
    "sex",
    "gender",
    "age",
    "age group",
    "ages",
    "unit",
    "measure",
    "metric",
    "variant",
)
_SUBAREAS = ("province", "district", "state", "county", "admin1", "subnational area", "subnational region")
_YEAR_HEADING = re.compile(r"(?:x|yr ?)?((?:19|20)\d\d)(?:\.0)?(?: ?\[yr\d{4}\])?", re.IGNORECASE)


@dataclass(frozen=True)
class ValueColumn:
    position: int
    year: int | None = None  # where the years run across the sheet
    heading: str = ""  # where each column is a series of its own


@dataclass(frozen=True)
class Headings:
    """A row that may be the header."""

    row: int
    cells: list[Cell]

    @cached_property
    def _keys(self) -> list[str]:
        return [heading_key(cell) for cell in self.cells]

    def find(self, *names: str) -> int | None:
        """The column under the first of these names that the row has."""
        return next(iter(self.find_all(*names)), None)

    def find_all(self, *names: str) -> list[int]:
        return [self._keys.index(key) for key in map(heading_key, names) if key in self._keys]

    @cached_property
    def year_columns(self) -> list[ValueColumn]:
        matches = enumerate(_YEAR_HEADING.fullmatch(text_of(cell)) for cell in self.cells)
        return [ValueColumn(position, int(match[1])) for position, match in matches if match]

    def series_columns(self, *taken: int | None) -> list[ValueColumn]:
        """Every other column that has a heading."""
        used = {*taken, *self.find_all(*PLACE_NAMES, *PLACE_CODES, *YEARS, *_QUALIFIERS, *_SUBAREAS)}
        return [
            ValueColumn(position, heading=text_of(cell))
            for position, cell in enumerate(self.cells)
            if position not in used and cell != ""
        ]


@dataclass(frozen=True)
class Layout:
    publisher: str
    headings: Headings
    values: Sequence[ValueColumn]
    name: int | None = None
    code: int | None = None
    year: int | None = None
    indicator: int | None = None
    indicator_code: int | None = None
    details: Sequence[int] = ()  # the publisher's own columns for sex, age and the like
    labels_of_codes: Mapping[str, str] = field(default_factory=dict)
    is_national: Callable[[list[Cell]], bool] = lambda cells: True

    @property
    def is_complete(self) -> bool:
        dated = self.year is not None or all(column.year for column in self.values)
        return bool(self.values) and dated and (self.name is not None or self.code is not None)

    @property
    def qualifiers(self) -> list[int]:
        return sorted({*self.details, *self.headings.find_all(*_QUALIFIERS)})

    @property
    def subareas(self) -> list[int]:
        return self.headings.find_all(*_SUBAREAS)
