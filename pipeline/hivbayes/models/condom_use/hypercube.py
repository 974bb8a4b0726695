"""The paper's calibration: Latin hypercube sets, kept if every prevalence is inside its window."""

import numpy as np
import xarray as xr

from hivbayes.errors import InputError
from hivbayes.models.base import Problem
from hivbayes.models.condom_use import surveys
from hivbayes.models.condom_use.settings import PARAMETERS
from hivbayes.models.condom_use.simulator import Epidemics, prevalence
from hivbayes.models.global_sensitivity import latin_hypercube
from hivbayes.models.rules import source_of
from hivbayes.progress import track

MOST_HYPERCUBES = 20


def parameter_sets(problem: Problem, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """One value in each of `count` equally likely slices of every prior."""
    cube = latin_hypercube(count, len(PARAMETERS), rng)
    return {
        name: problem.priors[name].quantile(column) for name, column in zip(PARAMETERS, cube.T, strict=True)
    }


def inside_windows(problem: Problem, sets: dict[str, np.ndarray]) -> tuple[np.ndarray, int]:
    """Which sets pass, and the position in the table of the last survey that any set reached."""
    table = problem.tables["surveys"]
    (lower, upper), groups, years = (
        surveys.windows(table),
        surveys.group_index(table),
        table["year"].to_numpy(),
    )
    runs, survey = Epidemics.start(sets, problem.settings), 0
    for survey in np.argsort(years, kind="stable").tolist():
        runs = runs.until(years[survey])
        share = prevalence(runs.state)[:, groups[survey]]
        runs = runs.select(
            (lower[survey] <= share) & (share <= upper[survey]) & (runs.state["largest_exit"] < 1)
        )
        if not len(runs.rows):
            break
    return runs.rows, survey


def filtered_sets(problem: Problem, most: int, rng: np.random.Generator) -> xr.Dataset:
    """Up to `most` kept sets."""
    size, wanted = problem.settings.filter_sets, min(most, problem.settings.filter_keep)
    parts: list[np.ndarray] = []
    kept = 0
    with track("Sets kept by the filter", wanted) as advance:
        while kept < wanted and len(parts) < MOST_HYPERCUBES:
            sets = parameter_sets(problem, size, rng)
            rows, last_survey = inside_windows(problem, sets)
            parts.append(np.array([sets[name][rows] for name in PARAMETERS]))
            kept += len(rows)
            advance(min(kept, wanted))
    tried = size * len(parts)
    if not kept:
        raise InputError(_nothing_kept(problem, tried, last_survey))
    columns = np.concatenate(parts, axis=1)[:, :most]
    draws = xr.Dataset({name: ("sample", column) for name, column in zip(PARAMETERS, columns, strict=True)})
    return draws.assign_attrs(note=f"The Latin hypercube filter kept {kept:,} of {tried:,} parameter sets.")


def filter_is_practical(problem: Problem, rng: np.random.Generator) -> bool:
    """Whether a short trial keeps sets at about twice the rate that a usable sample needs."""
    settings, batch, enough, kept = problem.settings, 2_000, 10, 0
    needed_rate = 2 * settings.filter_keep / (settings.filter_sets * MOST_HYPERCUBES)
    for _ in range(int(min(enough / needed_rate, 50_000) // batch)):
        kept += len(inside_windows(problem, parameter_sets(problem, batch, rng))[0])
        if kept >= enough:
            return True
    return False


def _nothing_kept(problem: Problem, tried: int, survey: int) -> str:
    table, settings = problem.tables["surveys"], problem.settings
    lower, upper = (limits[survey] for limits in surveys.windows(table))
    return (
        f'sampler = "filter" kept none of {tried:,} parameter sets (g0 = {problem.priors["g0"]}, '
        f"condom_plateau = {settings.condom_plateau:g}, structure = {settings.structure}). The last of them "
        f"missed the window {lower:.4g} to {upper:.4g} of {source_of(table)}, "
        f"row {table.index[survey]}. Widen lower and upper there or the priors, raise filter_sets, "
        'or set sampler = "stan".'
    )
