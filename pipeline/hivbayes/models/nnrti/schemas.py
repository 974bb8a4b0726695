"""The tidy tables of the NNRTI model."""

from hivbayes.readers.schema import Column, TableSchema

INDICATOR_LABELS = {
    "plhiv": "Adults with HIV",
    "on_art": "Adults on ART",
    "aids_deaths": "Adult AIDS deaths",
    "population": "Population aged 15-64",
}
INDICATOR_NAMES = tuple(INDICATOR_LABELS)

_COUNTRY = Column("country", "country", "ISO3 code or name")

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
        Column("study", "text", "a name for the survey"),
        Column("year", "year", "year of sampling"),
        Column("genotyped", "integer", "people whose virus was genotyped", minimum=1),
        Column("resistant", "integer", "those with NNRTI resistance", minimum=0),
        Column("design_effect", "number", "1 for a simple random sample", required=False, default=1.0, minimum=1),
    ),
    meaning="Surveys of pretreatment NNRTI resistance",
)
COUNTRIES = TableSchema(
    "countries",
    (
        _COUNTRY,
        Column("life_expectancy", "number", "at birth, in years", minimum=16, maximum=120),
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
