"""The embedded engine has its own translator, so CmdStan's is asked about every program too."""

import json
import subprocess

import pytest

from cmdstan_kit import stanc
from hivbayes.inference.sources import flattened
from hivbayes.inference.whitening import _whitened
from hivbayes.locations import STAN_DIR

PROGRAMS = sorted(STAN_DIR.glob("*.stan"))
each_program = pytest.mark.parametrize("file", PROGRAMS, ids=lambda file: file.name)


def run_stanc(code, folder, *flags):
    source = folder / "program.stan"
    source.write_text(code, encoding="utf-8")
    return subprocess.run([stanc(), *flags, source], capture_output=True, text=True)


@each_program
def test_stanc_translates_the_program_without_a_warning(file, tmp_path):
    result = run_stanc(flattened(file), tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert "log_prob" in (tmp_path / "program.hpp").read_text()


@each_program
def test_parameters_are_vectors_as_the_starts_given_to_cmdstan_assume(file, tmp_path):
    parameters = json.loads(run_stanc(flattened(file), tmp_path, "--info").stdout)["parameters"]
    assert parameters
    assert {name for name, kind in parameters.items() if kind["dimensions"] != 1} == set()


def test_stanc_translates_the_program_as_rewritten_for_many_countries(tmp_path):
    result = run_stanc(_whitened(flattened(STAN_DIR / "nnrti.stan"))[0], tmp_path)
    assert (result.returncode, result.stderr) == (0, "")


def test_no_stan_file_escapes_the_check():
    checked = "".join(flattened(file) for file in PROGRAMS)
    assert PROGRAMS
    assert [file.name for file in STAN_DIR.glob("*/**/*.stan") if flattened(file) not in checked] == []


def test_stanc_refuses_a_wrong_program(tmp_path):
    result = run_stanc("model { int n = 0.5; }", tmp_path)
    assert result.returncode != 0
    assert "Semantic error" in result.stderr
