"""Whole commands, start-up and report included, against the NNRTI fit of the study's data.

python benchmarks/commands.py STUDY
"""

import sys
import tempfile
from pathlib import Path

from measuring import Cost, command

import hivbayes
from hivbayes.models import MODEL_NAMES

FIXED = ("--engine", "embedded", "--seed", 1)
UNSURPRISING = "country,study,year,genotyped,resistant\nZAF,Invented for the benchmark,2018,200,42\n"


def sampling_seconds(run: hivbayes.Run) -> float:
    return run.record["timings"]["warmup"] + run.record["timings"]["sampling"]


def main(study: str, folder: Path) -> None:
    command("fit", "--quick", *FIXED, "--out", folder / "first")  # fills the caches of compiled code
    reference = command("fit", "--data", study, *FIXED, "--out", folder / "nnrti")
    cold = hivbayes.load(folder / "nnrti")

    def show(label: str, cost: Cost, run: hivbayes.Run | None = None) -> None:
        line = (
            f"{label}: {cost.seconds:.1f} s, {cost.seconds / reference.seconds:.2f} of the NNRTI fit, "
            f"{cost.megabytes:.0f} MB"
        )
        if run:
            found = run.diagnostics
            line += (
                f"; R-hat {found['max_r_hat']:.4f}, ESS {found['min_ess_bulk']:.0f}, {found['divergences']} "
                "divergences"
            )
            line += f", {len(run.record['attempts'])} retries"
        print(line, flush=True)

    show("nnrti fit", reference, cold)
    print(
        f"Not sampling: {1 - sampling_seconds(cold) / reference.seconds:.0%} of the command; "
        f"{cold.record['timings']}"
    )
    show("--help", command("--help"))
    show("nnrti project", command("project", cold.path))
    (folder / "new.csv").write_text(UNSURPRISING)
    cost = command("refit", cold.path, "--surveys", folder / "new.csv", *FIXED, "--out", folder / "warm")
    warm = hivbayes.load(folder / "warm")
    show("nnrti refit", cost, warm)
    command("fit", "--data", warm.path, *FIXED, "--out", folder / "same")
    same = hivbayes.load(folder / "same")
    time, ess = (
        ours / theirs
        for ours, theirs in zip(
            *((sampling_seconds(run), run.diagnostics["min_ess_bulk"]) for run in (warm, same)), strict=True
        )
    )
    print(
        f"Against a cold fit of the same data: {time:.0%} of the sampling time, {ess:.0%} of the ESS; "
        f"{time / ess:.0%} for the same ESS"
    )
    for model in MODEL_NAMES[1:]:
        command("fit", model, "--quick", *FIXED, "--out", folder / f"first-{model}")
        show(
            f"{model} fit",
            command("fit", model, *FIXED, "--out", folder / model),
            hivbayes.load(folder / model),
        )
        show(f"{model} project", command("project", folder / model))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
