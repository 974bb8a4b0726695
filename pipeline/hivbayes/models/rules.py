"""Pieces of `Model.validate` that several models need."""

from collections.abc import Iterable

import pandas as pd

from hivbayes.errors import Faults


def source_of(table: pd.DataFrame) -> str:
    """What messages call the table."""
    return str(table.attrs.get("source", "the data"))


def lack_rows(tables: Iterable[pd.DataFrame]) -> bool:
    """Whether any row could not be read. It has been reported, so its absence is no further fault."""
    return any(table.attrs.get("unreadable") or table.attrs.get("dropped_rows") for table in tables)


def check_not_above(table: pd.DataFrame, part: str, whole: str, faults: Faults) -> None:
    for row, count, size in table.loc[table[part] > table[whole], [part, whole]].itertuples(name=None):
        cause = f"{part} ({count}) is above {whole} ({size})"
        faults.add(source_of(table), cause, "Check whether the two are swapped.", row)
