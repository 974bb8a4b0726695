"""Where the Stan programs, the embedded examples and the user's cache are."""

import os
from pathlib import Path

from platformdirs import user_cache_path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries copies; a checkout uses its own folders, so that an edit takes effect at once.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]

STAN_DIR = _ROOT / "stan"
DATA_DIR = _ROOT / "data"


def cache_dir() -> Path:
    return Path(os.environ.get("HIVBAYES_CACHE") or user_cache_path("hivbayes"))


def usable_cores() -> int:
    if (given := os.environ.get("HIVBAYES_CORES", "")).isdecimal() and int(given):
        return int(given)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
