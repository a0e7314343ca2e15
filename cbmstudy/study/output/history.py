"""The trials of a search, as a table and a figure."""

from typing import Any

import numpy as np
import pandas as pd

from cbmstudy.contract import Column, Model, Outcome, Report, Section
from cbmstudy.plotting import new_figure

SEARCH = "How the settings were found"


def add_history(report: Report, outcome: Outcome, model: Model[Any]) -> None:
    if not outcome.trials:
        return
    table = pd.DataFrame([{"trial": trial.number, **trial.params, **trial.metrics} for trial in outcome.trials])
    pruned = np.array([trial.pruned for trial in outcome.trials])
    report.tables["trials"] = table.assign(pruned=pruned)

    values = table[model.objective]
    feasible = np.array([trial.shortfall <= 0 for trial in outcome.trials])
    counted = feasible & ~pruned
    best = values.where(counted).cummax() if model.maximize else values.where(counted).cummin()
    figure, axes = new_figure()
    axes.plot(table["trial"][counted], values[counted], "o", markersize=3.5, alpha=0.6, label="trial")
    if (dropped := feasible & pruned).any():
        axes.plot(table["trial"][dropped], values[dropped], ".", color="0.6", label="pruned")
    if not feasible.all():
        axes.plot(table["trial"][~feasible], values[~feasible], "x", color="0.6", label="misses the constraint")
    axes.step(table["trial"], best.ffill(), where="post", label="best so far")
    axes.axhline(outcome.evaluation.metrics[model.objective], color="0.2", linestyle=":", label="confirmed result")
    if values.min() > 0 and values.max() > 5 * values.min():
        axes.set_yscale("log")
    unit = report.units.get(model.objective)
    label = model.objective.replace("_", " ").capitalize() + (f" ({unit})" if unit else "")
    axes.set(title="Search history", xlabel="Trial", ylabel=label)
    axes.legend()
    report.figures["search_history"] = figure
    report.sections.append(Section(SEARCH, figures=["search_history"], appendix=True))
    units = {dimension.name: dimension.unit for dimension in outcome.searched}
    report.columns["trials"] = {
        "trial": Column("Trial"),
        **{name: Column(name, units.get(name, ""), digits=3) for name in outcome.trials[0].params},
        model.objective: Column(model.objective.replace("_", " ").capitalize(), unit or ""),
        "pruned": Column("Dropped early"),
    }
