import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from scipy.special import expit

from hivbayes.models.nnrti import evidence
from hivbayes.models.nnrti.panel import Panel


def test_survey_share_is_the_surveys_part_of_the_precision():
    # 1,000 people at 10% carry a precision of 90 on the logit scale.
    logits = np.log(1 / 9) + np.random.default_rng(1).normal(size=(20_000, 4, 1)) / np.sqrt(
        [[100], [900], [100], [100]]
    )
    draws = xr.Dataset({"pdr": (("sample", "country", "year"), np.repeat(expit(logits), 10, axis=2))})
    surveys = pd.DataFrame(
        {
            "index": [0, 1, 2],
            "t": [9, 9, 1],
            "year": [2009, 2009, 2001],
            "genotyped": 1000,
            "design_effect": 1.0,
        }
    )
    panel = Panel(
        ["surveyed", "outweighed", "stale", "none"], np.arange(2000, 2010), np.empty(0), np.empty(0), surveys
    )
    support = evidence.survey_support(panel, draws)
    assert support["share"].tolist() == pytest.approx([0.9, 0.1, 0.9, 0], rel=0.05)
    assert support["supported"].tolist() == [True, False, False, False]


def test_spearman_is_scipys_with_ties():
    fragility = xr.DataArray(
        np.random.default_rng(1).random((5, 6)), {"country": list("abcdef")}, ("sample", "country")
    )
    values = pd.Series([3, 1, 3, 7, 2], list("fbcae"))
    expected = [stats.spearmanr(draw.sel(country=list(values.index)), values).statistic for draw in fragility]
    np.testing.assert_allclose(evidence.spearman(fragility, values), expected)
