import numpy as np
import pytest

from hivbayes.reporting.learning import _lesson


@pytest.mark.parametrize(
    ("mean", "sd", "lesson"),
    [(0, 1, "little"), (0.2, 0.7, "some"), (0, 0.1, "much"), (4, 1, "against the prior")],
)
def test_the_lesson_follows_how_far_the_posterior_left_the_prior(mean, sd, lesson):
    prior = np.random.default_rng(1).normal(size=(4000, 1))
    assert _lesson(prior, mean + sd * prior) == lesson
