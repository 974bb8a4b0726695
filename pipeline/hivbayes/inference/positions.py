"""Unconstrained positions as labelled arrays, which outlive a change in the program's layout."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from hivbayes.inference.engine import Layout

Labels = Mapping[str, Sequence[str]]


def flat(values: Mapping[str, np.ndarray], layout: Layout) -> np.ndarray:
    return np.concatenate([np.ravel(values[name]).astype(float) for name in layout])


def labelled(positions: np.ndarray, layout: Layout, labels: Labels) -> xr.Dataset:
    """From (sample, position)."""
    return xr.Dataset(
        {name: (("sample", f"{name}_element"), positions[:, place]) for name, place in layout.items()},
        {f"{name}_element": _names(name, place, labels) for name, place in layout.items()},
    )


def matched(earlier: xr.Dataset, layout: Layout, labels: Labels) -> np.ndarray:
    """An earlier run's draws as (sample, position) in this layout; NaN where it had no such element."""
    parts = []
    for name, place in layout.items():
        part = np.full((earlier.sizes["sample"], place.stop - place.start), np.nan)
        if name in earlier:
            wanted = {f"{name}_element": _names(name, place, labels)}
            part = earlier[name].reindex(wanted).to_numpy()
        parts.append(part)
    return np.concatenate(parts, axis=1)


def _names(name: str, place: slice, labels: Labels) -> list[str]:
    size = place.stop - place.start
    given = labels.get(name, ())
    return list(given) if len(given) == size else [str(index + 1) for index in range(size)]
