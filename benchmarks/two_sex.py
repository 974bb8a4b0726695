"""The two-sex simulator against a loop of SciPy solves that is as accurate, in CPU seconds."""

import json
import time

import numpy as np
from scipy.integrate import solve_ivp

from hivbayes.models.problems import default_problem
from hivbayes.models.two_sex import epidemic, filters, simulator, sources

DRAWS, YEARS = 1000, 10
CHECKED = 10  # draws on which errors are measured
METHODS, TOLERANCES = ("RK45", "DOP853", "LSODA"), 10.0 ** -np.arange(3, 12)


def calibrated_runs() -> dict[str, np.ndarray]:
    """Epidemics through the 2012 filter, with sharing on so that every flow is in use."""
    problem, rng = default_problem("pill-sharing"), np.random.default_rng(1)
    population = epidemic.with_population(filters.rejection_sample(problem, DRAWS, rng)[0])
    inputs = sources.draw(sources.sources_of(problem, {}, {}), DRAWS, 1)
    return simulator.runs_of(population | inputs | {"sigma": 0.1})


def scipy_solve(rates: np.void, start: np.ndarray, method: str, tolerance: float) -> np.ndarray:
    """One run, with the derivative in vectorised NumPy and its constants worked out beforehand."""
    hazard, split, emergence, stopping = (
        rates[key] for key in ("hazard", "recruited", "emergence", "stopping")
    )
    mu, d, hidden_share, inflow, birth = (float(rates[key]) for key in ("mu", "d", "toE", "inflow", "birth"))
    reversion, transfer = np.array([rates["tau_A"], rates["tau_T"]]), np.array([-1.0, 0, 0, 1])
    exits = np.vstack([np.full(4, mu), np.tile(stopping + mu + d, (3, 1))])
    hazard = np.concatenate([hazard, hazard[:, :1]], axis=1)  # E infects as W does off PrEP

    def slope(_: float, y: np.ndarray) -> np.ndarray:
        people = y[:34].reshape(2, 17)
        own, size = people[:, :16].reshape(2, 4, 4), people.sum(axis=1, keepdims=True)
        new = ((people[:, 4:] / size)[::-1, None] @ hazard).reshape(2, 2, 4) * own[:, :1]
        recruits, emerging, reverting = (
            inflow + birth * size,
            emergence * own[:, 1],
            reversion * own[:, 2:, 0],
        )
        flow = (own[..., 0] * split[2] * recruits / own[..., 0].sum(axis=1, keepdims=True))[
            ..., None
        ] * transfer
        flow -= exits * own
        flow[:, 0] += split * recruits - new[:, 0] - new[:, 1]
        flow[:, 1] += new[:, 0] - emerging
        flow[:, 2] += emerging
        flow[:, 3] += new[:, 1]
        flow[:, 1:, 0] += own[:, 1:] @ stopping
        flow[:, 2:, 0] -= reverting
        reverted = reverting.sum(axis=1)
        flow[:, 1, 0] += (1 - hidden_share) * reverted
        hidden = hidden_share * reverted - (mu + d) * people[:, 16]
        counters = [new.sum(), new[:, 1].sum(), d * people[:, 4:].sum()]
        return np.concatenate([flow[0].ravel(), hidden[:1], flow[1].ravel(), hidden[1:], counters])

    times = np.arange(YEARS + 1)
    return solve_ivp(slope, (0, YEARS), start, method, times, rtol=tolerance, atol=tolerance / 1000).y.T


def scipy_loop(runs: dict[str, np.ndarray], method: str, tolerance: float) -> np.ndarray:
    pairs = zip(simulator.rates_of(runs), simulator.initial_state(runs), strict=True)
    return np.array([scipy_solve(rates, start, method, tolerance) for rates, start in pairs])


def timed(work, *arguments):
    began = time.process_time()
    return work(*arguments), time.process_time() - began


def measure() -> dict:
    runs = calibrated_runs()
    few = {name: column[:CHECKED] for name, column in runs.items()}
    without_prep = simulator.comparator(few, YEARS)
    exact = simulator.outcomes(scipy_loop(few, "DOP853", 1e-12), without_prep)

    def error(states: np.ndarray) -> float:
        """The largest of any outcome in any year, in percentage points."""
        found = simulator.outcomes(states[:CHECKED], without_prep)
        return max(float(np.abs(found[name] - exact[name]).max()) for name in exact)

    states, seconds = timed(simulator.solve, runs, YEARS)
    # SciPy gets its fastest method, at the loosest tolerance that is as accurate.
    candidates = []
    for method in METHODS:
        for tolerance in TOLERANCES:
            trial, cost = timed(scipy_loop, few, method, tolerance)
            if error(trial) <= error(states):
                candidates.append((cost, method, float(tolerance)))
                break
    _, method, tolerance = min(candidates)
    scipy_states, scipy_seconds = timed(scipy_loop, runs, method, tolerance)
    return {
        "draws": DRAWS,
        "years": YEARS,
        "simulator_seconds": seconds,
        "simulator_error_points": error(states),
        "scipy_method": method,
        "scipy_tolerance": tolerance,
        "scipy_seconds": scipy_seconds,
        "scipy_error_points": error(scipy_states),
        "speedup": scipy_seconds / seconds,
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
