import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from hivbayes.errors import InputError
from hivbayes.models.two_sex import epidemic, inputs, kernel, simulator

NAMES = ["CPF", "AIDS", "TRF", "RP", "Tshare", "atrisk", "prevred"]
PAIRS = ["on_off", "on_on", "off_off", "off_on"]


def point(defaults, without):
    return inputs.reference_epidemic(defaults, [name for name in defaults if name != without])


SHARING = point(inputs.PILL_SHARING, "ratio") | {"r": 2}
RESISTANCE = (
    point(inputs.PREP_RESISTANCE, "beta_m")
    | inputs.STARTING_PREVALENCE
    | {name: sum(ends) / 2 for name, ends in inputs.PLACEHOLDERS.items()}
)
ASYMMETRIC = {
    "beta_T": 0.9,
    "r_c": 0.1,
    "alpha_i": 0.6,
    "r_a": 0.8,
    **{f"eps_A_{pair}": value for pair, value in zip(PAIRS, (0.7, 0.9, 0.3, 0.4), strict=True)},
    **{f"eps_T_{pair}": value for pair, value in zip(PAIRS, (0.6, 0.8, 0.1, 0.2), strict=True)},
}


@pytest.mark.parametrize(
    ("values", "years", "expected"),
    [
        (SHARING, 10, [52.047, 21.601, 2.019, 1.530, 28.091, 1.530, 41.569]),
        (SHARING, 20, [60.107, 36.350, 1.938, 1.678, 29.978, 1.678, 65.451]),
        (SHARING | {"sigma": 0.1}, 10, [51.132, 21.253, 6.325, 5.964, 28.930, 5.964, 40.830]),
        (
            SHARING | {"sigma": 0.2, "gamma_a": 1},
            10,
            [58.036, 24.308, 11.704, 10.245, 29.144, 10.245, 45.888],
        ),
        (RESISTANCE, 10, [30.144, 11.293, 0.866, 2.443, 9.421, 13.020, 22.751]),
        (RESISTANCE | ASYMMETRIC, 10, [27.694, 10.358, 1.568, 3.222, 13.110, 16.681, 20.949]),
    ],
)
def test_reference_vectors(values, years, expected):
    found = simulator.simulate(epidemic.with_population(values), years)
    assert [found[name][0, -1] for name in NAMES] == pytest.approx(expected, abs=0.002)


def test_reference_epidemics():
    first, second = epidemic.with_start(SHARING), epidemic.with_start(RESISTANCE)
    found = [first[name] for name in ("h_w", "h_m", "R0", "P_w", "P_m")]
    assert found == pytest.approx([0.145927, 0.182450, 1.269096, 0.201543, 0.222395], abs=2e-6)
    found = [epidemic.quantity(second, name) for name in ("inc", "F", "P5")]
    assert found == pytest.approx([0.023904, 1.306188, 0.167996], abs=2e-6)


def plain_equations(p):
    """The model written out term by term, sharing no code with the simulator."""
    dose = np.array([0, 1, p["gamma_a"], p["gamma_a"]])
    a, q = p["adh"] * dose, p["r"] * p["r_a"] * dose
    x, use = np.array([0, p["delta"], p["delta"], p["delta1"]]), ["off", "on", "on", "on"]
    hazard, passed = np.zeros((2, 4, 3, 4)), np.zeros((4, 3, 4))
    for (g, sex), u, (s, state), v in itertools.product(
        enumerate("wm"), range(4), enumerate("WAT"), range(4)
    ):
        z = p["gamma_r"] if s else 1
        b = p[f"beta_{sex}"] * (p[f"beta_{state}"] if s else 1)
        b *= (1 - a[u] * z * p["alpha_s"]) * (1 - a[v] * z * p["alpha_i"])
        c, acts = p["c"] * (1 - p["r_c"] if u or v else 1), p[f"n_{sex}"] / p[f"rho_{sex}"]
        escape = (1 - (1 - p["alpha_c"]) * b) ** (c * acts) * (1 - b) ** ((1 - c) * acts)
        hazard[g, u, s, v] = p[f"rho_{sex}"] * (1 - escape)
        passed[u, s, v] = p[f"eps_{state}_{use[v]}_{use[u]}"] if s else 0

    def slope(_, y):
        people, change, counters = y[:34].reshape(2, 17), [], np.zeros(3)
        for g in range(2):
            own, hidden, other = (
                people[g, :16].reshape(4, 4),
                people[g, 16],
                people[1 - g] / people[1 - g].sum(),
            )
            exposure = hazard[g] * other[4:16].reshape(3, 4)
            resistant = (exposure * passed).sum(axis=(1, 2)) * own[0]
            wild = (exposure.sum(axis=(1, 2)) + hazard[g, :, 0, 0] * other[16]) * own[0] - resistant
            recruits = p["inflow"] + p["birth"] * people[g].sum()
            split = np.array([1 - p["k"], p["k"] * (1 - p["sigma"]), p["k"] * p["sigma"], 0])
            flow = np.array([split * recruits - wild - resistant, wild - q * own[1], q * own[1], resistant])
            flow -= p["mu"] * own
            flow[1:] -= (x + p["d"]) * own[1:]
            flow[1:, 0] += own[1:] @ x
            reverting = np.array([p["tau_A"], p["tau_T"]]) * own[2:, 0]
            flow[2:, 0] -= reverting
            flow[1, 0] += (1 - p["toE"]) * reverting.sum()
            flow += np.outer(own[:, 0] / own[:, 0].sum() * split[2] * recruits, [-1, 0, 0, 1])
            change += [*flow.ravel(), p["toE"] * reverting.sum() - (p["mu"] + p["d"]) * hidden]
            counters += [(wild + resistant).sum(), resistant.sum(), p["d"] * people[g, 4:].sum()]
        return [*change, *counters]

    return slope


