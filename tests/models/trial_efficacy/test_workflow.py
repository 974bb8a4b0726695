import json

import pandas as pd
import pytest

import hivbayes

pytestmark = pytest.mark.slow


def page(result):
    return (result.path / "report.html").read_text(encoding="utf-8")


def test_fit_refit_and_project_from_the_files_that_init_writes(tmp_path):
    start = tmp_path / "start"
    hivbayes.init("trial-efficacy", start)
    run = hivbayes.fit(
        "trial-efficacy", data=start, config=start / "config.toml", out=tmp_path / "run", seed=1
    )
    assert run.passed
    assert "What the data cannot identify" in page(run)
    assert "Grant et al. 2010" in page(run)

    new = pd.DataFrame(
        {
            "trial": "<b>$new$",
            "arm": ["c", "p"],
            "role": ["control", "prep"],
            "infections": [400, 100],
            "py": 9000,
        }
    )
    again = hivbayes.refit(run, surveys=new, out=tmp_path / "again")
    psi = again.summary().query("quantity == 'psi'").set_index("group")["median"]
    assert psi["<b>$new$: p"] == pytest.approx(0.75, abs=0.01)
    assert psi["iPrEx: TDF-FTC"] == pytest.approx(0.43, abs=0.02)
    assert "<b>$new$" not in page(again)

    projected = hivbayes.project(again, scenarios=start / "scenarios.toml")
    assert {"F0", "F1", "omega", "omega_difference", "power"} <= set(projected.table["quantity"])


@pytest.mark.parametrize("prior_only", [False, True])
def test_every_form_of_data_gets_a_report(tmp_path, every_form, prior_only):
    run = hivbayes.fit(
        "trial-efficacy",
        data=every_form,
        preset="open-label",
        out=tmp_path / "run",
        seed=1,
        prior_only=prior_only,
    )
    assert "Kaplan-Meier curves with pointwise" in page(run)
    assert "Grant et al." not in page(run)


def test_simulate_converts_and_records_the_values_that_it_used(tmp_path):
    result = hivbayes.simulate(
        "trial-efficacy", values={"omega": 0.76652, "months": 12}, out=tmp_path / "out"
    )
    assert result.table.query("quantity == 'psi'")["median"].tolist() == pytest.approx([0.8] * 5, abs=1e-5)
    used = json.loads((result.path / "projection.json").read_text())["priors"]
    assert set(used) == {"omega", "N0", "p", "kappa"}
