"""Bayesian HIV drug-resistance and PrEP models, from survey files to a checked report."""

from importlib import import_module
from typing import Any

from hivbayes.errors import EngineError, HivbayesError, InputError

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
