"""How much is read before a file is refused. Every limit is far above the files that publishers offer."""

from dataclasses import dataclass

MEGABYTE = 1_000_000
MOST_COLUMNS = 2_000
MOST_TITLE_ROWS = 100
MOST_FILES = 2_000
MOST_SERIES = 50_000  # in one sheet of a download
MOST_VALUES = 5_000_000  # kept from one sheet of a download
MOST_NESTED_ARCHIVES = 3


class UnreadableError(Exception):
    """A file that holds no table that can be read. The caller knows its name and adds it."""

    def __init__(self, cause: str, remedy: str, row: int | None = None) -> None:
        super().__init__(f"{cause}. {remedy}")
        self.cause, self.remedy, self.row = cause, remedy, row


class TooLargeError(UnreadableError):
    """A file past a limit."""

    def __init__(self, found: str, limit: str) -> None:
        super().__init__(
            f"it has {found}, and the limit is {limit}",
            "Check that it is the right file, or keep only the countries and series that you need.",
        )


@dataclass(frozen=True)
class Limits:
    file_bytes: int
    unpacked_bytes: int  # of one zip archive
    workbook_bytes: int  # of one xlsx file, unpacked
    rows: int
    cells: int

    def check_file(self, size: int) -> None:
        _check_bytes(size, self.file_bytes, "")

    def check_unpacked(self, size: int, *, workbook: bool = False) -> None:
        _check_bytes(size, self.workbook_bytes if workbook else self.unpacked_bytes, " when unpacked")

    def check_shape(self, rows: int, cells: int) -> None:
        if rows > self.rows:
            raise TooLargeError(f"at least {rows:,} rows", f"{self.rows:,}")
        if cells > self.cells:
            raise TooLargeError(f"at least {cells:,} cells", f"{self.cells:,}")


def _check_bytes(size: int, limit: int, state: str) -> None:
    if size > limit:
        raise TooLargeError(f"{size / MEGABYTE:,.1f} MB{state}", f"{limit / MEGABYTE:,g} MB")


TIDY = Limits(50 * MEGABYTE, 100 * MEGABYTE, 100 * MEGABYTE, rows=500_000, cells=10_000_000)
DOWNLOADS = Limits(500 * MEGABYTE, 1_000 * MEGABYTE, 400 * MEGABYTE, rows=5_000_000, cells=100_000_000)
