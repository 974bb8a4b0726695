"""Scenarios: from a run's draws (`project`), or from given parameter values (`simulate`)."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hivbayes.atomic import new_folder
from hivbayes.config import Config, read_config
from hivbayes.content import Notice, Section, Table, simulated
from hivbayes.errors import InputError
from hivbayes.forking import meanwhile
from hivbayes.models import get_model
from hivbayes.models.base import Model, Problem, ProjectionRequest
from hivbayes.models.problems import Data, build_problem, example_origin, resolve_choices, source_name
from hivbayes.phrases import counted
from hivbayes.priors import Prior
from hivbayes.progress import say
from hivbayes.readers.export import write_tables
from hivbayes.reporting.notebook import framed
from hivbayes.workflow import netcdf, storage
from hivbayes.workflow.destinations import claimed
from hivbayes.workflow.options import MOST_DRAWS, check_whole, chosen_seed
from hivbayes.workflow.run import RunPath, load

RECORD = "projection.json"
SIMULATED_DRAWS = 1000
_NOT_A_FIT = Notice(
    "A simulation, not a fit", "No data informed its parameters.", "warning", stamp="Simulation, not a fit"
)


@dataclass(frozen=True)
class Projected:
    """The results that the folder `path` holds."""

    path: Path
    table: pd.DataFrame = field(repr=False)  # projection.csv
    draws: xr.Dataset = field(repr=False)  # draws.nc
    tables: Mapping[str, pd.DataFrame] = field(repr=False)  # the model's further tables
    notices: Sequence[Notice] = field(repr=False)
    answers: Sequence[Table] = field(default=(), repr=False)  # the report's main tables

    def summary(self) -> pd.DataFrame:
        return self.table.copy()

    def _repr_html_(self) -> str:
        return framed(self.path / "report.html")


@dataclass(frozen=True)
class _Basis:
    """The draws that scenarios start from, and what a reader must know of them."""

    model: Model
    problem: Problem
    draws: xr.Dataset
    notices: Sequence[Notice]
    subtitle: str
    record: Mapping[str, Any]


def project(
    run: RunPath,
    *,
    scenarios: Config | None = None,
    to: float | None = None,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    scheduler: Any = None,
    overwrite: bool = False,
) -> Projected:
    """Run scenarios on a fit's draws; by default, the model's own set.

    The results go to `out`, or to a new folder in the run. `seed` defaults to the run's. `scheduler` is a
    Dask address or client, for scenarios that need further fits.
    """
    from hivbayes.reporting.run_page import standing_notices, subtitle
    from hivbayes.workflow.variants import variant_fitter

    run = load(run)
    seed = run.record["seed"] if seed is None else chosen_seed(seed)
    path = claimed(out, "projection", overwrite=overwrite, marker=RECORD, parent=run.path)
    request = replace(_request(scenarios, to, seed), fit_many=variant_fitter(run, scheduler))
    record = {"run": {"name": run.path.name, "created": run.record["created"]}, "seed": seed}
    record |= {"data": run.record["data"], "fit_passed": run.passed}
    notices = standing_notices(run.record)
    basis = _Basis(run.model, run.problem, run.samples(), notices, subtitle(run.record), record)
    return _carry_out(basis, request, path, overwrite)


def simulate(
    model: str = "nnrti",
    *,
    values: Mapping[str, Any] | None = None,
    config: Config | None = None,
    preset: str | None = None,
    data: Data = "example",
    scenarios: Config | None = None,
    to: float | None = None,
    draws: int | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Projected:
    """Run scenarios with no fit.

    `values` gives parameters a number, a (low, high) range or a distribution, and may name settings too. The
    other parameters take the model's base-case value where it has one, and are otherwise drawn from their
    priors.
    """
    chosen, seed = get_model(model), chosen_seed(seed)
    path = claimed(out, f"{model}-simulation", overwrite=overwrite, marker=RECORD)
    choices = resolve_choices(chosen, preset, config, values=values or {})
    problem, omissions = build_problem(chosen, data, choices)
    request = _request(scenarios, to, seed)
    usual = 1 if all(prior.is_fixed for prior in problem.priors.values()) else SIMULATED_DRAWS
    count = usual if draws is None else check_whole("draws", draws, 1, MOST_DRAWS)
    sampled = chosen.derive(problem, chosen.sample_prior(problem, count, request.rng))
    notices = [_NOT_A_FIT]
    if origin := example_origin(chosen, problem.tables):
        notices.append(simulated("The tables are the embedded example's, which are invented."))
    notices += [Notice("Note on the data", text) for text in omissions]
    record = {
        "seed": seed,
        "data": {"source": source_name(data), "origin": origin},
        "settings": problem.choices()["settings"],
    }
    subtitle = f"{counted(count, 'draw')} · seed {seed}"
    basis = _Basis(chosen, problem, sampled, notices, subtitle, record)
    return _carry_out(basis, request, path, overwrite)


def _values_section(basis: _Basis, priors: Mapping[str, Prior]) -> Section:
    parameters = basis.model.parameters(basis.problem.settings)
    rows = [[name, parameters[name].meaning, prior.brief] for name, prior in priors.items()]
    return Section("Parameter values", [Table(pd.DataFrame(rows, columns=["Parameter", "Meaning", "Value"]))])


def _request(scenarios: Config | None, to: float | None, seed: int) -> ProjectionRequest:
    if to is not None and (isinstance(to, bool) or not isinstance(to, Real) or not math.isfinite(to)):
        raise InputError(f"to = {to!r} is not allowed. Give a year.")
    content, source = read_config(scenarios, "scenarios")
    folder = Path(scenarios).expanduser().parent if isinstance(scenarios, str | Path) else Path.cwd()
    rng = np.random.default_rng([seed, 2])
    return ProjectionRequest(None if scenarios is None else content, source, folder, to, rng)


def _carry_out(basis: _Basis, request: ProjectionRequest, path: Path, overwrite: bool) -> Projected:
    from hivbayes.reporting.page import write_page

    model = basis.model
    projection = model.project(basis.problem, basis.draws, request)
    notices = list(dict.fromkeys([*basis.notices, *model.notices(basis.problem), *projection.notices]))
    used = projection.priors or basis.problem.priors
    say("Writing the report")
    record = {
        "format_version": storage.FORMAT_VERSION,
        "model": model.name,
        "created": storage.now(),
        **basis.record,
        "priors": {name: str(prior) for name, prior in used.items()},
        "scenarios": request.scenarios,
        "to": None if request.to is None else float(request.to),
        "notices": list(map(str, notices)),
        "versions": storage.versions(),
    }

    def write_results() -> None:
        write_tables(folder, {"projection": projection.table, **projection.tables})
        netcdf.write_groups(folder / "draws.nc", {"/": netcdf.stamped(projection.draws, notices)})

    with new_folder(path, overwrite=overwrite, marker=RECORD) as folder, meanwhile(write_results):
        write_page(
            folder,
            title=f"{model.title}: scenarios",
            subtitle=basis.subtitle,
            lead=notices,
            sections=[*projection.sections, *([] if request.is_fitted else [_values_section(basis, used)])],
        )
        storage.write_json(folder / RECORD, record)
    blocks = (block for section in projection.sections for block in section.blocks)
    answers = [block for block in blocks if isinstance(block, Table) and block.is_answer]
    return Projected(path.absolute(), projection.table, projection.draws, projection.tables, notices, answers)
