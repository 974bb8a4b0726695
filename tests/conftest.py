"""Fits that several test modules read. Copy a run before changing it."""

import os
import signal

import pytest
from filelock import FileLock
from hypothesis import settings

import hivbayes
from helpers import shared_file, small_tables

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")
# A background job inherits Ctrl-C as ignored, and would pass that on to the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HIVBAYES_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


def _once(tmp_path_factory, name, **arguments):
    """One fit for all workers."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / name
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            hivbayes.fit(out=folder, engine="embedded", seed=1, **arguments)
    return hivbayes.load(folder)


@pytest.fixture(scope="session")
def small_run(tmp_path_factory):
    return _once(tmp_path_factory, "small-run", data=small_tables(), quick=True)


@pytest.fixture(scope="session")
def study_run(tmp_path_factory):
    return _once(tmp_path_factory, "study-run", data=shared_file("data/riou2021"))
