"""From data to a checked run folder."""

import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hivbayes.atomic import new_folder
from hivbayes.checks.convergence import mixing_table
from hivbayes.config import Config
from hivbayes.errors import InputError
from hivbayes.forking import meanwhile
from hivbayes.inference.sources import checksums
from hivbayes.locations import STAN_DIR
from hivbayes.models import get_model
from hivbayes.models.base import Model, Problem
from hivbayes.models.problems import (
    Data,
    build_problem,
    changed_choices,
    example_origin,
    resolve_choices,
    source_name,
)
from hivbayes.progress import say
from hivbayes.readers.export import csv_text
from hivbayes.reporting.run_page import in_brief, standing_notices
from hivbayes.summaries import summarise
from hivbayes.workflow import netcdf, storage
from hivbayes.workflow.destinations import claimed
from hivbayes.workflow.infer import infer
from hivbayes.workflow.options import Options, chosen_seed
from hivbayes.workflow.posterior import Posterior, WarmStart
from hivbayes.workflow.report import write_report
from hivbayes.workflow.run import Run

PRIOR_DRAWS = 1000


@dataclass(frozen=True)
class Plan:
    """A run that is ready to be made."""

    model: Model
    problem: Problem
    options: Options
    preset: str
    source: str
    omissions: Sequence[str] = ()
    prior_only: bool = False
    parent: Mapping[str, Any] | None = None  # at least its "name" and "created"
    warm: WarmStart | None = None


def fit(
    model: str = "nnrti",
    *,
    data: Data = "example",
    preset: str | None = None,
    config: Config | None = None,
    out: str | os.PathLike[str] | None = None,
    engine: str = "auto",
    seed: int | None = None,
    chains: int = 4,
    draws: int | None = None,
    quick: bool = False,
    prior_only: bool = False,
    overwrite: bool = False,
) -> Run:
    """Check the priors, sample, check the fit, and write the run folder.

    `data` is "example", a named data set, a folder of tidy tables, or a dict of DataFrames or paths by
    table name. `config` is a TOML file or a dict, with `settings` and `priors`. `draws` counts one chain's.
    A fit that fails its checks is still saved and returned: look at `run.passed`.
    """
    chosen = get_model(model)
    options = Options(chosen_seed(seed), engine, chains, draws, quick)
    earlier = _run_given_as_data(chosen, data)
    choices = resolve_choices(chosen, preset, config)
    problem, omissions = build_problem(chosen, data, choices)
    if earlier and earlier.record["model"] == chosen.name:
        _mention_dropped_choices(earlier, problem)
    plan = Plan(chosen, problem, options, choices.preset, source_name(data), omissions, prior_only)
    return make_run(plan, out, overwrite)


def _run_given_as_data(model: Model, data: Data) -> Run | None:
    if not isinstance(data, str | os.PathLike) or not (Path(data).expanduser() / storage.RECORD).is_file():
        return None
    run = Run(data)
    needed = {schema.file_name for schema in model.schemas if schema.required}
    if run.record["model"] != model.name and not needed <= run.record["checksums"]["inputs"].keys():
        raise InputError(
            f"{data} is a run of {run.record['model']}, and lacks the tables of {model.name}. Name its model "
            "after `fit`, or use `refit`, which also keeps its settings and priors."
        )
    return run


def _mention_dropped_choices(earlier: Run, problem: Problem) -> None:
    if changed := changed_choices(earlier.record, problem.choices()):
        say(
            f"Only the tables of {earlier.path.name} are taken, so this fit changes {'; '.join(changed)}. "
            "`refit --config` changes only what a config names."
        )


