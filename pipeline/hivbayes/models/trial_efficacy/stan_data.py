"""The problem as stan/trial_efficacy.stan takes it."""

from typing import Any

import numpy as np

from hivbayes.errors import InputError
from hivbayes.models.base import Arrays, Problem
from hivbayes.models.trial_efficacy.design import Design
from hivbayes.models.trial_efficacy.follow_up import cohort_spells, record_spells
from hivbayes.models.trial_efficacy.observations import follow_up_years
from hivbayes.models.trial_efficacy.settings import SIMULATE_ONLY, effect_parameter, given


def stan_data(problem: Problem) -> dict[str, Any]:
    if misplaced := given(problem, *SIMULATE_ONLY):
        raise InputError(
            f"{misplaced[0]} is an input of `simulate` only: a fit estimates it. Remove it from the priors, "
            "or put a prior on h0, rr or psi."
        )
    design, arms = Design.of(problem), problem.tables["arms"]
    counted = np.flatnonzero(arms["person_years"].notna())
    spells = [*cohort_spells(problem), *record_spells(problem)]
    owners = np.array([spell.arm + 1 for spell in spells], dtype=int)
    windows = np.concatenate([np.empty((0, 3)), *(spell.windows for spell in spells)])
    times = np.concatenate([np.empty(0), *(spell.survivals.times for spell in spells)])
    timed = [spell for spell in spells if spell.timed]
    return {
        "trials": len(design.trials),
        "prep_arms": int(design.on_prep.sum()),
        "compensating_arms": int(design.compensates.sum()),
        "arms": len(design.arms),
        "trial_of_arm": design.trial_of_arm + 1,
        "rr_of_arm": 1 + design.on_prep * design.on_prep.cumsum(),
        "kappa_of_arm": 1 + design.compensates * design.compensates.cumsum(),
        "v": problem.settings.exposure_variance,
        "totals": len(counted),
        "arm_of_total": counted + 1,
        "infections": arms["infections"].to_numpy(dtype=float)[counted],
        "person_years": arms["person_years"].to_numpy(dtype=float)[counted],
        "follow_up": follow_up_years(arms)[counted],
        "survivals": len(times),
        "arm_of_survival": owners.repeat([len(spell.survivals.times) for spell in spells]),
        "survival_time": times,
        "survival_weight": np.concatenate([np.empty(0), *(spell.survivals.weights for spell in spells)]),
        "timed": len(timed),
        "arm_of_timed": np.array([spell.arm + 1 for spell in timed], dtype=int),
        "timed_infections": np.array([spell.timed for spell in timed], dtype=float),
        "windows": len(windows),
        "arm_of_window": owners.repeat([len(spell.windows) for spell in spells]),
        "window_opens": windows[:, 0],
        "window_closes": windows[:, 1],
        "window_infections": windows[:, 2],
        "effect_is_psi": int(effect_parameter(problem) == "psi"),
        "prior_effect": problem.priors[effect_parameter(problem)].to_stan(),
    }


def raw_labels(problem: Problem) -> dict[str, list[str]]:
    design = Design.of(problem)
    labels = {"h0": design.trials, "effect": design.prep_arms, "kappa": design.named(design.compensates)}
    priors = {**problem.priors, "effect": problem.priors[effect_parameter(problem)]}
    return {f"{name}_raw": [] if priors[name].is_fixed else each for name, each in labels.items()}


def start(problem: Problem) -> Arrays:
    """The priors' medians: the posterior has one mode, and the density is finite there."""
    priors = {**problem.priors, "effect": problem.priors[effect_parameter(problem)]}
    points = {}
    for raw, labels in raw_labels(problem).items():
        prior = priors[raw.removesuffix("_raw")]
        points[raw] = prior.to_raw(np.full(len(labels), prior.median))
    return points
