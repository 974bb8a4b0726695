import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from helpers import example_problem
from hivbayes.errors import InputError
from hivbayes.models.condom_use import hypercube, surveys
from hivbayes.models.counts import wilson_interval

SURVEY = {"group": "fsw", "year": 2000, "tested": 200, "positive": 80}


def problem_with(*rows, **config):
    return example_problem("condom-use", config, pd.DataFrame([SURVEY | row for row in rows]))


def test_the_likelihood_is_binomial_over_the_design_effect(model, rng):
    problem = problem_with({}, {"design_effect": 2})
    draws = model.sample_prior(problem, 5, rng)
    binomial = stats.binom.logpmf(
        80, 200, model.derive(problem, draws)["prevalence"].sel(group="fsw", year=2000)
    )
    reached = model.log_likelihood(problem, draws)["positive"]
    np.testing.assert_allclose(reached, np.outer(binomial, [1, 0.5]))
    assert reached["survey"].values.tolist() == ["Sex workers 2000", "Sex workers 2000 [2]"]


def test_replicates_have_the_variance_of_their_design(model, point, rng):
    problem = problem_with({}, {"design_effect": 3})
    draws = xr.Dataset({name: ("sample", np.full(20_000, value)) for name, value in point.items()})
    share = surveys.expected(problem, draws.isel(sample=[0]))[0][0, 0]
    counts = model.replicate(problem, draws, rng)["positive"]
    np.testing.assert_allclose(counts.mean("sample"), 200 * share, rtol=0.01)
    np.testing.assert_allclose(counts.var("sample") / (200 * share * (1 - share)), [1, 3], rtol=0.05)


def test_a_window_is_the_wilson_interval_unless_given():
    table = problem_with({}, {"design_effect": 2}, {"lower": 0.1}).tables["surveys"]
    whole, half = (stats.binomtest(k, n).proportion_ci(method="wilson") for k, n in ((80, 200), (40, 100)))
    np.testing.assert_allclose(np.transpose(surveys.windows(table)), [whole, half, (0.1, whole.high)])


def test_the_example_counts_give_the_papers_intervals(model):
    problem = example_problem("condom-use")
    table = problem.tables["surveys"].iloc[:3]
    np.testing.assert_allclose(wilson_interval(*surveys.counts(table)), surveys.windows(table), atol=0.002)
    assert surveys.counts_of(problem.tables["surveys"]) == surveys.RECONSTRUCTED
    assert "reconstructed" in model.notices(problem)[0].title
    assert model.notices(problem_with({})) == []
    assert "after the start of PrEP" in model.notices(problem_with({"year": 2020}))[0].title


def test_a_hypercube_fills_every_slice_of_the_prior(rng):
    problem = example_problem("condom-use", {"priors": {"C_m": "gamma(50, 0.5)", "g0": 0.3}})
    sets = hypercube.parameter_sets(problem, 100, rng)
    assert sorted((100 * stats.gamma(50, scale=2).cdf(sets["C_m"])).astype(int)) == list(range(100))
    assert (sets["g0"] == 0.3).all()


def test_the_filter_keeps_exactly_the_sets_inside_every_window(rng):
    problem = example_problem("condom-use")
    problem = problem.with_tables(surveys=problem.tables["surveys"].iloc[::-1])
    sets = hypercube.parameter_sets(problem, 5000, rng)
    shares, table = surveys.expected(problem, sets)[0], problem.tables["surveys"]
    inside = ((table["lower"].to_numpy() <= shares) & (shares <= table["upper"].to_numpy())).all(axis=1)
    assert inside.sum() > 20
    np.testing.assert_array_equal(hypercube.inside_windows(problem, sets)[0], np.flatnonzero(inside))


def test_the_filter_draws_until_it_has_enough(model, rng):
    problem = example_problem(
        "condom-use", {"preset": "paper", "settings": {"filter_sets": 1000, "filter_keep": 60}}
    )
    kept = model.sample_directly(problem, 4000, rng)
    assert 60 <= kept.sizes["sample"] < 100
    assert f"kept {kept.sizes['sample']} of" in kept.attrs["note"]
    assert model.sample_directly(problem, 7, rng).sizes["sample"] == 7
    assert model.sample_directly(problem.with_settings(sampler="stan"), 7, rng) is None


def test_a_filter_that_keeps_nothing_names_the_window(model, rng):
    impossible = {"year": 2001, "lower": 0.999, "upper": 1}
    problem = problem_with({}, impossible, settings={"sampler": "filter", "filter_sets": 100})
    with pytest.raises(InputError, match=r"kept none of 2,000.*0\.999 to 1 of .*row 3.*filter_sets"):
        model.sample_directly(problem, 100, rng)


@pytest.mark.parametrize(
    ("row", "config", "message"),
    [
        ({"positive": 201}, {}, r"row 2: positive \(201\) is above tested"),
        ({"year": 1979}, {}, "year 1979 is before start_year"),
        ({"year": 2150}, {}, "year 2150 is after 2100"),
        ({"lower": 0.5, "upper": 0.4}, {}, "lower .* is not below upper"),
        ({"design_effect": 0.5}, {}, "design_effect"),
        ({"design_effect": 300}, {}, "design_effect .* is above tested"),
        ({"group": "children"}, {}, "group"),
        ({"year": 1980}, {"priors": {"p_f0": 0}}, "p_f0 is fixed at 0"),
        ({}, {"priors": {"art_f": 1.2}}, "art_f = 1.2 is impossible"),
        ({}, {"priors": {"eps": [0.9, 0.8]}}, "eps .* low above high"),
        ({}, {"priors": {"p_f0": 0, "p_m0": 0}}, "p_f0 and p_m0 .* no epidemic"),
        ({}, {"priors": {"beta_m": 0, "p_m0": 0}}, "beta_m and p_m0 .* no epidemic"),
        ({}, {"priors": {"beta_f": 0}}, "beta_f is 0"),
        ({}, {"priors": {"beta_m": [0.001, 0.2]}}, "delta times beta_m can reach 1.2"),
        ({}, {"settings": {"prep_start": 2010}}, "prep_start .* after condom_plateau"),
        ({}, {"settings": {"prep_start": 2015.1}}, "prep_start .* multiple of 0.25"),
        ({}, {"settings": {"art_start": 2013}}, "art_plateau_clients .* after art_start"),
        ({}, {"settings": {"effectiveness": 45}}, "effectiveness = 45"),
    ],
)
def test_impossible_input_is_named(row, config, message):
    with pytest.raises(InputError, match=message):
        problem_with(row, **config)


def test_a_table_with_no_survey_is_refused():
    with pytest.raises(InputError, match="it has no surveys"):
        example_problem("condom-use", None, pd.DataFrame(columns=list(SURVEY)))


def test_too_many_surveys_are_refused():
    with pytest.raises(InputError, match="501 rows, and the limit is 500"):
        problem_with(*[{}] * 501)


def test_a_prior_with_a_thin_tail_is_allowed():
    assert problem_with({}, priors={"beta_m": "lognormal(-7.8, 0.6)"}).priors["beta_m"].bounds == (0, 1)
