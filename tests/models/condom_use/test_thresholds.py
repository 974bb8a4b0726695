import numpy as np
import pytest

from helpers import example_problem
from hivbayes.models.condom_use.settings import CondomSettings
from hivbayes.models.condom_use.simulator import Epidemics
from hivbayes.models.condom_use.thresholds import PAPER_HORIZONS, chance_of_higher_risk, thresholds

INCREASING = {"condom_plateau": 1994, "prep_start": 1995}


@pytest.fixture
def draws(model, rng):
    return model.sample_prior(example_problem("condom-use"), 200, rng)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [0.39601, 0.39243, 0.40492, 0.41637, 0.43259, 0.43766, 0.43437]),
        ({"balance": "clients"}, [0.39601, 0.38984, 0.39274, 0.39429, 0.39091, 0.37740, 0.35484]),
        (INCREASING, [0.39601, 0.39628, 0.42955, 0.45864, 0.50338, 0.52003, 0.46784]),
        ({"structure": "reduced"}, [0.31016, 0.30520, 0.32663, 0.34567, 0.37201, 0.38125, 0.37881]),
    ],
)
def test_reference_thresholds(point, changes, expected):
    found = thresholds(point, CondomSettings(**changes), [0.45], PAPER_HORIZONS).isel(sample=0, b=0)
    reached = [found["static_threshold"], *found["dynamic_threshold"]]
    np.testing.assert_allclose(reached, expected, atol=2e-5, rtol=0)


def test_the_reduced_static_threshold_has_a_closed_form(draws):
    found = thresholds(draws, CondomSettings(structure="reduced"), [0, 0.25, 0.65, 0.9], [1])
    closed = ((1 - (1 - draws["eps"] * draws["g0"]) / (1 - found["b"])) / draws["eps"]).clip(min=0)
    np.testing.assert_allclose(found["static_threshold"], closed, atol=1e-6)
    np.testing.assert_allclose(found["static_reduction"], 1 - closed / draws["g0"], atol=1e-6)


def test_the_ends_of_the_range(point):
    growing = point | {"beta_m": 0.02, "p_f0": 0.0001, "p_m0": 0.0}
    found = thresholds(growing, CondomSettings(condom_plateau=1981, prep_start=1982), [0, 1], [20]).squeeze()
    assert found["dynamic_threshold"].values.tolist() == [1, 0]
    assert found["dynamic_reduction"].values.tolist() == [0, 1]


def test_no_condom_use_leaves_none_to_give_up(point):
    found = thresholds(point | {"g0": 0}, CondomSettings(), [0.45], [5])
    assert found["static_reduction"].item() == found["dynamic_reduction"].item() == 0


def test_against_the_same_date_useless_prep_allows_no_change(draws):
    found = thresholds(draws, CondomSettings(baseline="same_date", **INCREASING), [0], PAPER_HORIZONS)
    assert abs(found["dynamic_threshold"] - draws["g0"]).max() < 1e-6
    assert (chance_of_higher_risk(found, "dynamic", [0]) == 0).all()
    assert (chance_of_higher_risk(found, "dynamic", [0.01]) == 1).all()


@pytest.mark.parametrize("drop", [0, 0.3, 0.5, 1])
def test_the_chance_of_higher_risk_is_that_of_running_the_drop(draws, drop):
    settings = CondomSettings(**INCREASING)
    before = Epidemics.start(draws, settings).until(1994.75)
    after = before.until(1995).until(2004.75, 0.6, draws["g0"] * (1 - drop))
    higher = (after.state["risk_f"] > before.state["risk_f"]).mean()
    assert chance_of_higher_risk(thresholds(draws, settings, [0.6], [10]), "dynamic", [drop]).item() == higher
