"""Trial efficacy against per-exposure efficacy of PrEP; docs/models/trial-efficacy.md has the equations."""

from hivbayes.models.trial_efficacy.conversion import (
    combined_risk,
    to_per_exposure_efficacy,
    to_trial_efficacy,
)
from hivbayes.models.trial_efficacy.survival import kaplan_meier
from hivbayes.models.trial_efficacy.trials import simulate_trial

__all__ = [
    "combined_risk",
    "kaplan_meier",
    "simulate_trial",
    "to_per_exposure_efficacy",
    "to_trial_efficacy",
]
