"""Write the tables of both two-sex examples: `python data/pill-sharing/generate.py`."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hivbayes.locations import DATA_DIR
from hivbayes.models import get_model
from hivbayes.models.base import Problem
from hivbayes.models.two_sex.inputs import EPIDEMIC, reference_epidemic
from hivbayes.priors import parse_prior
from hivbayes.readers.tidy import empty_table

SEED = 2012
EMERGENCE = 2.0
SURVEY_YEARS = {"pill-sharing": [2016], "prep-resistance": [2016, 2021]}


def design(years: list[int]) -> dict[str, pd.DataFrame]:
    """Sizes and dates. The zeros and the estimate are replaced by simulated results."""
    rows = pd.DataFrame(
        [("simulated", sex, year) for year in years for sex in ("women", "men")],
        columns=["study", "sex", "time"],
    )
    trial = {"study": ["simulated"], "resistant": 0, "infected": 30, "interval": 0.25, "r_a": 1}
    return {
        "prevalence": rows.assign(positive=0, tested=3000, design_effect=1.5),
        "incidence": rows[:2].assign(events=0, person_years=1000),
        "incidence_estimates": rows[-2:].assign(estimate=1, lower=1 / 1.5, upper=1.5),
        "resistance": pd.DataFrame(trial),
    }


def write(name: str, root: Path) -> None:
    model, folder = get_model(name), root / name
    settings = model.settings_type()
    names = [each for each in model.parameters(settings) if each in EPIDEMIC]
    truth = reference_epidemic(settings.defaults, names) | {"r": EMERGENCE}
    priors = {each: parse_prior(each, value) for each, value in truth.items()}
    problem = Problem(design(SURVEY_YEARS[name]), settings, priors)
    draw = model.derive(problem, xr.Dataset({each: ("sample", [value]) for each, value in truth.items()}))
    surveyed = model.replicate(problem, draw, np.random.default_rng(SEED)).isel(sample=0)

    (folder / "simulated").mkdir(parents=True, exist_ok=True)
    for schema in model.schemas:
        empty_table(schema).to_csv(folder / schema.file_name, index=False)
    tables = dict(model.with_observed(problem, surveyed).tables)
    tables["truth"] = pd.DataFrame({"quantity": list(draw), "value": [each.item() for each in draw.values()]})
    for key, table in tables.items():
        table.to_csv(folder / "simulated" / f"{key}.csv", index=False, float_format="%.4g")


if __name__ == "__main__":
    for model_name in SURVEY_YEARS:
        write(model_name, DATA_DIR)
