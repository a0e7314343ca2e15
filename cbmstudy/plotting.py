"""One look for every figure, drawn without pyplot so that no window or global state is involved."""

from __future__ import annotations

import io
import warnings
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogFormatter, LogLocator, NullFormatter, ScalarFormatter

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555"]
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=_COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "legend.fontsize": 9,
    # Dollar signs and users' names are text, not TeX.
    "text.parse_math": False,
}


def figure_style() -> AbstractContextManager[None]:
    """The style under which the runner calls `Model.report` and saves its figures."""
    return matplotlib.rc_context(_STYLE)


def new_figure(rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.5, 4.4)) -> tuple[Figure, Any]:
    """Return a figure, `size` inches large, and its axes: one, or an array as from `matplotlib.pyplot.subplots`."""
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns)


def _tick_text(value: float, _: Any = None) -> str:
    return f"{value:,.10g}" if 1000 <= abs(value) < 1e10 else f"{value + 0.0:g}".replace("e-0", "e-")


def png(figure: Figure) -> bytes:
    """Render a figure."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatter):  # its labels are TeX
                low, high = sorted(axis.get_view_interval())
                if high < 100 * low:
                    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 5 * low else range(1, 10)))
                axis.set_major_formatter(FuncFormatter(_tick_text))
                axis.set_minor_formatter(NullFormatter())
            elif type(axis.get_major_formatter()) is ScalarFormatter:
                low, high = sorted(axis.get_view_interval())
                if max(-low, high) >= 10_000 and high - low >= 10:
                    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick_text(round(value, 6))))
    buffer = io.BytesIO()
    with figure_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format="png", dpi=130)
    return buffer.getvalue()
