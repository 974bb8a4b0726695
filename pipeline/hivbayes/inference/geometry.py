"""The posterior's shape: a mode, its curvature, and a metric learnt from draws."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from hivbayes.errors import InputError

LogDensity = Callable[[np.ndarray], tuple[float, np.ndarray]]

# Unconstrained parameters are scaled by their priors, so no direction is much flatter than this.
LEAST_CURVATURE = 0.3
MOST_ROUNDS = 10
SETTLED = 0.5  # gain in log density, over a round, that ends the search


def laplace(density: LogDensity, start: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A mode over the `free` coordinates, and the covariance that its curvature gives.

    Each round runs L-BFGS in the space whitened by the last Hessian, since the raw scales differ a
    thousandfold.
    """
    position, value = start.copy(), density(start)[0]
    if not np.isfinite(value):
        raise InputError(
            "The data are impossible, or the solver fails, at the centre of these priors. "
            "Check the fixed values and ranges, for instance with --prior-only."
        )
    for _ in range(MOST_ROUNDS if free.any() else 0):
        axes = np.zeros((len(start), free.sum()))
        axes[free] = _inverse_root(_curvature(density, position)[np.ix_(free, free)])
        position, gained = _climb(density, position, axes)
        if gained < SETTLED:
            break
    curvature = _curvature(density, position)
    # A held coordinate is not at its optimum, so its cross-curvature would mislead.
    curvature[np.ix_(free, ~free)] = curvature[np.ix_(~free, free)] = 0
    root = _inverse_root(curvature)
    return position, root @ root.T


def learnt_covariance(
    positions: np.ndarray, gradients: np.ndarray, guess: np.ndarray, weight: float
) -> np.ndarray:
    """The geometric mean of the draws' covariance and the inverse of their gradients' covariance.

    For a normal posterior the sampling errors of the two cancel, so a short pilot is enough.
    `guess` counts as `weight` draws.
    """
    root = np.linalg.cholesky(guess)
    whitened = np.linalg.solve(root, (positions - positions.mean(axis=0)).T).T
    spread, slope = (
        (sample.T @ sample + weight * np.eye(len(guess))) / (len(sample) + weight)
        for sample in (whitened, (gradients - gradients.mean(axis=0)) @ root)
    )
    half, inverse_half = _power(slope, 0.5), _power(slope, -0.5)
    covariance = root @ inverse_half @ _power(half @ spread @ half, 0.5) @ inverse_half @ root.T
    return (covariance + covariance.T) / 2


def scattered(
    density: LogDensity, centre: np.ndarray, covariance: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Starts drawn round the mode, each pulled in until the density there is not absurdly low."""
    floor = density(centre)[0] - 2 * len(centre) - 20
    offsets = rng.standard_normal((count, len(centre))) @ np.linalg.cholesky(covariance).T
    for offset in offsets:
        while density(centre + offset)[0] < floor:
            offset *= 0.7
    return centre + offsets


def _climb(density: LogDensity, origin: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, float]:
    height = density(origin)[0]

    def loss(step: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = density(origin + axes @ step)
        # L-BFGS-B stops at an infinite value, but backs away from a finite one.
        return (height - value if np.isfinite(value) else 100.0), -gradient @ axes

    options = {"maxiter": 80, "gtol": 1e-2}
    best = minimize(loss, np.zeros(axes.shape[1]), jac=True, method="L-BFGS-B", options=options)
    return (origin + axes @ best.x, -best.fun) if best.fun < 0 else (origin, 0.0)


def _curvature(density: LogDensity, position: np.ndarray, nudge: float = 1e-6) -> np.ndarray:
    gradient = density(position)[1]
    rows = np.zeros((len(position), len(position)))
    for index in range(len(position)):
        moved = position.copy()
        moved[index] += nudge
        value, there = density(moved)
        if np.isfinite(value):
            rows[index] = (gradient - there) / nudge
    return (rows + rows.T) / 2


def _inverse_root(curvature: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(curvature)
    return vectors / np.sqrt(np.maximum(np.abs(values), LEAST_CURVATURE))


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-12) ** exponent) @ vectors.T
