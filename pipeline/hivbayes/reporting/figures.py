"""Plots as SVG files."""

import io
import re
import warnings
from collections.abc import Sequence
from functools import partial

import matplotlib.backends.backend_svg  # noqa: F401  (once, and not in every worker)

from hivbayes import plotting
from hivbayes.content import Plot
from hivbayes.forking import in_parallel

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def render(plots: Sequence[Plot], stamp: str = "") -> list[bytes]:
    return in_parallel([partial(_svg, plot, stamp) for plot in plots])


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
