"""Tables that people make or cut down themselves: places down the side, and the years across or down."""

from dataclasses import replace

from hivbayes.readers.headers import heading_key
from hivbayes.readers.labels import COUNTS
from hivbayes.readers.layout import PLACE_CODES, PLACE_NAMES, YEARS, Headings, Layout, ValueColumn

_TIDY_LABELS = {
    "plhiv": "Adults (15+) living with HIV",
    "onart": "Number of adults (15+) on ART",
    "aidsdeaths": "AIDS deaths among adults (15+)",
    "population": "Population aged 15-64",
}


def layout(headings: Headings) -> Layout:
    year, indicator = (
        headings.find(*YEARS),
        headings.find("indicator", "indicator name", "series", "variable"),
    )
    if year is None:
        values = headings.year_columns
    elif indicator is not None and (value := headings.find("value")) is not None:
        values = [ValueColumn(value)]
    else:
        values = headings.series_columns(indicator)
        # Without the tidy table's other headings beside it, `population` is most likely of all ages.
        if headings.find(*COUNTS) is not None:
            values = [
                replace(each, heading=_TIDY_LABELS.get(heading_key(each.heading), each.heading))
                for each in values
            ]
    return Layout(
        "Table", headings, values, headings.find(*PLACE_NAMES), headings.find(*PLACE_CODES), year, indicator
    )
