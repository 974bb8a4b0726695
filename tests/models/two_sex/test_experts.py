import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import triang

from hivbayes.errors import Faults
from hivbayes.models.two_sex.experts import Answer, check_experts, pool
from hivbayes.models.two_sex.schemas import EXPERTS
from hivbayes.models.two_sex.sources import from_pool
from hivbayes.readers.tidy import read_table

ANSWERS = [(1, 2, 4), (2, 6, 12), (0.5, 1, 2)]


def table(parameter, answers):
    rows = [(f"E{index}", parameter, *answer) for index, answer in enumerate(answers)]
    return pd.DataFrame(rows, columns=["expert", "parameter", "low", "point", "high"])


def test_pooled_range_and_mean():
    pooled = pool(table("r", ANSWERS))["r"]
    assert pooled.range == pytest.approx((0.835410, 9.0), abs=1e-6)
    assert pooled.mean == pytest.approx(30.5 / 9)


def test_point_masses():
    assert pool(table("r", [(2, 2, 2), (5, 5, 5)]))["r"].range == (2, 5)
    assert not from_pool(pool(table("r", [(2, 2, 2)]))["r"], "E0").varies


def test_durations_are_pooled_as_durations():
    source = from_pool(pool(table("1/tau_A", ANSWERS))["tau_A"])
    expected = [1 / 9, 2 / 9.835410, 1 / 0.835410]
    assert source.quantile(np.array([0, 0.5, 1])) == pytest.approx(expected, rel=1e-5)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(0, 5), st.floats(0.01, 5), st.floats(0, 1), st.floats(0.001, 0.999))
def test_an_answer_is_triangular(low, width, peak, probability):
    answer, exact = Answer(low, low + peak * width, low + width), triang(peak, low, width)
    assert answer.quantile(probability) == pytest.approx(exact.ppf(probability))
    assert answer.cdf(exact.ppf(probability)) == pytest.approx(probability)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (table("r", [(4, 2, 3)]), "must not decrease"),
        (table("gamma_r", [(10, 20, 30)]), "gamma_r must lie from 0 to 1"),
        (table("1/r", [(0, 1, 2)]), "1/r must lie from"),
        (pd.concat([table("r", ANSWERS[:1]), table("1/r", ANSWERS[:1])]), "both as a rate and as a duration"),
    ],
)
def test_bad_answers_are_named(rows, message):
    faults = Faults()
    check_experts(rows, faults)
    assert len(faults.messages) == 1
    assert message in faults.messages[0]


def test_names_are_read_in_any_case_and_unknown_ones_are_refused():
    faults = Faults()
    rows = table(None, ANSWERS).assign(parameter=["TAU_a", " 1 / tau_t", "gama_r"])
    assert read_table(rows, EXPERTS, faults)["parameter"].tolist() == ["tau_A", "1/tau_T"]
    assert "Did you mean 'gamma_r'" in faults.messages[0]
