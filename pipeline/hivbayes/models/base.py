"""The one interface through which the workflow knows a model.

Draws are `xarray.Dataset`s whose variables all have `sample` as their first dimension.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel, ConfigDict

from hivbayes.content import Block, Notice, Section
from hivbayes.errors import Faults
from hivbayes.priors import Prior
from hivbayes.readers.schema import TableSchema

Tables = Mapping[str, pd.DataFrame]
Arrays = Mapping[str, np.ndarray]


class Settings(BaseModel):
    """A model's choices, as `[settings]` in a config. Give each field a description: `init` prints it."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


@dataclass(frozen=True)
class Parameter:
    meaning: str
    prior: str | float | tuple[float, float] | None  # None: set by a hierarchy unless the user gives one
    minimum: float = -math.inf
    maximum: float = math.inf
    point: float | None = None  # what `simulate` uses by default; None draws from the prior


@dataclass(frozen=True)
class Problem:
    """All that defines one posterior. `tables` has every table of the model, empty where not given."""

    tables: Tables
    settings: Any
    priors: Mapping[str, Prior]

    def with_tables(self, **tables: pd.DataFrame) -> "Problem":
        return replace(self, tables={**self.tables, **tables})

    def with_settings(self, **changes: Any) -> "Problem":
        return replace(self, settings=self.settings.model_copy(update=changes))

    def choices(self) -> dict[str, Any]:
        """The settings and priors as a record keeps them, which is also a config."""
        return {
            "settings": self.settings.model_dump(mode="json", by_alias=True),
            "priors": {name: str(prior) for name, prior in self.priors.items()},
        }


# Fits variants of a problem as independent jobs. Gives each one's parameter draws, with attrs["failures"]
# listing the checks that it failed.
FitMany = Callable[[Sequence[Problem]], list[xr.Dataset]]


@dataclass(frozen=True)
class Observable:
    """One variable of the observed, replicated and log-likelihood datasets."""

    label: str  # plural, for a reader: "Resistance surveys"
    part: str = "surveys"  # the share of the likelihood that it is power-scaled with
    discrete: bool = True
    # Set where the variable has one value a row of this table, in order, and the parameters keep their
    # meaning when rows are dropped. Such rows can be held out, and added by `refit`.
    table: str | None = None
    column: str | None = None  # of that table, holding the observed value
    out_of: str | None = None  # of that table, holding the denominator that plots divide by
    time: str | None = None  # of that table, holding the time that forecasts cut at


@dataclass(frozen=True)
class Tuning:
    """How NUTS should treat this model."""

    draws: int = 1000  # a chain
    target_accept: float = 0.9
    thinning: int = 1  # iterations a draw, except in a quick fit or one that needs no warm-up
    hold: tuple[str, ...] = ()  # raw parameters kept at their start while the mode is sought
    # For raw parameters, the group (from 0) of each element. Groups must be independent given the
    # parameters that are not named; a large problem's metric then keeps only their own covariances.
    groups: Mapping[str, Sequence[int]] = field(default_factory=dict)
    # Stan data that are read off the surveys and shape the sampler's space, but never the posterior.
    aids: tuple[str, ...] = ()


@dataclass(frozen=True)
class Fit:
    """What a report is drawn from. In a prior-only run the posterior datasets are None."""

    problem: Problem
    observed: xr.Dataset
    prior: xr.Dataset
    prior_predictive: xr.Dataset
    posterior: xr.Dataset | None = None
    posterior_predictive: xr.Dataset | None = None
    log_likelihood: xr.Dataset | None = None
    truth: pd.DataFrame | None = None  # quantity, group, year, value: only for a simulated example

    @property
    def draws(self) -> xr.Dataset:
        """The posterior, or the prior where there is none."""
        return self.prior if self.posterior is None else self.posterior


@dataclass(frozen=True)
class ProjectionRequest:
    scenarios: Mapping[str, Any] | None  # the user's TOML; None asks for the model's default set
    source: str  # how errors name the scenarios
    folder: Path  # that paths in the scenarios are relative to
    to: float | None
    rng: np.random.Generator
    fit_many: FitMany | None = None  # None under `simulate`, which fits nothing

    @property
    def is_fitted(self) -> bool:
        """Whether the draws come from a run, and not from given values."""
        return self.fit_many is not None


@dataclass(frozen=True)
class Projection:
    table: pd.DataFrame  # scenario, quantity, group, year, median, lower, upper
    draws: xr.Dataset
    sections: Sequence[Section]
    notices: Sequence[Notice] = ()  # shown first
    tables: Tables = field(default_factory=dict)  # further tidy tables, saved as <key>.csv
    priors: Mapping[str, Prior] | None = None  # what `simulate` used, where that is not the problem's priors


