"""Recognising who published a sheet. Each module's `layout` answers for one candidate header row."""

from hivbayes.readers.layout import Headings, Layout
from hivbayes.readers.publishers import aidsinfo, owid, plain, unaids, who, worldbank
from hivbayes.readers.sheets import Sheet


def recognise(sheet: Sheet) -> Layout | None:
    rows = [Headings(number, cells) for number, cells in sheet.top]
    by_header = (unaids.long_layout, who.layout, worldbank.layout, owid.layout, aidsinfo.layout)
    layouts = (reader(headings) for headings in rows for reader in by_header)
    return (
        next(filter(_is_complete, layouts), None)
        or unaids.workbook_layout(rows)
        or next(filter(_is_complete, map(plain.layout, rows)), None)
    )


def _is_complete(layout: Layout | None) -> bool:
    return layout is not None and layout.is_complete
