import doctest
from pathlib import Path

PAGE = Path(__file__).resolve().parents[3] / "docs" / "models" / "trial-efficacy.md"


def test_the_pages_python_examples_give_what_it_shows():
    results = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert results.attempted > 5
    assert not results.failed


def test_the_page_names_every_setting_parameter_and_column(model):
    columns = [column.name for schema in model.schemas for column in schema.columns]
    names = [
        *model.settings_type.model_fields,
        *model.parameters(model.settings_type()),
        *model.presets,
        *columns,
    ]
    assert [name for name in names if f"`{name}`" not in PAGE.read_text(encoding="utf-8")] == []
