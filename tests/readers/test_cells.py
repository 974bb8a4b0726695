"""Numbers, years, countries and published estimates, a cell at a time."""

import pandas as pd
import pycountry
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hivbayes.readers.countries import country_code, country_name, known_country
from hivbayes.readers.estimates import Estimate, EstimateReader
from hivbayes.readers.numbers import CellError, decimal_marks, parse_number
from hivbayes.readers.places import Place, countries_among
from hivbayes.readers.years import parse_time, parse_year

quick = settings(max_examples=100, derandomize=True, deadline=None, database=None)


@quick
@given(
    st.integers(0, 10**12), st.sampled_from([(",", "."), (".", ","), (" ", ","), ("\u202f", "."), ("’", ".")])
)
def test_a_number_reads_back_in_any_locale(cents, style):
    text = f"{cents / 100:,.2f}".translate({ord(","): style[0], ord("."): style[1]})
    assert parse_number(text, decimal_marks([text]), ";") == cents / 100


def test_an_ambiguous_number_is_settled_by_its_column_or_refused():
    assert parse_number("1.250", decimal_marks(["2.100.000"]), ";") == 1250
    assert parse_number("1.250", decimal_marks(["0.5"]), ";") == 1.25
    with pytest.raises(CellError, match=r"could mean 1\.25 or 1250"):
        parse_number("1.250", set(), ";")


@pytest.mark.parametrize("text", ["inf", "1e999", "12²", "1_000", "1 2", "0x10"])
def test_what_python_would_take_for_a_number_is_refused(text):
    with pytest.raises(CellError):
        parse_number(text, set())


@pytest.mark.parametrize(
    ("cell", "year"),
    [(2008.5, 2008), ("2008,5", 2008), ("2014–2016", 2015), ("2014/15", 2014), ("2013 to 2017", 2015),
     ("June 2018", 2018), ("30.06.2018", 2018), ("2018-06-30T10:00:00Z", 2018), ("2,018", 2018)],
)  # fmt: skip
def test_years_as_people_write_them(cell, year):
    assert parse_year(cell) == year


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("2016-2014", "ends before"),
        ("2008-10", "month or a period"),
        (43281.0, "not a year"),
        ("3/4/2015", "day or"),
    ],
)
def test_unclear_times_are_refused(cell, cause):
    with pytest.raises(CellError, match=cause):
        parse_time(cell)


@quick
@given(st.dates(pd.Timestamp("1950").date(), pd.Timestamp("2100").date()))
def test_a_date_is_its_share_of_the_year(date):
    start, end = pd.Timestamp(date.year, 1, 1), pd.Timestamp(date.year + 1, 1, 1)
    assert parse_time(date.isoformat()) == pytest.approx(
        date.year + (pd.Timestamp(date) - start) / (end - start), abs=1e-9
    )


@pytest.mark.parametrize(
    ("name", "code"),
    [("Swaziland", "SWZ"), ("eSwatini (formerly Swaziland)", "SWZ"), ("swz", "SWZ"), ("NA", "NAM"),
     ("Niger", "NER"), ("Congo, Rep.", "COG"), ("Congo, Dem. Rep.", "COD"), ("Cote d’Ivoire", "CIV"),
     ("United Republic of Tanzania", "TZA"), ("Moçambique", "MOZ"), ("Gambia, The", "GMB"),
     ("Gauteng", "Gauteng")],
)  # fmt: skip
def test_usual_spellings_give_iso3(name, code):
    assert country_code(name) == code


def test_every_name_that_reports_show_reads_back():
    codes = [country.alpha_3 for country in pycountry.countries]
    assert [known_country(country_name(code)) for code in codes] == codes


def test_regions_and_provinces_are_not_countries():
    coded = [
        Place("ZAF", "South Africa"),
        Place("ZAF", "Gauteng"),
        Place("AFE", "Africa Eastern"),
        Place("BWA", ""),
    ]
    assert countries_among(coded) == {coded[0]: "ZAF", coded[3]: "BWA"}
    assert countries_among([Place("ZAF", "Gauteng"), Place("KEN", "Nairobi")]) == {}
    states = [Place("", name) for name in ("Nigeria", "Kano", "Lagos", "Niger", "Oyo")]
    assert list(countries_among(states).values()) == ["NGA"]


def estimate(cell, percent=False):
    return EstimateReader([cell], ",", counts=not percent, percent=percent).read(cell, 1)


@pytest.mark.parametrize(
    ("cell", "value"),
    [("370 000", 370_000), ("370\xa0000*", 370_000), ("7.7 m", 7_700_000), ("7,7 million", 7_700_000),
     ("320 000 [280 000 - 380 000]", 320_000), ("4300 (a)", 4300), ("4300²", 4300), ("1,126,000", 1_126_000),
     ("<100", 50), ("&lt;500 [&lt;200 - &lt;1000]", 350), ("1000 000", 1e6), (12.0, 12)],
)  # fmt: skip
def test_counts_as_publishers_print_them(cell, value):
    assert estimate(cell).value == value


def test_limits_gaps_and_wrong_cells():
    assert estimate(">95", percent=True) == Estimate(97.5, 1, (95, 100))
    assert estimate("<1", percent=True).value == 0.5
    assert [estimate(cell) for cell in ("...", "..", "NA", "No data", "... [... - ...]")] == [None] * 5
    for cell in ("45%", "-3", "about 300", "300-400"):
        with pytest.raises(CellError):
            estimate(cell)


def test_a_value_agrees_only_with_what_it_could_be_rounded_from():
    assert estimate("1 126 000").allows(estimate("1 125 642"))
    assert estimate("<500").allows(estimate("412"))
    assert not estimate("300 000").allows(estimate("340 000"))
    assert not estimate("20", percent=True).allows(estimate("21", percent=True))
