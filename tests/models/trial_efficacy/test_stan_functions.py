import numpy as np
import pytest
from scipy import integrate, stats

from helpers import stan_function

DOSES = np.array([1e-9, 0.02, 1.3, 8])


def infection_time(variance):
    return stats.lomax(1 / variance, scale=1 / variance) if variance else stats.expon()


@pytest.fixture(scope="module")
def functions():
    names = ("log_survival", "mean_rate", "log_infected_between")
    return {name: stan_function("trial_hazards.stan", name) for name in names}


@pytest.mark.parametrize("v", [0.0, 0.4, 1.0, 3.0])
def test_log_survival(functions, v):
    np.testing.assert_allclose(functions["log_survival"](dose=DOSES, v=v), infection_time(v).logsf(DOSES))


@pytest.mark.parametrize("v", [0.0, 0.4, 1.0, 3.0])
def test_mean_rate(functions, v):
    time = infection_time(v)
    exact = [time.cdf(dose) * dose / integrate.quad(time.sf, 0, dose)[0] for dose in DOSES]
    np.testing.assert_allclose(functions["mean_rate"](dose=DOSES, v=v), exact)


@pytest.mark.parametrize("v", [0.0, 0.4])
def test_log_infected_between(functions, v):
    time = infection_time(v)
    exact = np.log((time.cdf(1.5 * DOSES) - time.cdf(DOSES)) / time.sf(DOSES))
    np.testing.assert_allclose(functions["log_infected_between"](first=DOSES, second=1.5 * DOSES, v=v), exact)
