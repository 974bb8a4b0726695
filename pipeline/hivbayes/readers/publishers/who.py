"""WHO's Global Health Observatory: a row a value, as its portal, its API and data.who.int write it."""

from hivbayes.readers.layout import Headings, Layout, ValueColumn
from hivbayes.readers.sheets import cell_at, text_of

_LABELS = {
    "HIV_0000000001": "Estimated number of people (all ages) living with HIV",
    "HIV_0000000006": "Number of AIDS-related deaths (all ages)",
    "HIV_0000000009": "Reported number of people receiving antiretroviral therapy",
    "HIV_ARTCOVERAGE": "Estimated antiretroviral therapy coverage among people living with HIV (%)",
    "WHOSIS_000001": "Life expectancy at birth (years)",
}


def layout(headings: Headings) -> Layout | None:
    if headings.find("SpatialDimValueCode", "SpatialDim", "IndicatorCode", "GHO (CODE)", "IND_NAME") is None:
        return None
    # The printed value comes first: the numeric one is empty where only a limit such as <500 is published.
    value = headings.find("Value", "Display Value", "FactValueNumeric", "NumericValue", "Numeric", "AMOUNT_N")
    year = headings.find("Period", "TimeDim", "YEAR (DISPLAY)", "DIM_TIME")
    if value is None or year is None:
        return None
    level = headings.find("Location type", "SpatialDimType", "DIM_GEO_CODE_TYPE")
    return Layout(
        "WHO",
        headings,
        [ValueColumn(value)],
        name=headings.find("Location", "COUNTRY (DISPLAY)", "GEO_NAME_SHORT"),
        code=headings.find("SpatialDimValueCode", "SpatialDim", "COUNTRY (CODE)"),
        year=year,
        indicator=headings.find("Indicator", "GHO (DISPLAY)", "IND_NAME"),
        indicator_code=headings.find("IndicatorCode", "GHO (CODE)"),
        details=headings.find_all(
            "Dim1",
            "Dim2",
            "Dim3",
            "SEX (DISPLAY)",
            "AGEGROUP (DISPLAY)",
            "DIMENSION (NAME)",
            "DIM_SEX",
            "DIM_AGE",
        ),
        labels_of_codes=_LABELS,
        is_national=lambda cells: text_of(cell_at(cells, level)).lower() in ("", "country"),
    )
