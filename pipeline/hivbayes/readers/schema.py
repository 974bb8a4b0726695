"""What a tidy table must hold."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "choice", "country", "integer", "number", "year", "time"]


@dataclass(frozen=True)
class Column:
    """One column. `year` is a whole calendar year; `time` keeps the fraction of a year."""

    name: str
    kind: Kind
    meaning: str = ""
    required: bool = True  # an absent optional column is filled with `default`
    nullable: bool = False  # whether a required column may have empty cells
    default: float | str | None = None
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()  # other headings that people give this column
    synonyms: tuple[tuple[str, str], ...] = ()  # (as written, choice)


@dataclass(frozen=True)
class TableSchema:
    """One tidy table, stored as `<name>.csv`."""

    name: str
    columns: tuple[Column, ...]
    meaning: str = ""
    required: bool = True
    key: tuple[str, ...] = ()  # rows that agree here must agree everywhere; exact repeats count once

    @property
    def file_name(self) -> str:
        return f"{self.name}.csv"
