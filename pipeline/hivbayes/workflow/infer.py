"""One problem's posterior: warm up, sample, check, and try again where the checks ask for it.

Fits, refits, cross-validation and calibration all come through `infer`.
"""

import math
import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from hivbayes.checks import convergence
from hivbayes.errors import InputError
from hivbayes.inference import positions
from hivbayes.inference.engine import Chains, Engine, Program
from hivbayes.inference.selection import choose_engine
from hivbayes.inference.warmup import Adaptation, Sampler
from hivbayes.locations import STAN_DIR, usable_cores
from hivbayes.models.base import Model, Problem
from hivbayes.progress import say
from hivbayes.workflow.options import QUICK_DRAWS, Options

SAFER_ACCEPT = 0.98
SAFER_DEPTH = 11
SAFER_THINNING = 2


@dataclass(frozen=True)
class WarmStart:
    """What an earlier run of a similar problem hands on."""

    raw: xr.Dataset
    log_density: np.ndarray
    step_size: float | None


@dataclass(frozen=True)
class Posterior:
    problem: Problem  # with the solver as finally refined
    draws: xr.Dataset  # parameters and derived quantities; the chains lie end to end along `sample`
    log_likelihood: xr.Dataset
    chains: int
    mixing: pd.DataFrame
    diagnostics: dict[str, Any]
    engine: str
    engine_version: str = ""
    statistics: dict[str, np.ndarray] = field(default_factory=dict)  # (chain, draw)
    warm_start: WarmStart | None = None
    history: tuple[str, ...] = ()  # each attempt that was set aside, and why
    timings: dict[str, float] = field(default_factory=dict)

    @property
    def failures(self) -> list[str]:
        return self.diagnostics["failures"]


def infer(model: Model, problem: Problem, options: Options, warm: WarmStart | None = None) -> Posterior:
    rng = np.random.default_rng([options.seed, 1])
    draws = options.draws or (QUICK_DRAWS if options.quick else model.tuning(problem).draws)
    options = replace(options, draws=draws)
    # The matrices are small, and a sum split over threads would make a seed's result depend on the machine.
    with threadpool_limits(1):
        if (direct := model.sample_directly(problem, options.chains * draws, rng)) is not None:
            return _independent(model, problem, direct)
        return _until_sound(model, problem, options, rng, warm)


def stan_program(model: Model, problem: Problem) -> Program:
    priors = {f"prior_{name}": prior.to_stan() for name, prior in problem.priors.items()}
    return Program(STAN_DIR / model.stan_program(problem), model.stan_data(problem) | priors)


def _until_sound(
    model: Model, problem: Problem, options: Options, rng: np.random.Generator, warm: WarmStart | None
) -> Posterior:
    engine = choose_engine(options.engine)
    history: list[str] = []
    timings: dict[str, float] = {}
    inherited, safer = warm is not None, False
    while True:
        posterior = _attempt(model, problem, options, engine, rng, warm, safer)
        timings = {stage: timings.get(stage, 0) + spent for stage, spent in posterior.timings.items()}
        error = posterior.diagnostics["solver_error"]
        inaccurate = error is None or error >= convergence.MOST_SOLVER_ERROR
        if inaccurate and (finer := model.refine(problem)):
            # A coarse solver can create a false mode, so draws that are far off are no place to start.
            near = error is not None and error < 1
            problem, warm, remedy = finer, posterior.warm_start if near else None, "with a finer solver"
        elif not posterior.failures or safer:
            return replace(posterior, history=tuple(history), timings=timings)
        elif inherited:
            inherited, warm, remedy = False, None, "from a cold start"
        else:
            mixed = (posterior.diagnostics["max_r_hat"] or math.inf) < 1.1
            safer, warm, remedy = True, posterior.warm_start if mixed else None, "with safer settings"
        history.append(f"{'. '.join(posterior.failures)}. So the fit was run again {remedy}.")
        say(history[-1])


