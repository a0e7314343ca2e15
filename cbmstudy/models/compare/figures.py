"""The figures of a comparison."""

import pandas as pd
from matplotlib.figure import Figure

from cbmstudy.farm import Farm
from cbmstudy.farm.evaluators.metrics import COST_PARTS
from cbmstudy.farm.wording import amount
from cbmstudy.plotting import new_figure


def ranking_figure(farm: Farm, table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(size=(7.5, 2 + 0.5 * len(table)))
    left = pd.Series(0.0, table.index)
    for name, label in COST_PARTS.items():
        if name in table:
            axes.barh(table["policy"], table[name].fillna(0), 0.6, left=left, label=label)
            left += table[name].fillna(0)
    axes.errorbar(table["cost_rate"], table["policy"], xerr=table["plus_minus"], fmt="none", ecolor="0.1", capsize=3)
    for position, cost in enumerate(table["cost_rate"]):
        axes.annotate(amount(cost), (cost, position), (8, 0), textcoords="offset points", va="center")
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.set(title="Each policy at its best, with 95% intervals", xlabel=f"Cost ({farm.rate_unit})")
    axes.set_xlim(0, 1.14 * table["cost_rate"].max() or 1)
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def monitoring_figure(farm: Farm, table: pd.DataFrame, monitoring: str, time_based: str) -> Figure:
    figure, axes = new_figure()
    for persistence, rows in table.sort_values("prediction_sd").groupby("error_persistence"):
        label = f"error_persistence = {persistence:g}"
        axes.errorbar(rows["prediction_sd"], rows["saving"], rows["paired_plus_minus"], marker="o", label=label)
    axes.axhline(0, color="0.3", linewidth=0.8)
    axes.set(title=f"What monitoring is worth: {monitoring} against {time_based}")
    axes.set(xlabel="prediction_sd", ylabel=f"Saving ({farm.rate_unit})")
    axes.legend()
    return figure
