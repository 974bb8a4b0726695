"""Numbers as people write them: spaces or marks between thousands, and decimal points or commas."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable

from hivbayes.readers.sheets import Cell

_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "no data", "not available", "missing"}
    | {".", "..", "...", "…", "-", "--", "–", "—"}
)
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<group>[ ',.])(?:\d{3}(?P=group))*\d{3}|[1-9]\d?(?:,\d\d)+,\d{3})"
    r"(?:(?!(?P=group))(?P<mark>[.,])(?P<fraction>\d+))?",
    re.ASCII,
)
_OTHER_MARK = {".": ",", ",": "."}


class CellError(ValueError):
    """A cell that cannot be read. The cause continues a sentence that names the column and the cell."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}. {remedy}")
        self.cause, self.remedy = cause, remedy


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove to be in use: `1,5` and `1.250.000` both prove the comma."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            text = _normal(cell)
            if _EITHER.fullmatch(text):
                continue
            if _PLAIN.fullmatch(text):
                marks.add("," if "," in text else ".")
            elif grouped := _GROUPED.fullmatch(text):
                marks.add(grouped["mark"] or _OTHER_MARK.get(grouped["group"] or ",", ""))
    return marks - {""}


def parse_number(
    cell: Cell, marks: set[str], delimiter: str = ",", plausible: Callable[[float], bool] | None = None
) -> float:
    """`marks`, then `plausible`, then the file's delimiter settle a cell such as `1,250`."""
    if not isinstance(cell, str):
        return cell
    text = _normal(cell)
    if either := _EITHER.fullmatch(text):
        return _settle(text, either[1], marks, delimiter, plausible)
    if _PLAIN.fullmatch(text):
        value = float(text.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(text):
        value = float(re.sub("[ ',.]", "", grouped["whole"]) + "." + (grouped["fraction"] or ""))
    else:
        raise CellError("is not a number", "Write the number alone, in digits.")
    if not math.isfinite(value):
        raise CellError("is too large", "Check the value.")
    return value


def _settle(
    text: str, mark: str, marks: set[str], delimiter: str, plausible: Callable[[float], bool] | None
) -> float:
    small, large = float(text.replace(mark, ".")), float(text.replace(mark, ""))
    if len(marks) == 1:
        return small if mark in marks else large
    # A point is a decimal point unless the file is of the kind that a decimal-comma spreadsheet writes.
    if mark == "." and delimiter != ";" and not marks:
        return small
    if plausible and plausible(small) != plausible(large):
        return small if plausible(small) else large
    if delimiter == "," and not marks:
        return large
    raise CellError(
        f"could mean {small:g} or {large:g}",
        "Write it without a thousands separator, or with one more decimal place.",
    )


def _normal(text: str) -> str:
    if not text.isascii():
        # Not NFKC as a whole, which would turn a footnote's superscript into a digit.
        text = "".join(str(unicodedata.decimal(character, character)) for character in text)
        text = re.sub(r"\s", " ", text).translate(str.maketrans("−’．，", "-'.,"))
    if text.startswith('="') and text.endswith('"'):  # how some exports keep Excel from reformatting
        return text[2:-1]
    return text.removeprefix("'")
