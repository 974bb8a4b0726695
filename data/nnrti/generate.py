"""Write this folder's simulated tables and their truth: python data/nnrti/generate.py"""

from pathlib import Path

import numpy as np

from hivbayes.models.nnrti.invented import invent
from hivbayes.readers.export import csv_text
from hivbayes.summaries import summarise

SEED = 1
COUNTRIES = 9


def write(folder: Path) -> None:
    tables, truth = invent(COUNTRIES, np.random.default_rng(SEED))
    rows = summarise(truth.drop_vars(["plhiv", "on_art", "aids_deaths", "population"]))
    rows["value"] = [float(f"{value:.6g}") for value in rows["median"]]
    for name, table in {**tables, "truth": rows[["quantity", "group", "year", "value"]]}.items():
        (folder / f"{name}.csv").write_bytes(csv_text(table).encode())


if __name__ == "__main__":
    write(Path(__file__).parent)
