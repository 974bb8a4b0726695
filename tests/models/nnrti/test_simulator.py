import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import expit

from helpers import example_problem, small_tables
from hivbayes.models import get_model
from hivbayes.models.nnrti.panel import Panel
from hivbayes.models.nnrti.settings import BASE_CASE, NnrtiSettings
from hivbayes.models.nnrti.simulator import Epidemic, Policy

PANEL = Panel(
    ["ZAF"],
    np.arange(1999, 2019),
    np.tile([2_800_000.0, 0, 0, 27_433_309], (1, 20, 1)),
    np.array([1 / 48]),
    pd.DataFrame(),
)
# plhiv, on_art, aids_deaths, population, point PDR, flow PDR, from an adaptive solver.
EXACT = {
    (2010, False): (5_777_439, 1_372_162, 123_766, 33_725_421, 0.03294, 0.02942),
    (2018, False): (7_657_199, 4_508_360, 113_569, 37_379_240, 0.21272, 0.19696),
    (2030, False): (9_159_980, 6_916_198, 86_324, 42_043_880, 0.54837, 0.53726),
    (2030, True): (8_191_201, 6_679_034, 40_978, 42_371_593, 0.31986, 0.31965),
}


def epidemic(values, reversion=0.0, **settings):
    draws = xr.Dataset(
        {name: (("sample", "country"), [[value]]) for name, value in (BASE_CASE | values).items()}
    )
    settings = NnrtiSettings(**settings)
    policy = Policy.as_fitted(PANEL, settings, 2030)
    policy.changes[..., -1] = reversion
    return Epidemic(PANEL, settings, draws, policy)


@pytest.mark.parametrize(("year", "dolutegravir"), EXACT)
def test_exact_values(year, dolutegravir):
    point, flow = (epidemic({}, dolutegravir=dolutegravir, pdr_measure=each) for each in ("point", "flow"))
    at, expected = (0, 0, year - 1999), EXACT[year, dolutegravir]
    counts = [getattr(point, name)[at] for name in ("plhiv", "on_art", "aids_deaths", "population")]
    assert counts == pytest.approx(expected[:4], rel=2e-5)
    assert [point.pdr[at], flow.pdr[at]] == pytest.approx(expected[4:], abs=1e-5)


def accurate(p, reversion):
    """Written as transfers between compartments, unlike the kernel."""

    def change(t, x):
        s, i, j, on, u = x[:5]
        beta, delta = (p[name] * np.exp(p[f"{name}_trend"] * min(t, 19) / 10) for name in ("beta", "delta"))
        r, d, q = (
            p["tau"] * expit(p["xi"] * (t - p["nu"])),
            0.9 * np.clip((t - 20) / 3, 0, 1),
            beta * s / x[:6].sum(),
        )
        transfers = [
            *[(0, 1, q * i), (0, 2, q * (j + u)), (2, 1, reversion * j), (3, 4, p["omega"] * on)],
            *[(1, 3, r * (1 - d) * i), (2, 4, r * (1 - d) * j), (1, 5, r * d * i), (2, 5, r * d * j)],
            *[(4, 5, (p["kappa"] + d) * u), (3, 5, d * on)],
            *[(source, target, p["dropout"] * x[source]) for source, target in ((3, 1), (5, 1), (4, 2))],
            *[(k, 6, (delta if k in (1, 2, 4) else p["delta_art"]) * x[k]) for k in range(1, 6)],
        ]
        result = np.r_[p["eta"] - s / 48, -x[1:6] / 48, 0]
        for source, target, flow in transfers:
            result[source] -= flow
            result[target] += flow
        return result

    share = PANEL.prevalence[0]
    start = [1 - share, (1 - p["iota"]) * share, p["iota"] * share, 0, 0, 0, 0]
    return solve_ivp(change, (0, 31), start, "LSODA", np.arange(32), rtol=1e-10, atol=1e-14).y


@pytest.mark.parametrize("fast", [{}, {"delta": 2.4, "beta": 2.9, "omega": 6.0}])
def test_every_addition_agrees_with_an_adaptive_solver(fast):
    values = BASE_CASE | {"delta_art": 0.01, "dropout": 0.06, "beta_trend": -0.3, "delta_trend": -0.2} | fast
    states, expected = epidemic(values, 0.1, dolutegravir=True).states, accurate(values, 0.1)
    np.testing.assert_allclose([states[name][0, 0] for name in "SIJTUV"], expected[:6], rtol=2e-3, atol=1e-7)
    np.testing.assert_allclose(states["deaths"][0, 0, 1:], np.diff(expected[6]), rtol=2e-3)


RATE = st.one_of(st.just(0.0), st.floats(0, 3), st.floats(0, 1e6))


@given(
    st.fixed_dictionaries(dict.fromkeys(["beta", "tau", "xi", "delta", "kappa", "omega", "dropout"], RATE)),
    st.floats(0, 1),
    st.floats(-50, 500),
)
def test_any_rates_give_a_possible_epidemic(rates, iota, nu):
    result = epidemic(rates | {"iota": iota, "nu": nu}, dolutegravir=True, pdr_measure="flow")
    assert all(result.states[name].min() >= -1e-12 for name in "SIJTUV")
    assert np.all((result.pdr >= 0) & (result.pdr <= 1))
    assert np.all(result.on_art <= result.plhiv * (1 + 1e-12)) and np.all(
        result.plhiv <= result.population * (1 + 1e-12)
    )


@given(st.floats(0, 2), st.floats(0, 2), st.floats(0, 0.2))
def test_without_aids_deaths_the_population_has_a_closed_form(beta, tau, eta):
    population = epidemic({"beta": beta, "tau": tau, "eta": eta, "delta": 0}, dolutegravir=True).population[
        0, 0
    ]
    np.testing.assert_allclose(
        population / 27_433_309, 48 * eta + (1 - 48 * eta) * np.exp(-np.arange(32) / 48), rtol=1e-8
    )


@pytest.mark.parametrize("preset", ["published", "appendix", "robust"])
def test_every_prior_draw_can_be_simulated_and_replicated(preset):
    model, rng = get_model("nnrti"), np.random.default_rng(1)
    problem = example_problem("nnrti", {"preset": preset}, small_tables())
    draws = model.derive(problem, model.sample_prior(problem, 2000, rng))
    assert all(np.isfinite(values).all() for values in model.replicate(problem, draws, rng).values())


def test_with_the_feedback_cut_resistance_does_not_move_the_indicators():
    low, high = (
        epidemic({"omega": omega, "kappa": omega, "iota": omega}, cut_feedback=True) for omega in (0.01, 0.5)
    )
    np.testing.assert_array_equal(low.aids_deaths, high.aids_deaths)
    assert (high.pdr > low.pdr).all()
