import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hivbayes.checks.importance import highest_reliable_k, smoothed_weights


def test_weights_turn_a_normal_prior_into_its_conjugate_posterior():
    draws = np.random.default_rng(1).standard_normal(20_000)
    weights, k = smoothed_weights(-0.5 * (1.0 - draws) ** 2)
    assert weights @ draws == pytest.approx(0.5, abs=0.02)
    assert weights @ (draws - 0.5) ** 2 == pytest.approx(0.5, abs=0.02)
    assert k < 0.3


@pytest.mark.parametrize("shape", [0.3, 1.0])
def test_k_is_the_shape_of_a_pareto_tail(shape):
    k = smoothed_weights(np.random.default_rng(2).exponential(shape, 40_000))[1]
    assert k == pytest.approx(shape, abs=0.15)


@pytest.mark.parametrize("ratios", [[0, 1, np.inf] * 20, [0, 1, np.nan] * 20, [0, 1, 2]])
def test_impossible_or_few_draws_are_never_reliable(ratios):
    assert smoothed_weights(np.array(ratios))[1] > highest_reliable_k(len(ratios))


@given(arrays(float, st.integers(1, 200), elements=st.floats(-1e4, 1e4)))
def test_any_ratios_give_weights_and_are_left_as_they_were(ratios):
    before = ratios.copy()
    weights, k = smoothed_weights(ratios)
    assert weights.sum() == pytest.approx(1) and (weights >= 0).all() and not np.isnan(k)
    assert np.array_equal(ratios, before)
