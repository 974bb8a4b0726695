import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from hivbayes import InputError
from hivbayes.models.trial_efficacy import kaplan_meier


def test_five_people_by_hand():
    curve = kaplan_meier([1, 2, 2, 3, 4], [1, 1, 0, 1, 0])
    assert curve["at_risk"].tolist() == [5, 4, 2, 1]
    np.testing.assert_allclose(curve.loc[2, ["risk", "lower", "upper"]], [0.7, 0.2808, 0.9877], atol=5e-5)


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 8), st.booleans()), min_size=1, max_size=30))
def test_curve_and_band_match_scipy(records):
    times, events = map(np.array, zip(*records, strict=True))
    curve = kaplan_meier(times, events)
    theirs = stats.ecdf(stats.CensoredData.right_censored(times, ~events)).cdf
    band = theirs.confidence_interval(method="log-log")
    np.testing.assert_allclose(curve["risk"], theirs.probabilities, atol=1e-12)
    defined = curve["risk"].between(0, 1, inclusive="neither").to_numpy()
    limits = np.sort([band.low.probabilities, band.high.probabilities], axis=0).T
    np.testing.assert_allclose(curve.loc[defined, ["lower", "upper"]], limits[defined], atol=1e-9)
    assert curve.loc[~defined, ["lower", "upper"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("times", "events", "message"),
    [([1, 2], [1], "same length"), ([], [], "same length"), ([-1], [1], "times"), ([1], [2], "events = 2")],
)
def test_bad_records_are_refused(times, events, message):
    with pytest.raises(InputError, match=message):
        kaplan_meier(times, events)
