import numpy as np
import pytest
from scipy.stats import rankdata

from hivbayes.models.global_sensitivity import latin_hypercube, prcc, sobol_indices


def test_latin_hypercube_fills_every_slice_of_independent_columns():
    points = latin_hypercube(500, 4, np.random.default_rng(1))
    assert (np.sort((points * 500).astype(int), axis=0) == np.arange(500)[:, None]).all()
    assert np.abs(np.corrcoef(points, rowvar=False) - np.eye(4)).max() < 0.2


def test_prcc_is_the_correlation_of_rank_residuals():
    rng = np.random.default_rng(2)
    inputs = rng.uniform(size=(300, 3))
    output = np.exp(3 * inputs[:, 0]) - 5 * inputs[:, 1] + rng.normal(size=300)
    ranks = rankdata(np.column_stack([inputs, output]), axis=0)
    for column, found in enumerate(prcc(inputs, output)):
        others = np.column_stack([np.ones(300), np.delete(ranks, [column, 3], axis=1)])
        pair = ranks[:, [column, 3]]
        residuals = pair - others @ np.linalg.lstsq(others, pair)[0]
        assert found == pytest.approx(np.corrcoef(residuals.T)[0, 1])


def test_prcc_of_degenerate_designs():
    inputs = np.random.default_rng(3).uniform(size=(50, 3))
    inputs[:, 2] = 1
    output = inputs[:, 0] ** 3
    output[0] = np.nan
    assert prcc(inputs, output) == pytest.approx([1, 0, np.nan], abs=1e-3, nan_ok=True)
    assert np.isnan(prcc(inputs, np.ones(50))).all()


def test_sobol_indices_of_the_ishigami_function():
    def ishigami(unit):
        x, y, z = (np.pi * (2 * unit - 1)).T
        return np.column_stack([100 + np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2, 0 * x])

    first, total = sobol_indices(ishigami, 3, 4096, np.random.default_rng(4))
    assert first[:, 0] == pytest.approx([0.3139, 0.4424, 0], abs=0.015)
    assert total[:, 0] == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.015)
    assert np.isnan(first[:, 1]).all()
