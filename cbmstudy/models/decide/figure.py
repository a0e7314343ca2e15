"""The work order's charts."""

from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cbmstudy.farm.orders.work_order import WorkOrder
from cbmstudy.models.decide.wording import LEAST_RISK
from cbmstudy.plotting import new_figure

_MOST_SHOWN = 30
_STYLES = {
    "keep": ("o", "C0", "part kept"),
    "preventive": ("o", "C1", "part replaced"),
    "repair": ("s", "C4", "part repaired"),
    "failure": ("X", "C3", "failed"),
    "on order": ("o", "C2", "on order"),
}


def risk_figure(order: WorkOrder, visited: Collection[str], settings: dict[str, Any]) -> Figure:
    turbines = sorted(order.turbine_risks, key=lambda name: (name not in visited, -order.turbine_risks[name]))
    row = {name: number for number, name in enumerate(turbines[:_MOST_SHOWN])}
    figure, axes = new_figure(size=(7.5, 2.2 + 0.22 * len(row)))
    axes.set(xscale="log", xlim=(LEAST_RISK / 2, 2), ylim=(len(row) - 0.4, -0.6), title="Today's risks")
    for action, (marker, colour, label) in _STYLES.items():
        items = [item for item in order.parts if item.action == action and item.part.turbine in row]
        if items := [item for item in items if item.risk is not None or action == "failure"]:
            risks = np.maximum([1 if item.risk is None else item.risk for item in items], LEAST_RISK)
            axes.plot(risks, [row[item.part.turbine] for item in items], marker, color=colour, label=label)
    totals = np.maximum([order.turbine_risks[name] for name in row], LEAST_RISK)
    axes.plot(totals, list(row.values()), "|", color="black", markersize=12, markeredgewidth=1.5, label="whole turbine")
    for key, dashes in {"d1": "--", "d3": ":", "d2": "-."}.items():
        if isinstance(value := settings.get(key), float) and value >= LEAST_RISK:
            axes.axvline(value, color="C6", linestyle=dashes, linewidth=1, label=f"{key} = {100 * value:.3g}%")
    axes.set_yticks(list(row.values()), [name[:30] for name in row])
    axes.set_xticks([1e-4, 1e-3, 1e-2, 0.1, 1], ["0.01% or less", "0.1%", "1%", "10%", "100%"])
    axes.set_xlabel("Chance to fail before a part ordered today could be fitted")
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def life_figure(order: WorkOrder, unit: str) -> Figure | None:
    known = [(item.remaining_life, item) for item in order.parts if item.remaining_life]
    shown = sorted(known, key=lambda pair: pair[0][1])[:_MOST_SHOWN]
    if not shown:
        return None
    figure, axes = new_figure(size=(7.5, 2.2 + 0.22 * len(shown)))
    for action, (marker, colour, label) in _STYLES.items():
        if rows := [row for row, (_, item) in enumerate(shown) if item.action == action]:
            low, middle, high = np.array([shown[row][0] for row in rows]).T
            axes.errorbar(middle, rows, xerr=[middle - low, high - middle], fmt=marker, color=colour, label=label)
    if visits := [(item.visit_in, row) for row, (_, item) in enumerate(shown) if item.visit_in is not None]:
        axes.plot(*zip(*visits, strict=True), "|", color="black", markersize=12, markeredgewidth=1.5, label="its visit")
    axes.set_yticks(range(len(shown)), [f"{item.part.turbine[:20]} {item.part.name[:20]}" for _, item in shown])
    axes.set(xlim=(0, None), ylim=(len(shown) - 0.4, -0.6), title="The parts with the least life left")
    axes.set_xlabel(f"Remaining life, with its 90% interval ({unit}s)")
    figure.legend(loc="outside lower center", ncols=4)
    return figure
