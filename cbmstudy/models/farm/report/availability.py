"""Why turbines stand, for which component, and in which month."""

import calendar
import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from cbmstudy.contract import Column, Report, Section
from cbmstudy.farm.analysis.months import has_seasons, monthly_availability
from cbmstudy.farm.evaluators.metrics import DOWNTIME_CAUSES
from cbmstudy.farm.evaluators.simulation.replications import Run
from cbmstudy.farm.wording import amount
from cbmstudy.models.farm.analyses.side_runs import SideRuns
from cbmstudy.plotting import new_figure

_OF_COMPONENT = "component_downtime_hours."
_SHARE_OF_WORK = 0.03


def add_downtime(report: Report, metrics: Mapping[str, float]) -> None:
    causes = {label: time for key, label in DOWNTIME_CAUSES.items() if (time := metrics.get(f"downtime_hours.{key}"))}
    if not causes:
        return
    names = sorted((name for name in metrics if name.startswith(_OF_COMPONENT)), key=lambda name: -metrics[name])
    items, total = {name.removeprefix(_OF_COMPONENT): metrics[name] for name in names}, sum(causes.values())
    text = f"A turbine stands for {amount(total, digits=2)} hours a year."
    for table, key, hours in (("downtime", "cause", causes), ("downtime_by_component", "component", items)):
        if not hours:
            continue
        report.tables[table] = pd.DataFrame(
            {key: name, "hours_per_turbine_year": value, "share": value / total} for name, value in hours.items()
        )
        report.columns[table] = {
            key: Column("Cause" if key == "cause" else "Component, equipment or service"),
            "hours_per_turbine_year": Column("Hours a year, for one turbine", decimals=0 if total > 100 else 1),
            "share": Column("Share", percent=True, decimals=0),
        }
        most = max(hours, key=hours.__getitem__)
        text += f" By {key}, the largest part is {most} ({hours[most] / total:.0%})."
    report.units |= dict.fromkeys([*(f"downtime_hours.{key}" for key in DOWNTIME_CAUSES), *names], "hours/turbine-year")
    report.sections.append(Section("Where the time goes", [text], ["downtime", "downtime_by_component"]))


def add_months(report: Report, side: SideRuns, run: Run, metrics: Mapping[str, float]) -> None:
    if "availability_p90" not in metrics or metrics["availability"] == 1:
        return
    text = f"Nine years in ten, the farm's availability reaches {metrics['availability_p90']:.1%} (its P90)."
    if not has_seasons(side.farm):
        text += " It is the same in every month, since no weather limit, campaign or season applies."
    else:
        least = min(max(run.length.replications, 16), 100)
        shares = monthly_availability(run, side.replications(_SHARE_OF_WORK, least, 400), side.threads)
        table = pd.DataFrame({"month": list(calendar.month_abbr)[1:], "availability": shares.mean(axis=0)})
        table = table.assign(availability_se=shares.std(axis=0, ddof=1) / math.sqrt(len(shares))).dropna()
        report.tables["availability_by_month"], report.figures["availability_by_month"] = table, _figure(table)
        report.columns["availability_by_month"] = {
            "month": Column("Month"),
            "availability": Column("Availability", percent=True, decimals=2),
            "availability_se": Column("Standard error", percent=True, decimals=2),
        }
        worst, best = (table.iloc[pick(table["availability"])] for pick in (np.argmin, np.argmax))
        text += (
            f" On average it is lowest in {worst['month']}, at {worst['availability']:.1%}, and highest in "
            f"{best['month']}, at {best['availability']:.1%}."
        )
    report.sections.append(Section("Availability", [text], figures=["availability_by_month"]))


def _figure(table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(size=(7.5, 3.2))
    shares, spread = table["availability"], 2 * table["availability_se"]
    axes.plot(table["month"], shares, "o-")
    axes.fill_between(table["month"], shares - spread, shares + spread, alpha=0.25)
    axes.set(title="Average availability by month, with its 95% interval", ylim=(None, 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure
