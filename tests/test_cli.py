import signal
import subprocess
import sys

import pytest

import hivbayes
from helpers import command, small_tables


def test_help_does_not_import_the_numerical_stack():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "hivbayes", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "scipy", "xarray", "matplotlib", "stanli", "numba"}
    for name in hivbayes.__all__:
        if name.islower() and name not in ("load", "__version__"):
            assert f"  {name.replace('_', '-')} " in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "nrti"], "Did you mean 'nnrti'"),
        (["report", "nowhere"], "is not a run"),
        (["fit", "--seeds"], "--seed"),
    ],
)
def test_bad_usage_exits_with_2_and_writes_nothing(tmp_path, arguments, message):
    result = command(*arguments, cwd=tmp_path)
    assert result.returncode == 2
    assert message in result.stderr and "Traceback" not in result.stderr
    assert not any(tmp_path.iterdir())


def test_a_fit_that_fails_its_checks_is_retried_once_saved_and_exits_with_3(tmp_path):
    for name, table in small_tables(["XAA"]).items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    result = command(
        "fit",
        "--data",
        tmp_path,
        "--draws",
        20,
        "--chains",
        2,
        "--seed",
        1,
        "--engine",
        "embedded",
        cwd=tmp_path,
    )
    assert result.returncode == 3, result.stderr
    assert result.stdout.startswith("This fit failed its checks")
    assert result.stderr.count("safer settings") == 1 and "Sampling: 80 of 80\n" in result.stderr
    (folder,) = (tmp_path / "reports").iterdir()
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.index("This fit failed its checks") < page.index("<table")
    assert dict(hivbayes.load(folder).posterior["beta"].sizes) == {"chain": 2, "draw": 20, "country": 1}


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("stop", ["SIGINT", pytest.param("SIGTERM", marks=pytest.mark.slow)])
def test_ctrl_c_stops_the_sampler_and_leaves_nothing(tmp_path, stop):
    arguments = [
        sys.executable,
        "-m",
        "hivbayes",
        "fit",
        "--draws",
        "25000",
        "--engine",
        "embedded",
        "--out",
        "run",
    ]
    with subprocess.Popen(arguments, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any(line.startswith("Sampling") for line in process.stderr)
            process.send_signal(getattr(signal, stop))
            rest = process.stderr.read()
        finally:
            process.wait()
    assert process.returncode == 130
    assert "Traceback" not in rest and "200000 of 200000" not in rest
    assert not any(tmp_path.iterdir())
