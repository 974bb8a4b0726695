"""The model's one tidy table."""

from hivbayes.models.base import Observable
from hivbayes.models.counts import DESIGN_EFFECT
from hivbayes.readers.schema import Column, TableSchema

_FSW = ("f", "fsws", "sw", "sex worker", "sex workers", "female sex worker", "female sex workers", "women")
_CLIENTS = ("m", "client", "male client", "male clients", "men")

SURVEYS = TableSchema(
    "surveys",
    (
        Column("study", "text", "a name for the source", required=False, aliases=("survey", "source")),
        Column(
            "group",
            "choice",
            "fsw (female sex workers) or clients",
            choices=("fsw", "clients"),
            aliases=("population",),
            synonyms=(*((each, "fsw") for each in _FSW), *((each, "clients") for each in _CLIENTS)),
        ),
        Column("year", "time", "read at the nearest quarter; 2014 is 1 January", aliases=("time", "date")),
        Column("tested", "integer", "people tested", minimum=1, aliases=("n", "sample size")),
        Column("positive", "integer", "people with HIV", minimum=0, aliases=("hiv positive", "positives")),
        DESIGN_EFFECT,
        *(
            Column(name, "number", meaning, required=False, minimum=0, maximum=1, aliases=(alias,))
            for name, alias, meaning in (
                ("lower", "low", "least prevalence that the filter keeps; if empty, the 95% Wilson limit"),
                (
                    "upper",
                    "high",
                    "greatest prevalence that the filter keeps; if empty, the 95% Wilson limit",
                ),
            )
        ),
    ),
    meaning="HIV prevalence surveys of sex workers and clients without PrEP",
)
OBSERVABLES = {
    "positive": Observable(
        "Prevalence surveys", table="surveys", column="positive", out_of="tested", time="year"
    )
}
