"""The tidy tables of the NNRTI model."""

from dataclasses import replace

from hivbayes.models.counts import DESIGN_EFFECT
from hivbayes.readers.schema import Column, TableSchema

INDICATOR_LABELS = {
    "plhiv": "Adults with HIV",
    "on_art": "Adults on ART",
    "aids_deaths": "Adult AIDS deaths",
    "population": "Population aged 15-64",
}
INDICATOR_NAMES = tuple(INDICATOR_LABELS)

_COUNTRY = Column(
    "country",
    "country",
    "ISO3 code or name",
    aliases=("iso3", "iso3 code", "iso3c", "iso", "iso code", "country code", "country name", "pays", "país"),
)

INDICATORS = TableSchema(
    "indicators",
    (
        _COUNTRY,
        Column("year", "year", "calendar year"),
        *(
            Column(name, "number", f"{label}, in persons", nullable=True, minimum=0)
            for name, label in INDICATOR_LABELS.items()
        ),
    ),
    meaning="The epidemic and the ART programme, a row a country and year",
    key=("country", "year"),
)
SURVEYS = TableSchema(
    "surveys",
    (
        _COUNTRY,
        Column(
            "study",
            "text",
            "a name for the survey",
            aliases=(
                "survey",
                "study name",
                "survey name",
                "study id",
                "reference",
                "author",
                "first author",
                "authors",
                "source",
            ),
        ),
        Column(
            "year",
            "year",
            "year of sampling",
            aliases=(
                "mid point year",
                "mid year",
                "sampling year",
                "year of sampling",
                "sample year",
                "survey year",
                "median year",
                "years",
                "sampling period",
                "period",
                "sampling date",
                "date",
                "année",
                "ano",
            ),
        ),
        Column(
            "genotyped",
            "integer",
            "people whose virus was genotyped",
            minimum=1,
            aliases=(
                "n geno",
                "n genotyped",
                "number genotyped",
                "no genotyped",
                "genotypes",
                "n sequenced",
                "sequenced",
                "sequences",
                "n tested",
                "tested",
                "sample size",
                "n",
            ),
        ),
        Column(
            "resistant",
            "integer",
            "those with NNRTI resistance",
            minimum=0,
            aliases=(
                "n nnrti",
                "nnrti resistant",
                "n nnrti resistant",
                "number with nnrti resistance",
                "n resistant",
                "number resistant",
                "nnrti",
            ),
        ),
        replace(DESIGN_EFFECT, maximum=100),
    ),
    meaning="Surveys of pretreatment NNRTI resistance",
)
COUNTRIES = TableSchema(
    "countries",
    (
        _COUNTRY,
        Column(
            "life_expectancy",
            "number",
            "at birth, in years",
            minimum=16,
            maximum=120,
            aliases=("life expectancy at birth",),
        ),
        Column("name", "text", "as reports should show it", required=False),
    ),
    meaning="A row a country",
    key=("country",),
)
CHARACTERISTICS = TableSchema(
    "characteristics",
    (
        _COUNTRY,
        Column("characteristic", "text", "such as literacy rate"),
        Column("value", "number", "on any scale", nullable=True),
    ),
    meaning="Country characteristics to relate to fragility",
    required=False,
    key=("country", "characteristic"),
)
SCHEMAS = (INDICATORS, SURVEYS, COUNTRIES, CHARACTERISTICS)
