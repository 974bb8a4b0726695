import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.stats import logistic

from helpers import stan_function

EPIDEMIC, TARGETS = "two_sex_epidemic.stan", "two_sex_targets.stan"
HAZARD = np.array([0.145927, 0.182450])


def test_partnership_hazard():
    found = stan_function(EPIDEMIC, "partnership_hazard")(
        per_act=np.array([0.003, 0.0038]),
        acts=np.full(2, 70.0),
        partners=np.full(2, 1.5),
        condom_share=0.3,
        condom_efficacy=0.9,
    )
    assert found == pytest.approx(HAZARD, abs=2e-6)


def test_equilibrium_prevalence():
    equilibrium = stan_function(EPIDEMIC, "equilibrium_prevalence")
    assert equilibrium(hazard=HAZARD, exit_rate=0.1 + 1 / 35) == pytest.approx([0.201543, 0.222395], abs=5e-6)
    assert max(equilibrium(hazard=HAZARD, exit_rate=0.2)) < 0


def head_counts(_, y):
    size, infected = y[:2], y[2:]
    new = HAZARD * (infected / size)[::-1] * (size - infected)
    return [*(0.02 * size - 0.1 * infected), *(new - 0.13 * infected)]


def reduced(y):
    return np.array([y[2] / y[0], y[3] / y[1], np.log(y[0] / y[1])])


def test_prevalence_slope_follows_from_head_counts():
    start = np.array([1, 1, 0.3, 0.1])
    step = 1e-6 * np.array(head_counts(0, start))
    found = stan_function(EPIDEMIC, "prevalence_slope")(y=reduced(start), hazard=HAZARD, birth=0.05, d=0.1)
    assert found == pytest.approx((reduced(start + step) - reduced(start - step)) / 2e-6, abs=1e-8)


def test_prevalence_course():
    steps = np.array([0.5, 0.25, 1, 1])
    exact = solve_ivp(
        head_counts, (0, 3), [1, 1, 0.3, 0.1], t_eval=[0, *steps.cumsum()], rtol=1e-10, atol=1e-12
    )
    course = stan_function(EPIDEMIC, "prevalence_course")
    found = course(start=np.array([0.3, 0.1]), hazard=HAZARD, birth=0.05, d=0.1, steps=steps)
    assert np.asarray(found) == pytest.approx(reduced(exact.y), abs=2e-5)


def test_soft_edges():
    assert stan_function(TARGETS, "inside_edge")(margin=-0.3, softness=0.1) == pytest.approx(
        logistic.logcdf(-3)
    )
    found = stan_function(TARGETS, "inside_window")(value=1.1, ends=np.array([1.0, 1.5]), softness=0.1)
    assert found == pytest.approx(logistic.logcdf(1) + logistic.logcdf(4))


def test_resistant_at_diagnosis_averages_over_the_time_of_infection():
    exposures = np.array([0.01, 0.5, 8])
    expected = [quad(lambda t, v=v: 1 - np.exp(-v * t), 0, 1)[0] for v in exposures]
    assert stan_function(TARGETS, "resistant_at_diagnosis")(exposure=exposures) == pytest.approx(expected)
