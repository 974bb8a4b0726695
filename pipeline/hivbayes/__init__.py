"""Bayesian HIV drug-resistance and PrEP models, from survey files to a checked report."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hivbayes.errors import EngineError, HivbayesError, InputError

if TYPE_CHECKING:  # for editors and type checkers
    from hivbayes.workflow.check import check as check
    from hivbayes.workflow.compare import compare as compare
    from hivbayes.workflow.doctor import doctor as doctor
    from hivbayes.workflow.doctor import install_cmdstan as install_cmdstan
    from hivbayes.workflow.fit import fit as fit
    from hivbayes.workflow.init import init as init
    from hivbayes.workflow.prepare import prepare as prepare
    from hivbayes.workflow.project import project as project
    from hivbayes.workflow.project import simulate as simulate
    from hivbayes.workflow.refit import refit as refit
    from hivbayes.workflow.report import report as report
    from hivbayes.workflow.run import Run as Run
    from hivbayes.workflow.run import load as load
    from hivbayes.workflow.sbc import sbc as sbc

__version__ = "0.1.0"

# Imported on first use, so that `hivbayes --help` does not load the numerical stack.
_HOME = {
    "Run": "workflow.run",
    "check": "workflow.check",
    "compare": "workflow.compare",
    "doctor": "workflow.doctor",
    "fit": "workflow.fit",
    "init": "workflow.init",
    "install_cmdstan": "workflow.doctor",
    "load": "workflow.run",
    "prepare": "workflow.prepare",
    "project": "workflow.project",
    "refit": "workflow.refit",
    "report": "workflow.report",
    "sbc": "workflow.sbc",
    "simulate": "workflow.project",
}
__all__ = ["EngineError", "HivbayesError", "InputError", "__version__"]
__all__ += list(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'hivbayes' has no attribute {name!r}")
    return getattr(import_module(f"hivbayes.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
