import numpy as np
import pytest

from hivbayes.models import get_model
from hivbayes.models.condom_use.settings import PARAMETERS


@pytest.fixture(scope="session")
def model():
    return get_model("condom-use")


@pytest.fixture(scope="session")
def point():
    """The parameter values of the reference prototype's exact results."""
    return {name: parameter.point for name, parameter in PARAMETERS.items()} | {"beta_m": 0.0008, "g0": 0.7}


@pytest.fixture
def rng():
    return np.random.default_rng(20)