@st.composite
def populations(draw):
    shares = [name for name, (_, limits) in inputs.PREP.items() if limits == (0, 1)]
    values = {name: draw(st.floats(0, 1)) for name in shares}
    values |= {name: draw(st.floats(0, 30)) for name in ("r", "delta", "delta1", "tau_A", "tau_T")}
    values |= {name: 0.98 * values[name] / (1 + values["sigma"]) for name in ("k", "k1")}
    values |= {"beta_w": draw(st.floats(0.003, 0.05)), "d": draw(st.floats(0, 0.11))}
    base = draw(st.sampled_from([SHARING, RESISTANCE]))
    return inputs.with_followers(epidemic.with_population(base | values))


@settings(max_examples=10, deadline=None, derandomize=True)
@given(populations())
def test_agrees_with_an_adaptive_solver(values):
    states = simulator.solve(values, 3)[0]
    exact = solve_ivp(plain_equations(values), (0, 3), states[0], "LSODA", range(4), rtol=1e-8, atol=1e-11)
    assert states == pytest.approx(exact.y.T, abs=1e-5)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(populations())
def test_populations_balance(values):
    states, rates = simulator.solve(values, 15)[0], simulator.rates_of(simulator.runs_of(values))
    assert states.min() > -1e-12
    assert states[0, :34].reshape(2, 17).sum(axis=1) == pytest.approx([values["N_w"], values["N_m"]])
    change = np.empty(kernel.STATE_SIZE)
    kernel.slope(states[-1], rates[0], change)
    people = states[-1, :34].reshape(2, 17)
    size, infected = people.sum(axis=1), people[:, 4:].sum(axis=1)
    expected = values["inflow"] + (values["birth"] - values["mu"]) * size - values["d"] * infected
    assert change[:34].reshape(2, 17).sum(axis=1) == pytest.approx(expected, abs=1e-12)


def test_without_prep_the_equilibrium_holds():
    states = simulator.comparator(epidemic.with_population(SHARING), 50)[0, :, :34]
    assert np.abs(states - states[0]).max() < 1e-12


def test_without_deaths_or_growth_the_population_is_constant():
    states = simulator.solve(epidemic.with_population(RESISTANCE | {"d": 0, "growth": 0, "sigma": 0.2}), 30)
    assert states[0, :, :34].reshape(-1, 17).sum(axis=1) == pytest.approx(1, abs=1e-12)


def test_a_later_start_continues_the_epidemic_without_prep():
    early = simulator.comparator(epidemic.with_population(RESISTANCE), 12)[0, -1, :34]
    late = simulator.comparator(epidemic.with_population(RESISTANCE, 7), 5)[0, -1, :34]
    assert late / late.sum() == pytest.approx(early / early.sum(), abs=1e-7)


def test_the_yearly_share_of_resistance_uses_that_year_alone():
    values = epidemic.with_population(SHARING)
    new = np.diff(simulator.solve(values, 6)[0, -2:], axis=0)[0]
    expected = 100 * new[kernel.RESISTANT_INFECTIONS] / new[kernel.INFECTIONS]
    for last_only in (False, True):
        assert simulator.simulate(values, 6, last_only=last_only)["TRF_annual"][0, -1] == pytest.approx(
            expected
        )


@pytest.mark.parametrize("name", ["k", "k1"])
def test_coverage_that_leaves_no_one_to_share_with_is_refused(name):
    with pytest.raises(InputError, match=rf"^{name} \* \(1 \+ sigma\)"):
        simulator.solve(epidemic.with_population(SHARING | {name: 0.9, "sigma": 0.2}), 1)