class Model(ABC):
    name: ClassVar[str]
    title: ClassVar[str]
    citation: ClassVar[str]
    schemas: ClassVar[tuple[TableSchema, ...]]
    settings_type: ClassVar[type[Settings]]
    # Name to {"settings": ..., "priors": ...}. The first is the default.
    presets: ClassVar[Mapping[str, Mapping[str, Mapping[str, Any]]]]
    observables: ClassVar[Mapping[str, Observable]]
    # The embedded example is data/<name>/: its tables, README.md, and truth.csv where one exists.
    example_is_simulated: ClassVar[bool]
    example_scenarios: ClassVar[str]  # the commented scenarios.toml that `init` writes
    table_makers: ClassVar[str] = ""  # a sentence on other commands that give its tables

    # Inputs

    @abstractmethod
    def parameters(self, settings: Any) -> Mapping[str, Parameter]:
        """Every parameter that takes a prior under these settings."""

    def read_source(self, source: str | Path) -> Tables | None:
        """Unchecked tables from a named data set or a file format of this model's own, else None."""
        return None

    @abstractmethod
    def validate(self, problem: Problem, faults: Faults) -> None:
        """Add to `faults` all that the schemas cannot see. Rows that could not be read are absent.

        A table's index is its row number in the file, and `attrs["source"]` names that file.
        """

    def usable(self, problem: Problem) -> tuple[Problem, list[str]]:
        """The problem without the rows that the model cannot use, and a sentence on each omission."""
        return problem, []

    def notices(self, problem: Problem) -> list[Notice]:
        """What every reader must know first. The command prints these, and every page opens with them."""
        return []

    # The posterior

    @abstractmethod
    def stan_program(self, problem: Problem) -> str:
        """A file in stan/.

        Its parameters are unconstrained vectors named `<name>_raw`. It defines `real log_lik_total`, which
        every fit compares with `log_likelihood`; the two may differ by a constant.
        """

    @abstractmethod
    def stan_data(self, problem: Problem) -> dict[str, Any]:
        """The program's data. The workflow adds each prior that it lacks as `array[8] real prior_<name>`."""

    @abstractmethod
    def start(self, problem: Problem) -> Arrays:
        """A point of finite density for every `_raw` parameter, from which the mode is sought."""

    def raw_labels(self, problem: Problem) -> Mapping[str, Sequence[str]]:
        """Names of the elements of `_raw` vectors that grow with the data, so that a refit can match them."""
        return {}

    def tuning(self, problem: Problem) -> Tuning:
        return Tuning()

    def refine(self, problem: Problem) -> Problem | None:
        """The problem with a finer solver, or None where there is none."""
        return None

    def sample_directly(self, problem: Problem, count: int, rng: np.random.Generator) -> xr.Dataset | None:
        """Independent parameter draws, where the settings ask for the paper's own sampler in place of Stan.

        attrs["note"] says how they were got.
        """
        return None

    # Draws

    @abstractmethod
    def sample_prior(self, problem: Problem, count: int, rng: np.random.Generator) -> xr.Dataset:
        """Labelled parameter draws from exactly the prior of the Stan program."""

    @abstractmethod
    def collect(self, problem: Problem, output: Arrays, rng: np.random.Generator) -> xr.Dataset:
        """Stan's output, each array shaped (sample, ...), as the same variables as `sample_prior`."""

    @abstractmethod
    def derive(self, problem: Problem, parameters: xr.Dataset) -> xr.Dataset:
        """The parameters with the simulator's quantities added. Safe for any prior draw."""

    def log_prior(self, problem: Problem, draws: xr.Dataset) -> np.ndarray:
        """The log density, a sample, of the priors that power-scaling varies."""
        total = np.zeros(draws.sizes["sample"])
        for name, prior in problem.priors.items():
            if name in draws:
                total += prior.log_density(draws[name].to_numpy()).reshape(len(total), -1).sum(axis=1)
        return total

    # Observations: the three datasets share variables (keys of `observables`), dimensions and labels.

    @abstractmethod
    def observed(self, problem: Problem) -> xr.Dataset:
        """The data, with unique and readable labels. A missing cell is NaN; an empty variable is left out."""

    @abstractmethod
    def log_likelihood(self, problem: Problem, draws: xr.Dataset) -> xr.Dataset:
        """Pointwise and normalised; NaN at a missing cell. A variable that is no observable, such as a
        calibration filter, may be added so that the sum matches Stan's."""

    @abstractmethod
    def replicate(self, problem: Problem, draws: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        """One new data set a draw."""

    def with_observed(self, problem: Problem, observed: xr.Dataset) -> Problem:
        """The problem with one replicated data set in place of its data."""
        for name, values in observed.items():
            source = self.observables[str(name)]
            assert source.table and source.column, "a model with other observables overrides this"
            table = problem.tables[source.table].assign(**{source.column: values.to_numpy()})
            problem = problem.with_tables(**{source.table: table})
        return problem

    @abstractmethod
    def calibration_inputs(self) -> tuple[Tables, Mapping[str, Any]]:
        """A small design and a config ("settings", "priors") for simulation-based calibration."""

    # Results

    @abstractmethod
    def headline(self, problem: Problem, draws: xr.Dataset) -> xr.Dataset:
        """The few quantities that users quote, each shaped (sample) or (sample, group).

        attrs of each: "label"; "percent_scale", the factor that makes it a percentage, if it is one;
        "threshold", if crossing one matters; and "year", if that moves with the last survey and the draws
        have no such dimension. Comparisons, sensitivity and calibration use these.
        """

    @abstractmethod
    def overview(self, fit: Fit) -> list[Block]:
        """The first screen of a fit's report, under the verdict."""

    @abstractmethod
    def sections(self, fit: Fit) -> list[Section]:
        """The model's own part of the report. It is also called for a prior-only run."""

    @abstractmethod
    def project(self, problem: Problem, draws: xr.Dataset, request: ProjectionRequest) -> Projection:
        """Run scenarios, paired by draw. `draws` are as `derive` gives them."""
