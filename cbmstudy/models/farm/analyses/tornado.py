"""Which inputs matter most to the cost."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from cbmstudy.contract import Column, Report, Section
from cbmstudy.farm import Farm
from cbmstudy.farm.analysis.inputs import COST_KEYS
from cbmstudy.farm.analysis.sensitivity import (
    DEFAULT_CHANGE,
    MOST_SIMULATED,
    Effect,
    effects,
    least_replications,
    moved,
)
from cbmstudy.farm.evaluators.simulation.replications import Run
from cbmstudy.farm.wording import money, money_column
from cbmstudy.models.farm.analyses.side_runs import SideRuns
from cbmstudy.plotting import new_figure

_SHARE_OF_WORK = 0.12
_MOST_BARS = 12


def add_tornado(report: Report, side: SideRuns, run: Run, metrics: Mapping[str, float]) -> None:
    farm = side.farm
    work = side.replications(_SHARE_OF_WORK, 0, 60 * run.length.replications)
    found = effects(side.shortened(run, least_replications(run), work), metrics, work, side.threads)
    if not found:
        return
    table = report.tables["sensitivity"] = pd.DataFrame(
        {
            "input": effect.name,
            "range": "stated" if effect.is_stated else f"±{DEFAULT_CHANGE:.0%}",
            "low_factor": effect.factors[0],
            "high_factor": effect.factors[1],
            "change_at_low": effect.changes[0] * farm.year,
            "change_at_high": effect.changes[1] * farm.year,
            "change_se": effect.error * farm.year,
        }
        for effect in found
    )
    headers = {"change_at_low": "Change a year if low", "change_at_high": "if high", "change_se": "Standard error"}
    report.columns["sensitivity"] = {
        "input": Column("Input"),
        "range": Column("Range"),
        "low_factor": Column("Low, times nominal", decimals=2),
        "high_factor": Column("High, times nominal", decimals=2),
        **{name: money_column(header, farm, table["change_at_low"]) for name, header in headers.items()},
    }
    report.figures["tornado"] = _figure(farm, found[:_MOST_BARS])

    # Beside a stated uncertainty, ±20% is only a what-if.
    candidates = [effect for effect in found if effect.is_stated] or found
    first = candidates[0]
    rise = money(max(map(abs, first.changes)) * farm.year, farm, max(2 * first.error, first.swing / 20) * farm.year)
    moved = "Its stated uncertainty" if first.is_stated else f"An error of {DEFAULT_CHANGE:.0%} in it"
    verdict = f"The estimate most worth improving is the {first.name}. {moved} moves the cost by up to {rise} a year."
    if len(candidates) > 1 and first.swing - candidates[1].swing < 2 * max(first.error, candidates[1].error):
        verdict += f" The next, the {candidates[1].name}, matters about as much."
    report.lines.append(f"Estimate most worth improving: {first.name}")
    report.details["most_worth_improving"] = first.name
    report.overview.append(verdict)
    report.sections.append(Section("What matters most", [verdict, _method(run, found)], figures=["tornado"]))


def _method(run: Run, found: Sequence[Effect]) -> str:
    extent = f"by ±{DEFAULT_CHANGE:.0%}"
    if any(effect.is_stated for effect in found):
        extent = f"over its stated 95% range, or else {extent}"
    text = f"Each input is moved alone, {extent}, on the same random numbers, while the policy stays as it is."
    if sum(item.key not in COST_KEYS for item in moved(run)) > MOST_SIMULATED:
        text += f" Of the lives, times and prediction errors, only the {MOST_SIMULATED} weightiest are."
    return text


def _figure(farm: Farm, shown: Sequence[Effect]) -> Figure:
    figure, axes = new_figure(size=(7.5, 1.5 + 0.27 * len(shown)))
    for side, label in enumerate(("input is lower", "input is higher")):
        places = [row + 0.38 * side - 0.19 for row in range(len(shown))]
        axes.barh(places, [effect.changes[side] * farm.year for effect in shown], height=0.38, label=label)
    ranges = [
        f"{effect.factors[0] - 1:+.0%} to {effect.factors[1] - 1:+.0%}"
        if effect.is_stated
        else f"±{DEFAULT_CHANGE:.0%}"
        for effect in shown
    ]
    names = [effect.name if len(effect.name) <= 48 else f"{effect.name[:23]}…{effect.name[-24:]}" for effect in shown]
    axes.set_yticks(range(len(shown)), [f"{name}, {text}" for name, text in zip(names, ranges, strict=True)], size=9)
    axes.set(xlabel=f"Change in the cost a year ({farm.currency})", ylim=(len(shown) - 0.5, -0.5))
    axes.locator_params(axis="x", nbins=5)
    axes.axvline(0, color="0.2", linewidth=0.8)
    axes.grid(False, axis="y")
    axes.set_title("Effect of each input on the cost")
    figure.legend(loc="outside lower right", ncols=2)
    return figure
