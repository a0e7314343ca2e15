"""A project's budget by year, and the parts to order."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cbmstudy.contract import Column, KeyFigure, Outcome, Report, Section
from cbmstudy.farm import Farm
from cbmstudy.farm.analysis.budget import first_year_orders, simulate_years, year_count
from cbmstudy.farm.wording import money, money_column
from cbmstudy.models.farm.analyses.side_runs import side_runs
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.plotting import new_figure

_SHARE_OF_WORK = 0.08
_DEAR_YEAR = 1.3


@dataclass(frozen=True)
class Budget:
    """The tables of `budget.csv`, from so many simulated `projects`, and of `parts_to_order.csv`."""

    farm: Farm
    years: pd.DataFrame
    projects: int
    parts: pd.DataFrame


def estimate_budget(settings: FarmSettings, outcome: Outcome, rivals: int = 0) -> Budget | None:
    """For the chosen farm and policy. None without a project, or where the simulator cannot stand in."""
    if not settings.farm.project or not (side := side_runs(settings, outcome, rivals)):
        return None
    farm, count, run = side.farm, year_count(side.farm), side.of(settings.policy)
    passes = count / 2 if farm.rules_in_force == "paper" else 1  # its kernels run once for each year
    least = side.replications(0.25, 20, 100)  # a P90 wants a hundred, but a small study stays small
    replications = side.replications(_SHARE_OF_WORK / passes, least, 4000)
    years = simulate_years(run, replications, side.threads)
    table = pd.DataFrame(
        {
            "year": np.arange(1, count + 1),
            "spend": years.spend.mean(axis=0),
            "spend_p90": np.percentile(years.spend, 90, axis=0),
            "lost_revenue": years.lost_revenue.mean(axis=0),
            "availability": years.availability.mean(axis=0),
            "failures": years.failures.mean(axis=0),
            "preventive": years.preventive.mean(axis=0),
            "spend_se": years.spend.std(axis=0, ddof=1) / math.sqrt(replications),
        }
    )
    orders = first_year_orders(run, side.replications(0.03 * count, 100, 400), side.threads)
    parts = farm.failing_items()
    to_order = pd.DataFrame(
        {
            "component": name,
            "expected": counts.mean(),
            "p90": int(np.percentile(counts, 90, method="inverted_cdf")),
            "lead_time": max(part.lead_time or 0.0 for other, part in parts if other == name),
            "stock": sum(part.stock for other, part in parts if other == name),
        }
        for name, counts in orders.items()
    )
    return Budget(farm, table, replications, to_order)


def add_budget(report: Report, budget: Budget) -> None:
    farm, count = budget.farm, len(budget.years)
    assert farm.project
    table = report.tables["budget"] = budget.years
    error = float(table["spend_se"].median())
    headers = {"spend": "Expected spend", "spend_p90": "Spend, P90"}
    if farm.energy_price:
        headers["lost_revenue"] = "Lost revenue"
    report.columns["budget"] = {
        "year": Column("Year"),
        **{name: money_column(header, farm, table["spend"], 2 * error) for name, header in headers.items()},
        "availability": Column("Availability", percent=True, decimals=1),
        "failures": Column("Failures", decimals=1 if table["failures"].max() < 100 else 0),
        "preventive": Column("Preventive replacements", decimals=1),
    }
    report.figures["budget"] = _figure(farm, table)
    first = table.iloc[0]
    spend, p90 = (money(first[name], farm, 2 * first["spend_se"]) for name in ("spend", "spend_p90"))
    report.metrics |= {"first_year_spend": first["spend"], "first_year_spend_p90": first["spend_p90"]}
    report.units |= dict.fromkeys(["first_year_spend", "first_year_spend_p90"], farm.currency)
    report.lines.append(f"Spend in the next 12 months: {spend}; P90 {p90}")
    report.key_figures.append(
        KeyFigure("Spend in the next 12 months", spend, f"9 chances in 10 that it is under {p90}")
    )
    text = (
        "Spend is cash in each year from today, not discounted and without lost revenue. It has 9 chances in 10 of "
        f"staying under its P90, if the inputs are exact. From {budget.projects:,} simulated projects; a year's "
        f"expected spend is good to about {money(2 * error, farm, error)}."
    )
    if count > 2 and first["spend"] > _DEAR_YEAR * (usual := float(table["spend"][1:].mean())):
        report.overview.append(f"The first year is dearer than those after it, which need about {money(usual, farm)}.")
    left = farm.project.life / farm.year - count
    if left > 0.05:
        text += f" Only the first {count} years are shown."
    elif left < -0.05:
        text += f" The last year has only {12 * (1 + left):.1f} months."
    report.sections.append(Section("Budget", [text], ["budget"], ["budget"]))
    if len(budget.parts):
        _add_parts(report, budget.parts, farm)


def _add_parts(report: Report, parts: pd.DataFrame, farm: Farm) -> None:
    report.tables["parts_to_order"] = parts
    report.columns["parts_to_order"] = {
        "component": Column("Component"),
        "expected": Column("Expected orders", decimals=1),
        "p90": Column("Orders, P90"),
        "lead_time": Column("Lead time", f"{farm.time_unit}s"),
    }
    text = "For failures and preventive work together. There are 9 chances in 10 that no more than the P90 are needed."
    if parts["stock"].any():
        report.columns["parts_to_order"]["stock"] = Column("Kept in stock")
        text += " A spare that is taken from stock is ordered again, and counts here."
    report.sections.append(Section("Parts to order in the next 12 months", [text], ["parts_to_order"]))


def _figure(farm: Farm, table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(size=(7.5, 3.4))
    axes.bar(table["year"], table["spend"], label="expected spend")
    axes.plot(
        table["year"], table["spend_p90"], "_", color="0.15", markersize=13, markeredgewidth=2, label="spend, P90"
    )
    if farm.energy_price:
        axes.plot(table["year"], table["lost_revenue"], ".-", color="C4", label="lost revenue")
    axes.set(title="Spend in each year", xlabel="Year from today", ylabel=f"{farm.currency} a year")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlim(0.4, len(table) + 0.6)
    figure.legend(loc="outside lower center", ncols=3)
    return figure
