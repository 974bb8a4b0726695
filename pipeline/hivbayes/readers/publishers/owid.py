"""Our World in Data: Entity, Code and Year, then a column a series."""

from hivbayes.readers.layout import Headings, Layout


def layout(headings: Headings) -> Layout | None:
    name, year = headings.find("entity"), headings.find("year")
    if name is None or year is None:
        return None
    values = [each for each in headings.series_columns(name) if "annotations" not in each.heading.lower()]
    return Layout("Our World in Data", headings, values, name=name, code=headings.find("code"), year=year)