def _attempt(
    model: Model,
    problem: Problem,
    options: Options,
    engine: Engine,
    rng: np.random.Generator,
    warm: WarmStart | None,
    safer: bool,
) -> Posterior:
    began, tuning = time.perf_counter(), model.tuning(problem)
    sampler = Sampler(
        engine,
        stan_program(model, problem),
        rng,
        chains=options.chains,
        parallel_chains=min(options.chains, options.cores or usable_cores()),
        target_accept=max(SAFER_ACCEPT, tuning.target_accept) if safer else tuning.target_accept,
        max_depth=SAFER_DEPTH if safer else 10,
    )
    if not sampler.density.size:
        raise InputError(
            f"Every parameter is fixed, so there is nothing to fit. Use `hivbayes simulate {model.name}`."
        )
    adaptation = _warm_up(model, problem, sampler, replace(warm, step_size=None) if warm and safer else warm)
    warmed, thinning = time.perf_counter(), SAFER_THINNING if safer else 1
    assert options.draws is not None
    chains = sampler.draw(adaptation, thinning * options.draws).thinned(thinning)
    sampled = time.perf_counter()
    posterior = _checked(model, problem, options, sampler, chains)
    timings = {
        "warmup": warmed - began,
        "sampling": sampled - warmed,
        "diagnostics": time.perf_counter() - sampled,
    }
    return replace(posterior, timings=timings)


def _warm_up(model: Model, problem: Problem, sampler: Sampler, warm: WarmStart | None) -> Adaptation:
    layout = sampler.density.layout
    start = positions.flat(model.start(problem), layout)
    free = np.ones(len(start), dtype=bool)
    for name in layout.keys() & model.tuning(problem).hold:
        free[layout[name]] = False
    if warm is not None:
        earlier = positions.matched(warm.raw, layout, model.raw_labels(problem))
        centre = np.median(earlier, axis=0)
        known = ~np.isnan(centre)
        plausible = np.isfinite(sampler.density(np.where(known, centre, start))[0])
        # Fewer draws than this cannot give a metric.
        if plausible and known.all() and len(earlier) > 2 * len(start):
            return sampler.warm(earlier, warm.log_density, warm.step_size)
        if plausible:
            start = np.where(known, centre, start)
    return sampler.cold(start, free)


def _checked(model: Model, problem: Problem, options: Options, sampler: Sampler, chains: Chains) -> Posterior:
    output = {
        name: values.reshape(-1, *values.shape[2:]) if values.size else np.empty((chains.count, 0))
        for name, values in chains.variables.items()
    }
    parameters = model.collect(problem, output, sampler.rng)
    draws = model.derive(problem, parameters)
    log_likelihood = model.log_likelihood(problem, draws)
    with np.errstate(invalid="ignore"):
        solver_error = np.std(output["log_lik_total"] - convergence.total_log_likelihood(log_likelihood))
    table = convergence.mixing_table(draws, options.chains)
    headline = convergence.mixing_table(model.headline(problem, draws), options.chains)
    watched = pd.concat(
        [table[table.index.str.partition("[").get_level_values(0).isin(list(parameters))], headline]
    )
    diagnostics = convergence.diagnose(watched, chains.statistics, sampler.max_depth, float(solver_error))
    failures = convergence.failures(diagnostics, convergence.QUICK if options.quick else convergence.FULL)
    layout = sampler.density.layout
    raw = chains.positions(layout).reshape(chains.count, -1)
    return Posterior(
        problem,
        draws,
        log_likelihood,
        options.chains,
        table,
        diagnostics | {"passed": not failures, "failures": failures},
        sampler.engine.name,
        sampler.engine.version,
        chains.statistics,
        WarmStart(
            positions.labelled(raw, layout, model.raw_labels(problem)),
            chains.statistics["lp"].ravel(),
            float(chains.step_sizes.mean()),
        ),
    )


def _independent(model: Model, problem: Problem, parameters: xr.Dataset) -> Posterior:
    """Draws from a paper's own sampler form no chain, so only their number can be checked."""
    count, least = parameters.sizes["sample"], convergence.QUICK.ess
    failures = (
        [] if count >= least else [f"Only {count} draws were accepted; there should be at least {least}"]
    )
    draws = model.derive(problem, parameters)
    note = parameters.attrs.get("note", "")
    diagnostics = {"note": note, "divergences": 0, "passed": not failures, "failures": failures}
    table = convergence.mixing_table(draws, 1)
    return Posterior(problem, draws, model.log_likelihood(problem, draws), 1, table, diagnostics, "direct")
