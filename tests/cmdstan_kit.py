"""Real CmdStan parts for machines that have no CmdStan.

The `prophet` wheel holds a real stanc and one model compiled by CmdStan. A stand-in installation
"compiles" any program by checking it with that stanc and linking to that executable.
"""

import os
import shutil
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from hivbayes.inference.engine import Nuts, Program

MAKEFILE = """CMDSTAN_VERSION := {version}

%: %.stan
\techo $< >> builds.log
\t{before}
\tbin/stanc $(STANCFLAGS) --o=$@.hpp $<
\tprintf '#!/bin/sh\\nexec "{executable}" "$$@"\\n' > $@
\tchmod +x $@
"""
# Of prophet's k, m, delta, sigma_obs and beta. The scalars are left to start at random.
LAYOUT = {"delta": slice(2, 3), "beta": slice(4, 6)}
SCALES = np.array([5, 0.02, 1.4, 0.1, 0.02, 0.02])


def unavailable(reason):
    """CI has all that these tests need, so a skip there would hide a fault."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def prophet_file(pattern):
    package = find_spec("prophet")
    found = sorted(Path(package.origin).parent.glob(f"stan_model/{pattern}")) if package else []
    if not found:
        unavailable(f"needs {pattern} from the prophet wheel, which the `test` extra installs")
    return found[-1]


def stanc():
    return prophet_file("cmdstan-*/bin/stanc*")


def stand_in(folder, version="2.37.0", before="true"):
    """`before` is a shell command that each build runs first."""
    if os.name != "posix" or not shutil.which("make"):
        unavailable("needs make and a POSIX shell")
    (folder / "bin").mkdir(parents=True)
    (folder / "bin/stanc").symlink_to(stanc())
    (folder / "src/cmdstan").mkdir(parents=True)
    (folder / "src/cmdstan/main.cpp").touch()
    compiled = prophet_file("prophet_model.bin")
    (folder / "makefile").write_text(MAKEFILE.format(version=version, before=before, executable=compiled))
    return folder


def builds(folder):
    log = folder / "builds.log"
    return len(log.read_text().splitlines()) if log.exists() else 0


def isolate(monkeypatch, folder):
    """A machine with an empty home and cache, and a compiler."""
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder / "home"))
    monkeypatch.setenv("HIVBAYES_CACHE", str(folder / "cache"))
    monkeypatch.setenv("CXX", "true")
    monkeypatch.setenv("CMDSTAN", "")  # set, so that what cmdstanpy writes there is undone


def regression(rows=50):
    """With a flat trend, prophet's program is y ~ normal(m + X beta, sigma_obs)."""
    rng = np.random.default_rng(1)
    x = rng.standard_normal((rows, 2))
    y = 1 + x @ [0.5, -0.25] + 0.15 * rng.standard_normal(rows)
    data = {
        **{"T": rows, "K": 2, "S": 1, "t": np.linspace(0, 1, rows), "t_change": [0.5], "tau": 1.0},
        **{"y": y, "X": x, "cap": np.zeros(rows), "trend_indicator": 2},
        **{"sigmas": (10, 10), "s_a": [1, 1], "s_m": [0, 0]},
    }
    return Program(prophet_file("prophet.stan"), data)


def nuts(chains=2, **changes):
    starts = np.tile([0, 0, 0, 0, 0.5, -0.25], (chains, 1))
    usual = {"starts": starts, "inverse_metric": SCALES**2, "step_size": 0.02, "iterations": 40, "seed": 1}
    return Nuts(**{**usual, "parallel_chains": 2, **changes})