def make_run(
    plan: Plan,
    out: str | os.PathLike[str] | None,
    overwrite: bool,
    add_files: Callable[[Path, Posterior], None] | None = None,
) -> Run:
    """`add_files` writes more into the unfinished folder, before the report is made from it."""
    began, model = time.perf_counter(), plan.model
    path = claimed(out, model.name, overwrite=overwrite, marker=storage.RECORD)
    for text in (*plan.omissions, *map(str, model.notices(plan.problem))):
        say(text)
    rng = np.random.default_rng([plan.options.seed, 0])
    groups = _prior_groups(model, plan.problem, rng)
    posterior = None if plan.prior_only else infer(model, plan.problem, plan.options, plan.warm)
    problem = posterior.problem if posterior else plan.problem
    say("Writing the report")
    if posterior:
        groups = _posterior_groups(model, posterior, rng) | groups
    record: dict[str, Any] = _record(plan, problem, posterior) | {"groups": list(groups)}
    cautions = [*standing_notices(record), *model.notices(problem)]
    groups = {name: netcdf.stamped(group, cautions) for name, group in groups.items()}
    with new_folder(path, overwrite=overwrite, marker=storage.RECORD) as folder:
        stan = checksums(STAN_DIR / model.stan_program(problem))
        record["checksums"] = {"inputs": storage.write_inputs(folder, model, problem), "stan": stan}
        with meanwhile(partial(_write_draws, folder, groups, posterior)):
            if add_files and posterior:
                add_files(folder, posterior)
            fitted = storage.as_fit(model, problem, groups, record)
            write_report(folder, model, fitted, record)
            record |= in_brief(model, fitted, record)
        timings = (posterior.timings if posterior else {}) | {"total": time.perf_counter() - began}
        record["timings"] = {stage: round(seconds, 3) for stage, seconds in timings.items()}
        storage.write_json(folder / storage.RECORD, record)
    return Run(path)


def _write_draws(folder: Path, groups: Mapping[str, xr.Dataset], posterior: Posterior | None) -> None:
    chains = {name: posterior.chains if posterior and not name.startswith("prior") else 1 for name in groups}
    netcdf.write_groups(
        folder / "posterior.nc", {name: netcdf.by_chain(groups[name], chains[name]) for name in groups}
    )
    (folder / "summary.csv").write_bytes(csv_text(_summary(groups["prior"], posterior)).encode())


def _prior_groups(model: Model, problem: Problem, rng: np.random.Generator) -> dict[str, xr.Dataset]:
    prior = model.derive(problem, model.sample_prior(problem, PRIOR_DRAWS, rng))
    replicated = _compact(model.replicate(problem, prior, rng))
    return {"prior": prior, "prior_predictive": replicated, "observed_data": model.observed(problem)}


def _posterior_groups(model: Model, posterior: Posterior, rng: np.random.Generator) -> dict[str, xr.Dataset]:
    statistics = posterior.statistics or {"diverging": np.zeros(posterior.draws.sizes["sample"], dtype=bool)}
    groups = {
        "posterior": posterior.draws,
        "sample_stats": xr.Dataset({name: ("sample", values.ravel()) for name, values in statistics.items()}),
        "posterior_predictive": _compact(model.replicate(posterior.problem, posterior.draws, rng)),
        "log_likelihood": _compact(posterior.log_likelihood),
    }
    return groups | ({storage.RAW_GROUP: posterior.warm_start.raw} if posterior.warm_start else {})


def _compact(draws: xr.Dataset) -> xr.Dataset:
    """Single precision for large variables, which would otherwise be most of the folder."""
    large = [name for name, each in draws.items() if each.dtype == float and each.ndim > 2]
    with np.errstate(over="ignore"):
        return draws.assign({name: draws[name].astype(np.float32) for name in large})


def _summary(prior: xr.Dataset, posterior: Posterior | None) -> pd.DataFrame:
    if posterior is None:
        return summarise(prior).assign(ess_bulk=np.nan, r_hat=np.nan)
    mixing = mixing_table(posterior.draws, posterior.chains)
    return summarise(posterior.draws).assign(
        ess_bulk=mixing["ess_bulk"].round().to_numpy(), r_hat=mixing["r_hat"].round(5).to_numpy()
    )


def _record(plan: Plan, problem: Problem, posterior: Posterior | None) -> dict[str, Any]:
    warm = posterior.warm_start if posterior else None
    return {
        "format_version": storage.FORMAT_VERSION,
        "model": plan.model.name,
        "preset": plan.preset,
        "created": storage.now(),
        "data": {"source": plan.source, "origin": example_origin(plan.model, problem.tables)},
        "engine": posterior.engine if posterior else "none",
        "engine_version": posterior.engine_version if posterior else "",
        "seed": plan.options.seed,
        "chains": int(posterior.chains) if posterior else 0,
        "draws": posterior.draws.sizes["sample"] // int(posterior.chains) if posterior else 0,
        "quick": bool(plan.options.quick),
        "prior_only": bool(plan.prior_only),
        **problem.choices(),
        "omissions": list(plan.omissions),
        "diagnostics": posterior.diagnostics if posterior else {"passed": True, "failures": []},
        "attempts": list(posterior.history) if posterior else [],
        "step_size": warm.step_size if warm else None,
        "sampling_aids": warm.aids if warm else {},
        "parent": plan.parent,
        "versions": storage.versions(),
    }
