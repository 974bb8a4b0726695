"""Further fits that a projection asks for, as independent jobs."""

from collections.abc import Callable, Sequence
from typing import Any

import xarray as xr

from hivbayes.models.base import Problem
from hivbayes.workflow.infer import infer
from hivbayes.workflow.options import Options
from hivbayes.workflow.storage import StoredRun


def variant_fitter(run: StoredRun, scheduler: Any = None) -> Callable[[Sequence[Problem]], list[xr.Dataset]]:
    def fit_many(problems: Sequence[Problem]) -> list[xr.Dataset]:
        fits = (infer(run.model, each, Options(run.record["seed"], quick=True)) for each in problems)
        return [each.draws.assign_attrs(failures=each.failures) for each in fits]

    return fit_many
