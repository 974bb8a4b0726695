import pytest

from hivbayes.errors import InputError
from hivbayes.models import get_model
from hivbayes.models.problems import resolve_choices, table_sources


def test_a_folder_with_none_of_the_optional_tables_is_refused(tmp_path):
    (tmp_path / "surveys.csv").touch()
    with pytest.raises(InputError, match="holds no table of pill-sharing"):
        table_sources(get_model("pill-sharing"), tmp_path)


def test_a_run_that_was_fitted_to_no_table_is_still_a_source(tmp_path):
    (tmp_path / "run.json").touch()
    (tmp_path / "inputs").mkdir()
    assert table_sources(get_model("pill-sharing"), tmp_path)[0] == {}


def test_a_misspelt_file_name_is_not_ignored(tmp_path):
    (tmp_path / "incidence.csv").touch()
    (tmp_path / "Prevalance.csv").touch()
    with pytest.raises(InputError, match=r"Rename it to prevalence\.csv"):
        table_sources(get_model("pill-sharing"), tmp_path)


@pytest.mark.parametrize(
    ("config", "remedy"),
    [({"scenarios": {}}, "--scenarios"), ({"priors": {"survey_variation": True}}, r"under \[settings\]")],
)
def test_a_misplaced_line_is_told_its_place(config, remedy):
    with pytest.raises(InputError, match=remedy):
        resolve_choices(get_model("nnrti"), None, config)


def test_a_folder_given_as_the_model_points_to_the_data_option(tmp_path):
    with pytest.raises(InputError, match="write --data"):
        get_model(str(tmp_path))
