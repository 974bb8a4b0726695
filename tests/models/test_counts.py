import numpy as np
import pytest
from scipy import stats

from hivbayes.models import counts

CASES, SIZE = np.array([0, 7, 40, 300_000]), np.array([12, 50, 40, 1_000_000])


def test_likelihoods_are_scipys():
    np.testing.assert_allclose(
        counts.binomial_log_likelihood(CASES, SIZE, np.array(0.3)), stats.binom.logpmf(CASES, SIZE, 0.3)
    )
    np.testing.assert_allclose(
        counts.poisson_log_likelihood(CASES, 0.3 * SIZE), stats.poisson.logpmf(CASES, 0.3 * SIZE)
    )


def test_a_design_effect_widens_the_wilson_interval_like_a_smaller_sample():
    found = np.transpose(counts.wilson_interval(2 * CASES, 2 * SIZE, np.array(2)))
    expected = [
        stats.binomtest(k, n).proportion_ci(method="wilson") for k, n in zip(CASES, SIZE, strict=True)
    ]
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("effect", [1.5, 4, 50])
def test_clustering_keeps_the_mean_and_multiplies_the_variance(effect):
    shapes = counts.beta_shapes(np.array(0.2), counts.clustering(np.array(effect), np.array(50)))
    assert stats.betabinom(50, *shapes).stats() == pytest.approx((10, effect * 8))


def test_repeated_labels_are_numbered():
    assert counts.unique_labels("abaa") == ["a", "b", "a [2]", "a [3]"]
