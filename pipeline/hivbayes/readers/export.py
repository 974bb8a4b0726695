"""Tables as CSV text in which users' words stay words when a spreadsheet opens it."""

import re
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]")
_SIGNED_NUMBER = re.compile(r"'*[+-]\d+(\.\d+)?([eE][+-]?\d+)?")
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]')  # a spreadsheet may split at any of these


def csv_text(frame: pd.DataFrame) -> str:
    """The table without its index. Floats read back exactly, and `read_table` undoes the guard on text."""
    rows = [frame.columns, *frame.itertuples(index=False, name=None)]
    return "".join((",".join(map(_field, row)) or '""') + "\n" for row in rows)


def unguarded(text: str) -> str:
    """Text as it was before `csv_text` put an apostrophe in front of it."""
    return text[1:] if text.startswith("'") and _could_run(text) else text


def _could_run(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _SIGNED_NUMBER.fullmatch(text)


def _field(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, Real):
        return str(value).removesuffix(".0")
    text = str(value)
    if _could_run(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def write_tables(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """Each as `<name>.csv`. A name taken from a path may hold bytes that are no text; they become `?`."""
    for name, table in tables.items():
        (folder / f"{name}.csv").write_bytes(csv_text(table).encode(errors="replace"))
