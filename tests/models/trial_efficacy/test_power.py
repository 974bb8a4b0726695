import numpy as np
import pytest
from scipy import stats

from hivbayes.models.trial_efficacy import power
from hivbayes.models.trial_efficacy.trials import arm_infection_times


@pytest.mark.parametrize("variance", [0, 2])
def test_totals_are_distributed_as_in_gillespie_trials(variance, monkeypatch):
    monkeypatch.setattr(power, "INFECTIONS_AT_ONCE", 1000)
    rng, size, count = np.random.default_rng(1), 30, 3000
    rates = rng.gamma(1 / variance, variance, (count, size)) if variance else np.ones((count, size))
    times = np.array([arm_infection_times(9 * each, 0.1, 1, "gillespie", rng) for each in rates])
    totals = power.simulate_totals(np.full(count, 0.9), size, variance, rng)
    assert stats.ks_2samp(totals.time_at_risk, np.minimum(times, 1).sum(axis=1)).pvalue > 0.001
    assert stats.ks_2samp(totals.infections, (times <= 1).sum(axis=1)).pvalue > 0.001


def test_arms_with_no_risk_or_certain_infection():
    totals = power.simulate_totals(np.array([0, 1e6, 0]), 10, 0, np.random.default_rng(1))
    assert totals.infections.tolist() == [0, 10, 0]
    np.testing.assert_allclose(totals.time_at_risk, [10, 0, 10], atol=1e-3)
    assert power.simulate_totals(np.zeros(2), 10, 0, np.random.default_rng(1)).infections.sum() == 0


@pytest.mark.parametrize("null", [0, 0.3])
def test_success_means_that_the_exact_interval_clears_the_null(null):
    on_prep = np.arange(25)
    control = power.ArmTotals(np.full(25, 30), np.full(25, 90.0))
    shown = power.shows_efficacy(control, power.ArmTotals(on_prep, np.full(25, 100.0)), 0.05, null)
    upper = np.array([stats.binomtest(d, d + 30).proportion_ci(0.95).high for d in on_prep])
    assert shown.tolist() == (1 - upper / (1 - upper) * 0.9 > null).tolist()
    assert shown.any() and not shown.all()


@pytest.mark.parametrize("ratio", [1, 0.4])
def test_power_for_rare_infections_matches_a_sum_over_poisson_counts(ratio):
    doses = (np.full(20_000, 0.001), np.full(20_000, 0.001 * ratio))
    _, (control, prep) = power.growing_trials(doses, [10_000, 30_000], 0, np.random.default_rng(1))
    d0, d1 = np.meshgrid(np.arange(100), np.arange(100))
    chances = stats.poisson.pmf(d0, 30) * stats.poisson.pmf(d1, 30 * ratio)
    exact = chances[stats.binom.cdf(d1, d0 + d1, 0.5) <= 0.025].sum()
    reached = power.shows_efficacy(control, prep, 0.05, 0).mean()
    assert reached == pytest.approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / 20_000))
