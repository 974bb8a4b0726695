"""`init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import hivbayes
from hivbayes.commands import shared


def init(
    model: shared.ModelName,
    folder: Annotated[Path, typer.Argument(help="Where to write. No file is replaced.", show_default=False)],
) -> None:
    """Write a commented config, scenarios and data tables to edit."""
    written = hivbayes.init(model, folder)
    data, config = (shlex.quote(str(path)) for path in (folder, folder / "config.toml"))
    shared.show(f"Wrote the {model} example to {written}; tables.md there explains its columns.")
    shared.show(
        f"Edit the tables and config.toml, then run:\n  hivbayes fit {model} --data {data} --config {config}"
    )
