"""Checks on the numbers that users pass to this model's functions."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from hivbayes.errors import InputError

MOST_VARIANCE = 20.0

Rule = tuple[Callable[[np.ndarray], np.ndarray], str]
_EFFICACY: Rule = (lambda x: x <= 1, "at most 1: write 80% as 0.8")
_POSITIVE: Rule = (lambda x: x > 0, "above 0")
_RULES: dict[str, Rule] = {
    "psi": _EFFICACY,
    "efficacy": _EFFICACY,
    "p": (lambda x: (x > 0) & (x < 1), "above 0 and below 1: write 3% as 0.03"),
    "chances": (lambda x: (x >= 0) & (x <= 1), "from 0 to 1: write 3% as 0.03"),
    "N0": _POSITIVE,
    "kappa": _POSITIVE,
    "months": _POSITIVE,
    "exposure_variance": (lambda x: (x >= 0) & (x <= MOST_VARIANCE), f"from 0 to {MOST_VARIANCE:g}"),
    "times": (lambda x: x >= 0, "0 or more"),
    "events": (lambda x: (x == 0) | (x == 1), "1 for an infection or 0 for none"),
}


def checked(name: str, value: ArrayLike) -> np.ndarray:
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers.") from None
    allows, wording = _RULES[name]
    wrong = numbers[~(np.isfinite(numbers) & allows(numbers))]
    if wrong.size:
        raise InputError(f"{name} = {wrong[0]:g} is impossible. It must be a finite number, {wording}.")
    return numbers


def checked_scalar(name: str, value: ArrayLike) -> float:
    numbers = checked(name, value)
    if numbers.ndim:
        raise InputError(f"{name} must be one number here, not an array.")
    return float(numbers)


def checked_together(**values: ArrayLike) -> list[np.ndarray]:
    """The arrays, broadcast to one shape."""
    arrays = {name: checked(name, value) for name, value in values.items()}
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {each.shape}" for name, each in arrays.items() if each.ndim)
        raise InputError(f"These shapes do not match: {shapes}. Give arrays of one length.") from None


def check_chance_on_prep(p: ArrayLike, psi: ArrayLike) -> None:
    if np.any(np.asarray(p) * (1 - np.asarray(psi)) >= 1):
        raise InputError(
            "p * (1 - psi), the chance of infection per exposure on PrEP, reaches 1. Raise psi or lower p."
        )
