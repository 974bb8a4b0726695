import pytest

from helpers import posterior
from hivbayes.models.trial_efficacy import published


def test_every_exact_value_is_reached():
    assert {row.verdict for row in published.formulas()} == {"reached", "shown"}


def test_a_wrong_reference_is_reported_as_missed(monkeypatch):
    monkeypatch.setitem(published.FORMULAS, (0.03, 12), (0.35271, 0.08235, 0.76655, 0.72219))
    assert next(published.formulas()).verdict == "missed"


@pytest.mark.slow
def test_every_figure_with_a_tolerance_is_reached(model):
    table = published.comparison(lambda problems: [posterior(model, each) for each in problems])
    assert table.loc[table["verdict"] == "missed", "figure"].tolist() == []
    assert (table["verdict"] == "reached").sum() == 19
    coverage = table.loc[table["figure"].str.contains("band covers"), "reached"].item()
    assert 93.5 < float(coverage.rstrip("%")) < 96.5
