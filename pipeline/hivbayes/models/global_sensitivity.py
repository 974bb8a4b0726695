"""Global sensitivity analysis. Designs lie in the unit cube: map each column through its quantiles."""

from collections.abc import Callable

import numpy as np


def latin_hypercube(count: int, inputs: int, rng: np.random.Generator) -> np.ndarray:
    """Shaped (count, inputs), with one point in each of `count` equal slices of every column."""
    # Importing SciPy's sampler would cost more than the draw.
    slices = rng.permuted(np.tile(np.arange(count), (inputs, 1)), axis=1).T
    return (slices + rng.uniform(size=slices.shape)) / count


def prcc(inputs: np.ndarray, output: np.ndarray) -> np.ndarray:
    """The partial rank correlation of each column of `inputs` with `output`.

    Rows whose output is not finite are left out. An input or output that does not vary gives NaN.
    """
    from scipy.stats import rankdata

    table = np.column_stack([inputs, output])[np.isfinite(output)]
    result = np.full(inputs.shape[1], np.nan)
    if len(table) < table.shape[1] + 2:
        return result
    varies = np.ptp(table, axis=0) > 0
    if varies[-1] and varies[:-1].any():
        correlation = np.corrcoef(rankdata(table[:, varies], axis=0), rowvar=False)
        # The ridge keeps the inverse finite where one input alone decides the output's rank.
        precision = np.linalg.inv(correlation + 1e-12 * np.eye(len(correlation)))
        result[varies[:-1]] = -precision[:-1, -1] / np.sqrt(np.diag(precision)[:-1] * precision[-1, -1])
    return result


def sobol_indices(
    evaluate: Callable[[np.ndarray], np.ndarray], inputs: int, rows: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """First-order and total indices, each shaped (input, output), by Saltelli's and Jansen's estimators.

    `evaluate` maps points (row, input) to results (row, output), and is called `inputs + 2` times.
    `rows` is a power of 2. An output that does not vary, or is not finite, gives NaN.
    """
    from scipy.stats import qmc

    a, b = np.hsplit(qmc.Sobol(2 * inputs, rng=rng).random(rows), 2)
    at_a, at_b = evaluate(a), evaluate(b)
    change = np.stack([evaluate(np.where(swap, b, a)) - at_a for swap in np.eye(inputs, dtype=bool)])
    both = np.concatenate([at_a, at_b])
    variance = np.where(np.ptp(both, axis=0) > 0, both.var(axis=0), np.nan)
    first = ((at_b - both.mean(axis=0)) * change).mean(axis=1) / variance
    return first, (change**2).mean(axis=1) / (2 * variance)
