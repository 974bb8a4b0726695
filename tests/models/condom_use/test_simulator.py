import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hivbayes.models.condom_use import kernel
from hivbayes.models.condom_use.settings import PARAMETERS, CondomSettings
from hivbayes.models.condom_use.simulator import Epidemics, population, prevalence

seeded = settings(derandomize=True, deadline=None, max_examples=40)
designs = st.builds(
    CondomSettings,
    balance=st.sampled_from(["fsw", "clients", "start"]),
    structure=st.sampled_from(["full", "reduced"]),
    condom_plateau=st.sampled_from([1994, 2014]),
)
usual = st.fixed_dictionaries({name: st.floats(*each.prior) for name, each in PARAMETERS.items()})
allowed = st.fixed_dictionaries(
    {name: st.floats(each.minimum, min(each.maximum, 1000)) for name, each in PARAMETERS.items()}
)


def plain_run(p, design, last_year):
    """The equations as the manual gives them, with nothing cached and no series."""

    def ramp(t, start, end):
        return min(1, max(0, (t - start) / (end - start)))

    def q(x, n, tau, sigma, art, s):
        return sum(
            math.prod(share if flag else 1 - share for flag, share in ((c, tau), (a, art), (k, s)))
            * (1 - (1 - x * (1 - sigma) ** c * (1 - p["rho"]) ** a * p["delta"] ** k) ** n)
            for c, a, k in itertools.product((0, 1), repeat=3)
        )

    full = design.structure == "full"
    infected = np.array([p["p_f0"], p["p_m0"]])
    uninfected = 1 - infected
    mu, xi, u = (np.array([p[f"{name}_f"], p[f"{name}_m"]]) for name in ("mu", "xi", "u"))
    for t in np.arange(1980, last_year, 0.25):
        bare = 1 - p["eps"] * (p["g_1980"] + (p["g0"] - p["g_1980"]) * ramp(t, 1980, design.condom_plateau))
        tau = full * (p["tau_2003"] + (p["tau_2012"] - p["tau_2003"]) * ramp(t, 2003, 2012))
        art_f, art_m = full * p["art_f"] * ramp(t, 2003, 2014), full * p["art_m"] * ramp(t, 2003, 2012)
        size = uninfected + infected
        ratio = size[1] / size[0]
        scale = {"fsw": (ratio, 1), "clients": (1, 1 / ratio), "start": (1, 1)}[design.balance]
        per_partner = (infected / size)[::-1] * [
            q(p["beta_f"] * bare, p["n_m"], tau, p["sigma_f"], art_m, full * p["s0"]),
            q(p["beta_m"] * bare, p["n_f"], tau, p["sigma_m"], art_f, full * p["s0"]),
        ]
        risk = 1 - (1 - per_partner) ** (np.array([p["C_m"], p["C_f"]]) * scale)
        infected = infected * (1 - mu - xi) + risk * uninfected
        uninfected = mu + u * xi + uninfected * (1 - risk - mu)
    return [uninfected[0], infected[0], uninfected[1], infected[1]]


@settings(seeded, max_examples=300)
@given(st.one_of(st.floats(1e-12, 0.03), st.floats(1e-12, 0.999)), st.floats(0.01, 400))
def test_the_series_are_exact_to_rounding(chance, tries):
    exact = -math.expm1(tries * math.log1p(-chance))
    reached = np.empty(1)
    kernel.at_least_once(np.array([chance]), np.array([tries]), reached)
    assert reached[0] == pytest.approx(exact, rel=2e-15, abs=0)


@pytest.mark.parametrize(("b", "g1", "expected"), [(0, np.nan, 0.01657758), (0.45, 0.3, 0.01917426)])
def test_reference_risk(point, b, g1, expected):
    runs = Epidemics.start(point, CondomSettings(balance="start")).until(2014)
    runs.state["I_m"], runs.state["S_m"] = 0.339, 0.661
    assert runs.until(2014, b, g1).state["risk_f"] == pytest.approx([expected], abs=1e-8)


def test_reference_epidemic(point):
    states = Epidemics.start(point, CondomSettings()).through([2014, 1997])
    reached = np.concatenate([prevalence(states)[0], population(states)[0]]).T
    expected = [[0.342072, 0.145911, 1.338779, 1.641809], [0.244108, 0.109464, 1.369087, 1.457436]]
    np.testing.assert_allclose(reached, expected, atol=1e-6, rtol=0)


@seeded
@given(usual, designs)
def test_the_kernel_follows_the_equations(values, design):
    state = Epidemics.start(values, design).until(2020).state[0]
    reached = [state[name] for name in ("S_f", "I_f", "S_m", "I_m")]
    np.testing.assert_allclose(reached, plain_run(values, design, 2020), rtol=0, atol=1e-10)


@seeded
@given(st.one_of(usual, allowed), designs, st.sampled_from([np.nan, 0.0, 0.4, 1.0]))
def test_populations_balance_for_any_allowed_values(values, design, g1):
    runs = Epidemics.start(values, design).until(2005)
    for year in np.arange(2005.25, 2008, 0.25):
        before, runs = runs.state[0], runs.until(year, 0.5, g1)
        after = runs.state[0]
        for sex in "fm":
            mu, xi, u = (values[f"{name}_{sex}"] for name in ("mu", "xi", "u"))
            size, infected = before[f"S_{sex}"] + before[f"I_{sex}"], before[f"I_{sex}"]
            change = mu + u * xi - mu * size - xi * infected
            assert after[f"S_{sex}"] + after[f"I_{sex}"] == pytest.approx(size + change, abs=1e-12)
            assert min(after[f"S_{sex}"], after[f"I_{sex}"]) >= -1e-15
            assert 0 <= after[f"risk_{sex}"] <= 1


def test_a_run_does_not_depend_on_the_runs_beside_it(point):
    varied = {"beta_m": np.linspace(0.0001, 0.02, 600), "s0": np.arange(600) % 2 * 0.3}
    together = Epidemics.start(point | varied, CondomSettings()).until(2020).state
    for run in (0, 255, 256, 599):
        own = point | {name: values[run] for name, values in varied.items()}
        assert Epidemics.start(own, CondomSettings()).until(2020).state[0].tolist() == pytest.approx(
            together[run].tolist(), rel=1e-12
        )


@seeded
@given(usual)
def test_partnerships_keep_their_first_ratio(values):
    states = Epidemics.start(values, CondomSettings()).through([1990, 2030])
    sizes = population(states)[0]
    np.testing.assert_allclose(states["partners_fsw"][0] * sizes[0], values["C_m"] * sizes[1])
