import numpy as np
import pytest
import xarray as xr
from scipy import stats

from hivbayes.checks.predictive import Predictions

RNG = np.random.default_rng(1)


def check(observed, replicated, dims=("survey",)):
    return Predictions.of(
        xr.DataArray(observed, dims=dims, name="y"), xr.DataArray(replicated, dims=("sample", *dims))
    )


def test_small_counts_from_the_right_model_are_covered_at_the_stated_rate():
    found = check(RNG.binomial(20, 0.05, 3000), RNG.binomial(20, 0.05, (1000, 3000)))
    assert [found.coverage(0.5), found.coverage(0.95)] == pytest.approx([0.5, 0.95], abs=0.025)


def test_tail_probability_is_the_binomials():
    found = check(np.array([9, 5, 30]), RNG.binomial(100, 0.05, (1000, 3)))
    assert found.tail == pytest.approx([2 * stats.binom.sf(8, 100, 0.05), 1, 0], abs=0.04)


def test_a_series_that_is_off_is_told_from_one_that_fits():
    observed = np.stack([RNG.normal(1000, 10, 30), np.full(30, 1300.0)])
    observed[0, 4] = np.nan
    table = check(observed, RNG.normal(1000, 10, (500, 2, 30)), ("country", "year")).by_series()
    assert table["error"].tolist() == pytest.approx([0.01, 300 / 1300], abs=0.004)
    assert table["coverage"].iloc[0] > 0.85 and table["coverage"].iloc[1] == 0
    assert table["persistence"].iloc[0] < 0.5 < table["persistence"].iloc[1]
