"""The tutorial's commands and Python, run as they are printed."""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from helpers import shared_file
from hivbayes.cli import app

TUTORIAL = Path(__file__).resolve().parents[1] / "docs" / "tutorial.md"
DOWNLOADS = ("unaids_bulk/2019/*.xlsx", "worldbank/API_SP.*", "worldbank/API_SH.HIV.ARTC.*")


def blocks(language):
    return "".join(re.findall(f"```{language}\n(.*?)```", TUTORIAL.read_text("utf-8"), re.DOTALL))


@pytest.mark.slow
def test_the_tutorial_runs_from_downloads_to_a_refit(tmp_path, monkeypatch):
    files = [file for pattern in DOWNLOADS for file in shared_file("data/downloads").glob(pattern)]
    monkeypatch.chdir(tmp_path)
    Path("downloads").mkdir()
    for file in (*files, shared_file("data/riou2021/surveys.csv")):
        Path("downloads", file.name).symlink_to(file)
    Path("new-survey.csv").symlink_to(shared_file("data/mozambique-2018.csv"))

    printed = {}
    for line in blocks("sh").splitlines():
        _, *arguments = shlex.split(line)
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, f"{line}\n{result.output}"
        printed[arguments[0]] = result.stdout
    assert "23 of 144" in printed["refit"]
    assert "23 of 144" in printed["compare"]
    assert Path("outlook/projection.csv").exists()

    exec(blocks("python"), names := {})
    assert names["pdr"]["group"].tolist() == ["MOZ", "ZAF"]
