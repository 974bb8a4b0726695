"""`sbc`."""

from typing import Annotated

import typer

import hivbayes
from hivbayes.commands import shared


def sbc(
    model: shared.ModelName = "nnrti",
    replicates: Annotated[int, typer.Option(metavar="N", help="Data sets to simulate and fit.")] = 100,
    out: shared.Out = None,
    preset: shared.Preset = None,
    config: shared.ConfigFile = None,
    engine: shared.EngineName = "auto",
    seed: Annotated[
        int, typer.Option(metavar="N", help="The same seed resumes or repeats a calibration.")
    ] = 1,
    quick: shared.Quick = False,
    scheduler: shared.Scheduler = None,
    overwrite: shared.Overwrite = False,
) -> None:
    """Test the inference by simulation-based calibration."""
    calibration = hivbayes.sbc(
        model,
        replicates=replicates,
        out=out,
        preset=preset,
        config=config,
        engine=engine,
        seed=seed,
        quick=quick,
        scheduler=scheduler,
        overwrite=overwrite,
    )
    shared.show_notices(calibration.notices)
    shared.end(calibration.path, calibration.passed)
