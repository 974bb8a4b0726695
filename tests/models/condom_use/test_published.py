import numpy as np
import pandas as pd
import pytest

from helpers import shared_file
from hivbayes.models.condom_use import published


def test_the_published_medians_are_copied_faithfully():
    source = pd.read_csv(shared_file("models/condom-published.csv")).rename(columns={"gamma0": "g0"})
    ours = published.published_medians().fillna({"horizon": 0}).rename(columns={"horizon": "horizon_years"})
    both = ours.merge(source, on=["scenario", "g0", "b", "horizon_years", "quantity"])
    assert len(both) == len(ours) == 480 + 26
    np.testing.assert_array_equal(both["published"], both["value"])


@pytest.mark.slow
def test_the_papers_medians_are_reached(model, rng):
    table = published.comparison(
        lambda problems: [model.sample_directly(each, 4000, rng) for each in problems]
    )
    assert len(table) == 3 + 1 + 5 * 5
    assert table[table["verdict"] != "reached"].to_dict("records") == []
