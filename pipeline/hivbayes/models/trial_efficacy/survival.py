"""Kaplan-Meier curves."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hivbayes.errors import InputError
from hivbayes.models.trial_efficacy.arguments import checked

Z_95 = 1.959963984540054


def kaplan_meier(times: ArrayLike, events: ArrayLike) -> pd.DataFrame:
    """The share infected over time, from each person's time and whether it ended in infection (1) or not (0).

    One row a distinct time: `time`, `at_risk`, `infections`, `risk` (1 - S), and the `lower` and `upper` 95%
    limits by Greenwood's variance on the log-log scale. The limits are NaN where the risk is 0 or 1.
    Someone censored at the time of an infection is still at risk then.
    """
    times, events = checked("times", times), checked("events", events)
    if times.ndim != 1 or times.shape != events.shape or not times.size:
        raise InputError("times and events must be lists of the same length, with one entry a person.")
    distinct, place, leaving = np.unique(times, return_inverse=True, return_counts=True)
    infections = np.bincount(place, weights=events)
    at_risk = leaving[::-1].cumsum()[::-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        log_survival = np.log1p(-infections / at_risk).cumsum()
        greenwood = (infections / at_risk / (at_risk - infections)).cumsum()
        stretch = np.exp(Z_95 * np.sqrt(greenwood) / np.abs(log_survival))
    return pd.DataFrame(
        {
            "time": distinct,
            "at_risk": at_risk,
            "infections": infections.astype(int),
            "risk": np.abs(np.expm1(log_survival)),
            "lower": -np.expm1(log_survival / stretch),
            "upper": -np.expm1(log_survival * stretch),
        }
    )
