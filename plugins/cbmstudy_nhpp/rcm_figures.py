"""The figures of `model=rcm`."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cbmstudy import new_figure

_MOST_BARS = 20
_MOST_CURVES = 7
_CLASS_COLOURS = {"A": "C1", "B": "C4", "C": "C5"}


def pareto_figure(ranked: Mapping[str, pd.DataFrame]) -> Figure:
    bars = min(_MOST_BARS, max(map(len, ranked.values())))
    figure, grid = new_figure(columns=len(ranked), size=(2 + 4.7 * len(ranked), 2 + 0.26 * bars))
    for axes, (measure, whole) in zip(np.atleast_1d(grid), ranked.items(), strict=True):
        table, positions = whole.head(bars), np.arange(bars)
        for name, colour in _CLASS_COLOURS.items():
            if (rows := (table["class"] == name).to_numpy()).any():
                axes.barh(positions[rows], 100 * table["share"][rows], color=colour, label=f"Class {name}")
        axes.plot(100 * table["cumulative_share"], positions, "o-", color="black", markersize=3, label="Cumulative")
        axes.set_yticks(positions, _short(table.index))
        shown = f" (first {bars} of {len(whole)})" if len(whole) > bars else ""
        axes.set(title=f"{measure.capitalize()} by item{shown}", xlabel="Share (%)", xlim=(0, 103))
        axes.set_ylim(bars - 0.4, -0.6)
        axes.legend(loc="lower center")
    return figure


def fmea_figure(names: pd.Series, priorities: pd.Series) -> Figure:
    bars = min(_MOST_BARS, len(names))
    figure, axes = new_figure(size=(7.5, 1.6 + 0.28 * bars))
    axes.bar_label(axes.barh(range(bars), priorities[:bars]), padding=3)
    axes.set_yticks(range(bars), _short(names[:bars]))
    axes.set(title="Failure modes by risk", xlabel="Risk priority number (severity x occurrence x detection)")
    axes.set_ylim(bars - 0.4, -0.6)
    axes.margins(x=0.08)
    return figure


def reliability_figure(rates: pd.Series, horizon: float) -> Figure:
    worst = rates.sort_values(ascending=False).head(_MOST_CURVES)
    # Past five mean lives of the best item shown, every curve lies on the axis.
    hours = np.linspace(0, min(horizon, 5 / worst.min()) if worst.min() > 0 else horizon, 200)
    figure, axes = new_figure()
    lines = [axes.plot(hours, np.exp(-rate * hours))[0] for rate in worst]
    shown = f" ({len(worst)} highest of {len(rates)})" if len(rates) > len(worst) else ""
    axes.set(title=f"Reliability at a constant failure rate{shown}", xlabel="Hours", ylabel="Chance of no failure")
    axes.legend(lines, _short(worst.index), loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _short(names: Iterable[str]) -> list[str]:
    return [name if len(name) <= 45 else f"{name[:42]}..." for name in names]
