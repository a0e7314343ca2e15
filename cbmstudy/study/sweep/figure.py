"""A sweep's results against its swept keys."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from cbmstudy.plotting import new_figure

_MARKERS = "osD^v<>"
_MOST_IN_LEGEND = 16


def sweep_figure(
    table: pd.DataFrame, swept: Sequence[str], metrics: Sequence[str], units: Mapping[str, str], x: str | None
) -> Figure:
    """One key runs along the x axis, and each combination of the others is a series.

    Metrics that share a unit share a panel.
    """
    numeric = {key: pd.to_numeric(table[key], errors="coerce").notna().all() for key in swept}
    if x not in swept:
        x = max(swept, key=lambda key: (key != "seed", numeric[key], table[key].nunique()))
    assert x is not None
    others = [key for key in swept if key != x]
    panels: dict[str, list[str]] = {}
    for metric in metrics:
        panels.setdefault(units.get(metric) or metric, []).append(metric)

    figure, grid = new_figure(len(panels), size=(8.5, 1.4 + 3.2 * len(panels)))
    for axes, names in zip(np.atleast_1d(grid), panels.values(), strict=True):
        positions = _x_axis(axes, table[x], numeric[x])
        groups = table.groupby(others, sort=False) if others else [((), table)]
        # Styles are dealt before empty series are dropped, so that a series looks the same in every panel.
        styled = enumerate((name, values, rows) for name in names for values, rows in groups)
        series = [(style, name, values, rows) for style, (name, values, rows) in styled if rows[name].notna().any()]
        for index, (style, name, values, rows) in enumerate(series):
            words = [f"{key.partition('.')[2] or key}={value}" for key, value in zip(others, values, strict=True)]
            at = positions[rows.index].sort_values()
            errors = 1.96 * rows.loc[at.index, f"{name}_se"].fillna(0) if f"{name}_se" in rows else None
            axes.errorbar(
                at if numeric[x] else at + 0.4 * ((index + 0.5) / len(series) - 0.5),
                rows.loc[at.index, name].astype(float),
                errors,
                color=f"C{style}",
                marker=_MARKERS[(style + style // len(_MARKERS)) % len(_MARKERS)],
                markersize=5,
                linestyle="-" if numeric[x] else "",
                label=", ".join([name, *words] if len(names) > 1 else words),
            )
        title = ", ".join(name.replace("_", " ") for name in names).capitalize()
        bars = (
            " (bars: 95% intervals)" if any(table.get(f"{name}_se", pd.Series()).gt(0).any() for name in names) else ""
        )
        axes.set_title(f"{title}{bars}", wrap=True)
        axes.set(xlabel=x, ylabel=units.get(names[0]) or names[0])
        if 1 < len(series) <= _MOST_IN_LEGEND:
            longest = max(len(label) for label in axes.get_legend_handles_labels()[1])
            columns = max(1, min(len(series), 110 // (longest + 6)))
            # Below the axis's labels, however much room they take.
            inches = 1.1 if axes.get_xticklabels()[0].get_rotation() else 0.5
            anchor = axes.transAxes + ScaledTranslation(0, -inches, figure.dpi_scale_trans)
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=anchor, ncols=columns)
            figure.set_figheight(figure.get_figheight() + 0.22 * math.ceil(len(series) / columns))
    return figure


def _x_axis(axes: Any, values: pd.Series, numeric: bool) -> pd.Series:
    if numeric:
        positions = pd.to_numeric(values)
        if positions.min() > 0 and positions.max() > 100 * positions.min():
            axes.set_xscale("log")
        return positions
    codes, labels = pd.factorize(values)
    slant = {"rotation": 30, "ha": "right"} if sum(len(label) for label in labels) > 60 else {}
    axes.set_xticks(range(len(labels)), labels, **slant)
    axes.set_xlim(-0.5, len(labels) - 0.5)
    return pd.Series(codes, index=values.index)
