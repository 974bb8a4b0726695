import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from hivbayes import InputError
from hivbayes.models.trial_efficacy import kaplan_meier, simulate_trial
from hivbayes.models.trial_efficacy.trials import arm_infection_times

EXAMPLE = {"p": 0.03, "N0": 1.19, "months": 36}


@pytest.mark.parametrize("method", ["gillespie", "direct"])
@pytest.mark.parametrize("variance", [0, 1.5])
def test_times_of_infection_follow_the_exact_distribution(method, variance):
    trial = simulate_trial(
        0.8, **EXAMPLE, participants=20_000, kappa=1.2, exposure_variance=variance, method=method, seed=1
    )
    for role, hazard in (("control", 0.03 * 1.19), ("prep", 0.03 * 1.19 * 1.2 * 0.2)):
        exact = (
            stats.lomax(1 / variance, scale=1 / (variance * hazard))
            if variance
            else stats.expon(0, 1 / hazard)
        )
        arm = trial[trial["role"] == role]
        curve = kaplan_meier(arm["months"], arm["infected"])
        # The 0.1% critical value of Kolmogorov's statistic.
        assert np.abs(curve["risk"] - exact.cdf(curve["time"])).max() < 1.95 / np.sqrt(20_000)


def test_gillespie_infects_each_person_at_their_own_rate():
    rates, rng = np.array([0, 0.2, 5, 1, 0.01]), np.random.default_rng(1)
    times = np.array([arm_infection_times(rates, 0.1, 4, "gillespie", rng) for _ in range(8000)])
    np.testing.assert_allclose((times <= 4).mean(axis=0), -np.expm1(-rates * 0.4), atol=0.018)
    assert np.isinf(times[:, 0]).all()


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.floats(0, 1), st.floats(1e-4, 0.99), st.integers(1, 70), st.sampled_from([0, 1, 20]))
def test_everyone_is_infected_or_followed_to_the_end(psi, p, size, variance):
    trial = simulate_trial(psi, p=p, N0=2, months=12, participants=size, exposure_variance=variance, seed=1)
    assert trial["role"].value_counts().to_dict() == {"control": size, "prep": size}
    assert ((trial["months"] < 12) == (trial["infected"] == 1)).all()
    for _, arm in trial.groupby("role"):
        assert kaplan_meier(arm["months"], arm["infected"])["risk"].iloc[-1] == pytest.approx(
            arm["infected"].mean()
        )


def test_a_seed_repeats_a_trial():
    pd.testing.assert_frame_equal(
        simulate_trial(0.8, **EXAMPLE, seed=3), simulate_trial(0.8, **EXAMPLE, seed=3)
    )
    assert not simulate_trial(0.8, **EXAMPLE, seed=3).equals(simulate_trial(0.8, **EXAMPLE, seed=4))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"participants": 0}, "participants = 0"),
        ({"participants": 2.5}, "whole number"),
        ({"method": "gilespie"}, "Did you mean 'gillespie'"),
        ({"N0": 1e9}, "method='direct'"),
        ({"months": [12, 24]}, "months must be one number"),
    ],
)
def test_impossible_trials_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        simulate_trial(0.8, **{**EXAMPLE, **changes})
