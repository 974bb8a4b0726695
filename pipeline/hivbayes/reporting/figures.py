"""Plots as SVG files."""

import io
import multiprocessing
import re
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress

from hivbayes import plotting
from hivbayes.content import Plot
from hivbayes.locations import usable_cores

MOST_WORKERS = 4
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

_inherited: Sequence[Plot] = ()  # in a forked worker; plots hold closures, which cannot be sent


def render(plots: Sequence[Plot], stamp: str = "") -> list[bytes]:
    """Drawing is the slowest step after sampling, so it is shared out wherever forking is safe."""
    workers = min(usable_cores(), len(plots), MOST_WORKERS)
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    if workers > 1 and alone and sys.platform == "linux":
        with suppress(OSError, BrokenProcessPool):
            return _in_parallel(plots, stamp, workers)
    return [_svg(plot, stamp) for plot in plots]


def _in_parallel(plots: Sequence[Plot], stamp: str, workers: int) -> list[bytes]:
    import matplotlib.backends.backend_svg  # noqa: F401  (once, and not in every worker)

    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _inherit, (plots,))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*fork")  # the other threads are idle pools of libraries
            return list(pool.map(_svg_by_index, range(len(plots)), [stamp] * len(plots)))
    finally:
        pool.shutdown(cancel_futures=True)


def _inherit(plots: Sequence[Plot]) -> None:
    global _inherited
    _inherited = plots
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _svg_by_index(index: int, stamp: str) -> bytes:
    return _svg(_inherited[index], stamp)


def _svg(plot: Plot, stamp: str) -> bytes:
    text = io.StringIO()
    with plotting.style(), warnings.catch_warnings():
        # Text stays text in the file, so the reader's own fonts supply what matplotlib's lack.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure = plot.draw()
        for axis in (axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)):
            if not axis.get_label_text():
                axis.set_label_coords(0, 0)  # spares the search for an empty label's place
        if stamp:
            figure.text(0.998, 0.002, stamp, ha="right", va="bottom", fontsize=6.5, color=plotting.ALERT)
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return _NOT_XML.sub("\ufffd", text.getvalue()).encode()
