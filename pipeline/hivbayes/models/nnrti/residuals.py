"""The error model of the indicators, which Stan, the likelihood and the replicates all share."""

from dataclasses import dataclass

import numpy as np

from hivbayes.models.nnrti.panel import Panel
from hivbayes.models.nnrti.settings import NnrtiSettings


def signed_root(persons: np.ndarray) -> np.ndarray:
    """Errors are normal on the root scale, so a replicate near zero can fall below it."""
    return np.copysign(np.sqrt(np.abs(persons)), persons)


@dataclass(frozen=True)
class Residuals:
    """Arrays are (country, year after the first, indicator)."""

    root: np.ndarray  # of the observed value; NaN where missing
    previous: np.ndarray  # year index of the series' last observed cell
    carry: np.ndarray  # share of that cell's residual that is expected to persist
    spread: np.ndarray  # standard deviation of the rest, for sigma = 1
    size: np.ndarray  # (country, 1, indicator): what sigma is relative to

    @classmethod
    def of(cls, panel: Panel, settings: NnrtiSettings) -> "Residuals":
        root = signed_root(panel.fitted_indicators)
        seen = ~np.isnan(root)
        year = np.arange(root.shape[1])[None, :, None]
        last_seen = np.maximum.accumulate(np.where(seen, year, -1), axis=1)
        previous = np.concatenate([np.full_like(last_seen[:, :1], -1), last_seen[:, :-1]], axis=1)
        carry = np.where(previous >= 0, settings.residual_correlation ** (year - previous), 0.0)
        size = np.ones_like(root[:, :1])
        if settings.relative_sigma:
            scaling = panel.indicators if panel.scaling is None else panel.scaling
            total = np.nansum(np.abs(scaling[:, 1:]), axis=1, keepdims=True)
            size = np.sqrt(np.maximum(total / np.maximum(seen.sum(axis=1, keepdims=True), 1), 1))
        return cls(root, np.maximum(previous, 0), carry, size * np.sqrt(1 - carry**2), size)
