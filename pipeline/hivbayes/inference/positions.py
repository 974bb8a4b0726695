"""Unconstrained positions as labelled arrays, which outlive a change in the program's layout."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from hivbayes.inference.engine import Layout

Labels = Mapping[str, Sequence[str]]


def flat(values: Mapping[str, np.ndarray], layout: Layout) -> np.ndarray:
    return np.concatenate([np.ravel(values[name]).astype(float) for name in layout])


def labelled(positions: np.ndarray, layout: Layout, labels: Labels) -> xr.Dataset:
    """From (sample, position)."""
    return xr.Dataset({"position": (("sample", "element"), positions)}, {"element": _names(layout, labels)})


def matched(earlier: xr.Dataset, layout: Layout, labels: Labels) -> np.ndarray:
    """An earlier run's draws as (sample, position) in this layout; NaN where it had no such element."""
    places = pd.Index(earlier["element"].to_numpy()).get_indexer(_names(layout, labels))
    return np.where(places >= 0, earlier["position"].to_numpy()[:, places], np.nan)


def _names(layout: Layout, labels: Labels) -> list[str]:
    names = []
    for name, place in layout.items():
        size, given = place.stop - place.start, labels.get(name, ())
        names += [f"{name}[{label}]" for label in (given if len(set(given)) == size else range(1, size + 1))]
    return names
