"""The `prepare` command."""

from pathlib import Path
from typing import Annotated

import typer

import hivbayes
from hivbayes.errors import InputError
from hivbayes.progress import printable


def prepare(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="FILE_OR_FOLDER...", help="Downloads, zip archives and survey tables."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the tables and their plots.")],
    countries: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Names or ISO3 codes. Default: those with a survey, or else all."),
    ] = None,
    years: Annotated[
        str | None,
        typer.Option(metavar="FIRST:LAST", help="Default: 1999 to the last year of HIV estimates."),
    ] = None,
    mapping: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="FILE=SERIES",
            help="Say what a file, or FILE::SHEET::COLUMN, holds, such as art.csv=on_art. Repeatable.",
        ),
    ] = None,
    prefer: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help="Believe this file, or SERIES=FILE, where files disagree. Repeatable, best first.",
        ),
    ] = None,
    all_ages: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SERIES", help="Let all ages stand in for adults in plhiv, on_art or aids_deaths."
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace tables prepared in DIR before.")
    ] = False,
) -> None:
    """Turn UNAIDS, World Bank and survey files, as downloaded, into the tables that `fit` takes."""
    prepared = hivbayes.prepare(
        sources,
        out=out,
        countries=",".join(countries) if countries else None,
        years=years,
        mapping=dict(map(_file_and_series, mapping or [])),
        prefer=prefer or (),
        all_ages=",".join(all_ages or []),
        overwrite=overwrite,
    )
    typer.echo(printable(repr(prepared)))


def _file_and_series(text: str) -> tuple[str, str]:
    file, _, series = text.rpartition("=")
    if not file:
        raise InputError(f"--map: {text!r} is not FILE=SERIES. Write it as in --map art.csv=on_art.")
    return file, series.strip()
