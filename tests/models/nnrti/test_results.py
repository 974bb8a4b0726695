"""Whole fits against known answers."""

import runpy

import pandas as pd
import pytest

import hivbayes
from helpers import assert_near_reference, shared_file
from hivbayes.locations import DATA_DIR


def test_the_example_is_what_its_generator_writes(tmp_path):
    runpy.run_path(str(DATA_DIR / "nnrti" / "generate.py"))["write"](tmp_path)
    assert len(list(tmp_path.iterdir())) == 5
    for file in tmp_path.iterdir():
        pd.testing.assert_frame_equal(
            pd.read_csv(file), pd.read_csv(DATA_DIR / "nnrti" / file.name), rtol=1e-4
        )


@pytest.mark.slow
def test_the_example_recovers_its_truth(tmp_path):
    run = hivbayes.fit(out=tmp_path / "run", seed=1, engine="embedded")
    truth = pd.read_csv(DATA_DIR / "nnrti" / "truth.csv").fillna({"group": ""})
    both = run.summary().merge(truth[truth["year"].fillna(2018) == 2018])
    both = both[~both["quantity"].str.startswith("sigma")]  # drawn far out in the default prior's tail
    assert run.passed and len(both) > 100
    assert both["value"].between(both["lower"], both["upper"]).mean() > 0.8
    page = (run.path / "report.html").read_text(encoding="utf-8")
    assert "Simulated data" in page and "Simulated truth" in page and "Published beside" not in page


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3, 4, 5])
def test_the_study_reaches_the_reference(seed, study_run, tmp_path):
    data = shared_file("data/riou2021")
    run = (
        study_run
        if seed == 1
        else hivbayes.fit(data=data, seed=seed, engine="embedded", out=tmp_path / "run")
    )
    assert run.passed and run.diagnostics["divergences"] == 0
    assert run.diagnostics["max_r_hat"] < 1.01 and run.diagnostics["min_ess_bulk"] >= 1000
    assert_near_reference(run, "study")
    assert "Published beside reached" in (run.path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_robust_converges_on_recent_data(tmp_path):
    run = hivbayes.fit(
        data=shared_file("data/recent"), preset="robust", seed=1, engine="embedded", out=tmp_path / "run"
    )
    assert run.passed, run.diagnostics
    assert run.posterior.sizes["country"] == 15


@pytest.mark.slow
def test_robust_barely_moves_with_a_new_release_of_the_indicators(tmp_path):
    study, recent = shared_file("data/riou2021"), pd.read_csv(shared_file("data/recent/indicators.csv"))
    tables = {name: pd.read_csv(study / f"{name}.csv") for name in ("indicators", "surveys", "countries")}
    later = recent[recent["country"].isin(tables["countries"]["country"]) & (recent["year"] <= 2018)]
    medians = [
        hivbayes.fit(data=data, preset="robust", seed=1, engine="embedded", draws=500, out=tmp_path / name)
        .samples()["pdr"]
        .sel(year=2018)
        .median("sample")
        for name, data in {"study": tables, "later": tables | {"indicators": later}}.items()
    ]
    assert abs(medians[0] - medians[1]).max() < 0.05
