"""How an NNRTI fit grows with the number of simulated countries.

python benchmarks/scaling.py [COUNT ...]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import command, nnrti_gradient_seconds, nnrti_problem

import hivbayes
from hivbayes.models.nnrti.invented import invent
from hivbayes.readers.export import csv_text

# Residuals as large as the study's, at which one solver step a year is enough.
SIGMA = "gamma(12, 0.8)"


def measure(count: int, folder: Path) -> None:
    for name, table in invent(count, np.random.default_rng(1), SIGMA)[0].items():
        (folder / f"{name}.csv").write_text(csv_text(table))
    gradient = nnrti_gradient_seconds(nnrti_problem(folder))
    cost = command("fit", "--data", folder, "--engine", "embedded", "--seed", 1, "--out", folder / "run")
    run = hivbayes.load(folder / "run")
    found = run.diagnostics
    print(
        f"{count} countries: gradient {1e3 * gradient:.3f} ms; fit {cost.seconds:.0f} s, "
        f"{cost.megabytes:.0f} MB; R-hat {found['max_r_hat']:.4f}, ESS {found['min_ess_bulk']:.0f} "
        f"({found['min_ess_bulk_at']}), {found['divergences']} divergences; {run.record['attempts']} "
        f"{run.record['timings']}",
        flush=True,
    )


if __name__ == "__main__":
    for countries in map(int, sys.argv[1:] or (9, 30, 90)):
        with tempfile.TemporaryDirectory() as scratch:
            measure(countries, Path(scratch))
