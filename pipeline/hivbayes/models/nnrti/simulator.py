"""Parameter draws to epidemics, by country and year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from hivbayes.models.nnrti import kernel
from hivbayes.models.nnrti.panel import Panel
from hivbayes.models.nnrti.settings import BACKGROUND_KAPPA, NnrtiSettings, Transition


@dataclass(frozen=True)
class Policy:
    """What differs from the fitted rates. Its arrays are changed in place as a scenario is read."""

    years: np.ndarray
    transitions: np.ndarray  # (country, year but the last, 4)
    changes: np.ndarray  # (country, year but the last, kernel.POLICIES)

    @classmethod
    def as_fitted(cls, panel: Panel, settings: NnrtiSettings, last_year: int | None = None) -> "Policy":
        years = np.arange(panel.first_year, (last_year or panel.last_year) + 1)
        changes = np.ones((len(panel.countries), len(years) - 1, len(kernel.POLICIES)))
        changes[..., kernel.POLICIES.index("reversion")] = 0
        policy = cls(years, np.zeros((*changes.shape[:2], 4)), changes)
        for index, code in enumerate(panel.countries if settings.dolutegravir else ()):
            policy.set_transition(index, settings.transition_of(code), panel.first_year)
        return policy

    def set_transition(self, country: int, move: Transition, year: int) -> None:
        row = move.start - self.years[0], move.ramp, move.coverage, move.switch_rate
        self.transitions[country, self.years[:-1] >= year] = row


class Epidemic:
    """Outputs shaped (sample, country, year), solved when first asked for.

    Where the feedback is cut there are two solutions. Resistance comes from the one that the surveys
    inform, and head counts from the one that the indicators do.
    """

    def __init__(
        self, panel: Panel, settings: NnrtiSettings, draws: xr.Dataset, policy: Policy | None = None
    ) -> None:
        self.panel, self.settings, self.draws = panel, settings, draws
        self.policy = policy or Policy.as_fitted(panel, settings)

    def quantities(self, names: Sequence[str]) -> xr.Dataset:
        variables = {name: (("sample", "country", "year"), getattr(self, name)) for name in names}
        return xr.Dataset(variables, {"country": self.panel.countries, "year": self.policy.years})

    @cached_property
    def states(self) -> dict[str, np.ndarray]:
        """kernel.OUTPUTS, as shares of the first year's population."""
        return self._solve({})

    @cached_property
    def pdr(self) -> np.ndarray:
        states = self.states
        point = _share(states["J"], states["I"] + states["J"], self.draws["iota"].to_numpy()[..., None])
        if self.settings.pdr_measure == "point":
            return point
        return _share(states["resistant_starts"], states["starts"], point)

    @property
    def on_art(self) -> np.ndarray:
        return self._persons("T", "U", "V")

    @property
    def plhiv(self) -> np.ndarray:
        return self._persons("I", "J", "T", "U", "V")

    @property
    def population(self) -> np.ndarray:
        return self._persons(*kernel.STATES)

    @property
    def aids_deaths(self) -> np.ndarray:
        return self._persons("deaths")

    @property
    def new_infections(self) -> np.ndarray:
        return self._persons("infections")

    @property
    def failing_art(self) -> np.ndarray:
        return self.states["U"] * self.panel.population[:, None]

    @property
    def resistant_share(self) -> np.ndarray:
        """Of the year's new infections."""
        return _share(self.states["resistant_infections"], self.states["infections"], self.pdr)

    @cached_property
    def _counted(self) -> dict[str, np.ndarray]:
        if not self.settings.cut_feedback:
            return self.states
        return self._solve({"omega": self.draws["omega_background"], "kappa": BACKGROUND_KAPPA, "iota": 0.0})

    def _persons(self, *names: str) -> np.ndarray:
        return sum(self._counted[name] for name in names) * self.panel.population[:, None]

    def _solve(self, instead: dict) -> dict[str, np.ndarray]:
        shape = (self.draws.sizes["sample"], len(self.panel.countries))
        rates = np.empty((*shape, len(kernel.RATES)))
        for index, name in enumerate(kernel.RATES):
            rates[..., index] = instead.get(name, self.draws.get(name, 0.0))
        out = np.empty((len(kernel.OUTPUTS), *shape, len(self.policy.years)))
        panel, policy = self.panel, self.policy
        kernel.solve(
            rates, panel.mu, panel.prevalence, policy.transitions, policy.changes, panel.indicator_span, out
        )
        return dict(zip(kernel.OUTPUTS, out, strict=True))


def _share(part: np.ndarray, whole: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    """`otherwise` stands in where nobody is left to count."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(whole > 0, np.clip(part / whole, 0, 1), otherwise)
