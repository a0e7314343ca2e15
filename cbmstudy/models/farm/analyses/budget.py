"""A project's budget by year, and the parts to order."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cbmstudy.contract import Column, KeyFigure, Outcome, Report, Section
from cbmstudy.farm import Farm, Simulation
from cbmstudy.farm.analysis.budget import P90_ERROR, Years, first_year_orders, precise_years, year_count
from cbmstudy.farm.analysis.inputs import uncertain_inputs
from cbmstudy.farm.evaluators.simulation.replications import Run
from cbmstudy.farm.wording import money, money_column
from cbmstudy.models.farm.analyses.side_runs import side_runs
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.plotting import new_figure

_STEPS = 2.5e8  # for all the years, and again for the first alone: a few seconds each
_DEAR_YEAR = 1.3


@dataclass(frozen=True)
class Budget:
    """The tables of `budget.csv`, from so many simulated `projects`, and of `parts_to_order.csv`.

    `first_year` has the spend in each simulation of the first year, of which there are more.
    """

    farm: Farm
    years: pd.DataFrame
    projects: int
    parts: pd.DataFrame
    first_year: np.ndarray


def estimate_budget(settings: FarmSettings, outcome: Outcome) -> Budget | None:
    """For the chosen farm and policy. None without a project, or where the simulator cannot stand in."""
    if not settings.farm.project or not (side := side_runs(settings, outcome, 0)):
        return None
    return budget_of(side.of(settings.policy), side.threads)


def budget_of(run: Run, threads: int = 1, effort: float = 1.0) -> Budget:
    """`effort` scales the most work that it takes. So does a run with fewer replications than usual."""
    farm, count, length = run.farm, year_count(run.farm), run.length
    effort *= min(1.0, length.replications / Simulation().run_length(farm).replications)
    passes = count / 2 if farm.rules_in_force == "paper" else 1  # its kernels run once for each year
    projects = effort * _STEPS / (length.steps(farm, run.policy) / length.replications)
    years = precise_years(run, max(projects / passes, 32), threads)
    first = years
    if count > 1 and years.p90_error[0] > P90_ERROR:
        first = precise_years(run, max(projects * count / 2, 32), threads, 1)
    table = pd.concat([_table(first)[:1], _table(years)[1:]])
    orders = first_year_orders(run, round(min(max(projects * count / 20, 100), 512)), threads)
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
    return Budget(farm, table, len(years.spend), to_order, first.spend[:, 0])


def _table(years: Years) -> pd.DataFrame:
    p10, p90 = np.percentile(years.spend, [10, 90], axis=0)
    return pd.DataFrame(
        {
            "year": np.arange(1, len(p90) + 1),
            "spend": years.spend.mean(axis=0),
            "spend_p90": p90,
            "lost_revenue": years.lost_revenue.mean(axis=0),
            "availability": years.availability.mean(axis=0),
            "failures": years.failures.mean(axis=0),
            "preventive": years.preventive.mean(axis=0),
            "spend_se": years.spend.std(axis=0, ddof=1) / math.sqrt(len(years.spend)),
            "spend_p10": p10,
            "spend_p90_se": years.p90_error * p90,
        }
    )


def add_budget(report: Report, budget: Budget) -> None:
    farm, count = budget.farm, len(budget.years)
    assert farm.project
    table = report.tables["budget"] = budget.years
    error = float(table["spend_se"].median())
    headers = {"spend": "Expected spend", "spend_p10": "Spend, P10", "spend_p90": "Spend, P90"}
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
    figures = {f"first_year_{name}": first[name] for name in ("spend", "spend_p10", "spend_p90")}
    report.metrics |= figures
    report.units |= dict.fromkeys(figures, farm.currency)
    report.lines.append(f"Spend in the next 12 months: {spend}; P90 {p90}")
    report.key_figures.append(
        KeyFigure("Spend in the next 12 months", spend, f"9 chances in 10 that it is under {p90}")
    )
    errors = 2 * table["spend_p90_se"] / table["spend_p90"].where(table["spend_p90"] > 0, math.inf)
    inputs = "with the stated uncertainty of the inputs" if uncertain_inputs(farm) else "if the inputs are exact"
    text = (
        "Spend is cash in each year from today, not discounted and without lost revenue. It has 9 chances in 10 of "
        f"staying under its P90, and 1 in 10 of staying under its P10, {inputs}. The first year is from "
        f"{len(budget.first_year):,} simulations, and its P90 is good to about {errors.iloc[0]:.1%}."
    )
    if count > 1:
        text += f" The others are from {budget.projects:,}, and good to about {errors[1:].median():.1%}."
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
