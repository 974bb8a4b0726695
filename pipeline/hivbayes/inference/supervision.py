"""Watching a cmdstanpy call, which on its own neither reports progress nor stops its processes."""

import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import cmdstanpy
import psutil

SECONDS_BETWEEN_LOOKS = 0.1

Result = TypeVar("Result")


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="hivbayes-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def supervised(call: Callable[[], Result], scratch: Path, look: Callable[[], None] = lambda: None) -> Result:
    """Run `call` while `look` is called now and then. If this is interrupted, no process is left behind.

    The call's processes are told from the caller's others by the name of `scratch` in their arguments.
    """
    # The fit's own checks cover what cmdstanpy warns of, and its warnings on the warm-up would mislead.
    with cmdstanpy.disable_logging(), ThreadPoolExecutor(1) as pool:
        running = pool.submit(call)
        try:
            while not wait([running], SECONDS_BETWEEN_LOOKS).done:
                look()
        finally:
            # cmdstanpy starts a waiting chain whenever one ends, so one sweep is not enough.
            while not running.done():
                with suppress(KeyboardInterrupt):
                    _kill_children(scratch.name)
                    wait([running], SECONDS_BETWEEN_LOOKS / 5)
        return running.result()


def _kill_children(mark: str) -> None:
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if any(mark in argument for argument in child.cmdline()):
                _kill_tree(child)


def _kill_tree(process: psutil.Process) -> None:
    with suppress(psutil.Error):
        process.suspend()  # so that it starts nothing more while its children are listed
        for child in process.children():
            _kill_tree(child)
        process.kill()
