"""The NNRTI equations, solved by RK4 with as many steps as each draw's fastest rate needs."""

import math

import numpy as np
from numba import njit

# Columns of `rates`, which has a row a draw and country.
RATES = (
    "beta",
    "tau",
    "nu",
    "xi",
    "eta",
    "delta",
    "kappa",
    "omega",
    "iota",
    "delta_art",
    "beta_trend",
    "delta_trend",
    "dropout",
)
# Columns of `policy`, which has a row a country and year: four factors and a rate.
POLICIES = ("beta", "tau", "omega", "kappa", "reversion")
STATES = ("S", "I", "J", "T", "U", "V")
# Totals over the year that ends at each time.
FLOWS = ("deaths", "starts", "resistant_starts", "infections", "resistant_infections")
OUTPUTS = (*STATES, *FLOWS)

FEWEST_STEPS = 2  # a year
STEPS_PER_EVENT = 3.5
FASTEST_RATE = 200.0  # a year; faster is as good as instant, and would only take longer


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "arcp"})
def solve(
    rates: np.ndarray,
    mu: np.ndarray,
    prevalence: np.ndarray,
    transition: np.ndarray,
    policy: np.ndarray,
    trend_years: int,
    out: np.ndarray,
) -> None:
    """Fill `out`, shaped (output, draw, country, time).

    `transition` has a row a country and year: start (years from the first), ramp, coverage and switch rate.
    """
    for draw in range(rates.shape[0]):
        for country in range(rates.shape[1]):
            own = rates[draw, country]
            nu, xi, eta, iota = own[2], own[3], own[4], own[8]
            delta_art, beta_trend, delta_trend = min(own[9], FASTEST_RATE), own[10] / 10, own[11] / 10
            dropout = min(own[12], FASTEST_RATE)
            p = prevalence[country]
            x = (1 - p, (1 - iota) * p, iota * p, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
            for k in range(len(x)):
                out[k, draw, country, 0] = x[k] if k < len(STATES) else np.nan
            for year in range(out.shape[3] - 1):
                factors, drift = policy[country, year], min(year, trend_years)
                begin, ramp = transition[country, year, 0], transition[country, year, 1]
                coverage, switch_rate = transition[country, year, 2], transition[country, year, 3]
                beta = min(own[0] * factors[0] * _growth(beta_trend, drift), FASTEST_RATE)
                delta = min(own[5] * _growth(delta_trend, drift), FASTEST_RATE)
                tau = min(own[1] * factors[1], FASTEST_RATE)
                omega = min(own[7] * factors[2], FASTEST_RATE)
                kappa = min(own[6] * factors[3], FASTEST_RATE)
                switching = switch_rate * coverage if year + 1 > begin else 0.0
                fastest = max(
                    beta, tau + delta + factors[4], max(omega + delta_art, kappa + delta) + switching
                )
                fastest = max(fastest + dropout + mu[country], min(xi / 3, FASTEST_RATE))
                steps = max(FEWEST_STEPS, math.ceil(STEPS_PER_EVENT * fastest)) if fastest < np.inf else 1
                h = 1 / steps
                half = h / 2 if year < trend_years else 0.0
                beta_step, delta_step = _growth(beta_trend, half), _growth(delta_trend, half)
                # Bounded, so that neither an overflow nor 0 * inf can follow.
                delay = math.exp(min(max(xi * (nu - year), -600.0), 600.0))
                delay_step = math.exp(-xi * h / 2)
                fixed = (eta, mu[country], omega, kappa, delta_art, dropout, factors[4], switch_rate)
                x = (x[0], x[1], x[2], x[3], x[4], x[5], 0.0, 0.0, 0.0, 0.0, 0.0)
                for step in range(steps):
                    t = year + step * h
                    middle = _coverage(t + h / 2, begin, ramp, coverage)
                    first = _coverage(t, begin, ramp, coverage) if ramp > 0 else middle
                    last = _coverage(t + h, begin, ramp, coverage) if ramp > 0 else middle
                    k1 = _flows(x, beta, delta, tau / (1 + delay), first, fixed)
                    beta, delta, delay = beta * beta_step, delta * delta_step, delay * delay_step
                    k2 = _flows(_moved(x, h / 2, k1), beta, delta, tau / (1 + delay), middle, fixed)
                    k3 = _flows(_moved(x, h / 2, k2), beta, delta, tau / (1 + delay), middle, fixed)
                    beta, delta, delay = beta * beta_step, delta * delta_step, delay * delay_step
                    k4 = _flows(_moved(x, h, k3), beta, delta, tau / (1 + delay), last, fixed)
                    x = _moved(_moved(x, h / 6, _moved(k1, 1.0, k4)), h / 3, _moved(k2, 1.0, k3))
                for k in range(len(x)):
                    out[k, draw, country, year + 1] = x[k]


@njit(inline="always")
def _growth(rate: float, years: float) -> float:
    return math.exp(min(rate * years, 50.0)) if rate != 0 else 1.0


@njit(inline="always")
def _coverage(t: float, begin: float, ramp: float, coverage: float) -> float:
    if t <= begin:
        return 0.0
    return coverage if t >= begin + ramp else coverage * (t - begin) / ramp


@njit(inline="always")
def _flows(x: tuple, beta: float, delta: float, start: float, dolutegravir: float, fixed: tuple) -> tuple:
    eta, mu, omega, kappa, delta_art, dropout, reversion, switch_rate = fixed
    s, i, j, t, u, v = x[:6]
    q = beta * s / (s + i + j + t + u + v)
    on_nnrti, switching = start * (1 - dolutegravir), switch_rate * dolutegravir
    return (
        eta - q * (i + j + u) - mu * s,
        (q - start - delta - mu) * i + reversion * j + dropout * (t + v),
        q * (j + u) - (start + delta + mu + reversion) * j + dropout * u,
        on_nnrti * i - (omega + delta_art + dropout + mu + switching) * t,
        on_nnrti * j + omega * t - (kappa + delta + dropout + mu + switching) * u,
        kappa * u + start * dolutegravir * (i + j) + switching * (t + u) - (delta_art + dropout + mu) * v,
        delta * (i + j + u) + delta_art * (t + v),
        start * (i + j),
        start * j,
        q * (i + j + u),
        q * (j + u),
    )


@njit(inline="always")
def _moved(x: tuple, h: float, k: tuple) -> tuple:
    """x + h * k. Tuples stay in registers, which arrays would not."""
    return (
        x[0] + h * k[0],
        x[1] + h * k[1],
        x[2] + h * k[2],
        x[3] + h * k[3],
        x[4] + h * k[4],
        x[5] + h * k[5],
        x[6] + h * k[6],
        x[7] + h * k[7],
        x[8] + h * k[8],
        x[9] + h * k[9],
        x[10] + h * k[10],
    )
