import pandas as pd
import pytest

import hivbayes


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pill-sharing", "prep-resistance"])
def test_from_the_papers_filter_through_a_refit_to_ones_own_scenarios(name, tmp_path):
    hivbayes.init(name, tmp_path / "mine")
    first = hivbayes.fit(name, data=tmp_path / "mine", quick=True, seed=1, out=tmp_path / "a")
    surveys = pd.DataFrame({"sex": ["F", "M"], "year": 2016, "positive": [260, 250], "tested": 1000})
    second = first.refit(surveys=surveys, out=tmp_path / "b")
    estimates = second.summary().set_index("quantity")["median"]
    assert estimates[["P_w", "P_m"]].tolist() == pytest.approx([0.26, 0.25], abs=0.02)

    projected = second.project(scenarios=tmp_path / "mine/scenarios.toml", to=2020, out=tmp_path / "c")
    assert projected.table["scenario"].nunique() == 3
    assert set(projected.table["year"]) == {2017, 2018, 2019, 2020}
    for file in ("a/report.html", "b/report.html", "c/report.html", "c/projection.csv"):
        text = (tmp_path / file).read_text(encoding="utf-8")
        assert ("PLACEHOLDER" in text) == (name == "prep-resistance"), file
