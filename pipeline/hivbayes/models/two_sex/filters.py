"""Searching the priors for epidemics that pass a filter: the papers' rejection sampling, and Stan's start."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import expit

from hivbayes import progress
from hivbayes.errors import InputError
from hivbayes.models.base import Problem
from hivbayes.models.two_sex import epidemic, targets
from hivbayes.models.two_sex.epidemic import Values
from hivbayes.models.two_sex.settings import Criterion
from hivbayes.priors import Prior

TRIES_AT_ONCE = 50_000
MOST_TRIES = 50_000_000
SEARCH_ROUNDS, SEARCH_SIZE, SEARCH_KEPT = 25, 1000, 100
NO_EPIDEMIC = (
    "There is no epidemic to simulate: R0 is at most 1 with these values. Raise beta_w, beta_m (or ratio), "
    "n_w or n_m, or lower c or d."
)
_EPIDEMIC_EXISTS = Criterion("", "R0", "R0", 1.0)


def sample(priors: Mapping[str, Prior], count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    return {name: prior.sample(rng, count) for name, prior in priors.items()}


def passing(values: Values, criteria: Sequence[Criterion]) -> np.ndarray:
    """The indexes of the draws that meet every criterion. Each is tried only on those that met the last."""
    kept = np.arange(len(values["d"]))
    for criterion in criteria:
        remaining = {name: column[kept] for name, column in values.items()}
        kept = kept[criterion.holds(epidemic.quantity(remaining, criterion.quantity))]
    return kept


def rejection_sample(problem: Problem, count: int, rng: np.random.Generator) -> tuple[Values, float]:
    """Independent draws from the filter with sharp edges, and the share of tries that passed."""
    priors, criteria = targets.fitted_priors(problem), targets.criteria(problem)
    feasible_point(problem)
    parts, found, tried = [], 0, 0
    with progress.track("Parameter sets through the filter", count) as advance:
        while found < count:
            # Ten more than were found is an optimistic count, so a workable filter is not given up on.
            if tried * count > MOST_TRIES * (found + 10):
                raise InputError(
                    f"The filter accepted {found} of {tried:,} parameter sets, too few to reach {count:,}. "
                    f'Widen {" or ".join(each.setting for each in criteria)}, or set sampler = "stan".'
                )
            tries = sample(priors, TRIES_AT_ONCE, rng)
            kept = passing(epidemic.with_start(tries), criteria)
            parts.append({name: column[kept] for name, column in tries.items()})
            found, tried = found + len(kept), tried + TRIES_AT_ONCE
            advance(min(found, count))
    return {name: np.concatenate([part[name] for part in parts])[:count] for name in priors}, found / tried


def feasible_point(problem: Problem) -> dict[str, float]:
    """Central parameters with an epidemic that passes the filter, or an error that names what none passes.

    A cross-entropy search, since a filter that Stan can fit may pass too few prior draws to be met by chance.
    """
    priors, rng = targets.fitted_priors(problem), np.random.default_rng(0)
    criteria = [_EPIDEMIC_EXISTS] * problem.settings.at_equilibrium + targets.criteria(problem)
    logits = rng.logistic(size=(SEARCH_SIZE, len(priors)))
    logits[0] = 0
    seen = []
    for _ in range(SEARCH_ROUNDS):
        shares = np.clip(expit(logits), 1e-6, 1 - 1e-6).T
        tries = {name: priors[name].quantile(share) for name, share in zip(priors, shares, strict=True)}
        values = epidemic.with_start(tries)
        reached = [epidemic.quantity(values, criterion.quantity) for criterion in criteria]
        passed = np.ones(SEARCH_SIZE, dtype=bool)
        for criterion, value in zip(criteria, reached, strict=True):
            passed &= criterion.holds(value)
        if passed.any():
            best = np.argmin(np.where(passed, (logits**2).sum(axis=1), np.inf))
            return {name: float(column[best]) for name, column in tries.items()}
        seen.append(reached)
        score = sum(each.log_chance(value) for each, value in zip(criteria, reached, strict=True))
        elite = logits[np.argsort(-np.asarray(score))[:SEARCH_KEPT]]
        logits = rng.multivariate_normal(elite.mean(axis=0), 1.5 * np.cov(elite.T), SEARCH_SIZE)
    raise InputError(_why_none_pass(criteria, np.concatenate(seen, axis=1)))


def _why_none_pass(criteria: Sequence[Criterion], reached: np.ndarray) -> str:
    for criterion, value in zip(criteria, reached, strict=True):
        if not criterion.holds(value).any():
            if criterion is _EPIDEMIC_EXISTS:
                return NO_EPIDEMIC
            return (
                f"The filter accepts nothing: {criterion.setting} asks for {criterion.quantity} "
                f"{criterion.wanted}, and the priors gave {max(value.min(), 0):.3g} to {value.max():.3g}. "
                "Widen it, or change the priors."
            )
    settings = ", ".join(criterion.setting for criterion in criteria if criterion.setting)
    return f"The filter accepts nothing: no set was found that meets {settings} at once. Widen them."
