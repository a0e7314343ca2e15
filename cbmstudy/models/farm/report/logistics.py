"""The use of each resource, the weather, and one simulated year."""

import calendar
from collections.abc import Mapping

import pandas as pd

from cbmstudy.contract import Column, Report, Section
from cbmstudy.farm import Farm, site
from cbmstudy.farm.analysis.timeline import one_year
from cbmstudy.farm.evaluators.simulation.replications import Run
from cbmstudy.farm.wording import money_column
from cbmstudy.models.farm.report.timeline_figure import timeline_figure

_USE = {
    "calls_per_year": Column("Calls a year", decimals=2),
    "days_on_site_per_year": Column("Days on site a year, all units", decimals=0),
    "utilisation": Column("Teams busy, of workable time on site", percent=True, decimals=0),
    "jobs_waiting": Column("Jobs queued, on average", decimals=1),
}


def add_logistics(report: Report, farm: Farm, metrics: Mapping[str, float], run: Run | None) -> None:
    if farm.resources:
        _add_resources(report, farm, metrics)
    _add_accessibility(report, farm)
    if (
        run
        and farm.rules_in_force == "operations"
        and (farm.resources or farm.services or farm.equipment)
        and (spans := one_year(run))
    ):
        report.figures["timeline"] = timeline_figure(farm, spans)
        which = "The first year of one simulated project" if farm.project else "One year of a simulation"
        text = f"{which}, as an example and not a forecast. Short jobs are drawn wider than they are."
        report.sections.append(Section("One simulated year", [text], figures=["timeline"]))


def _add_resources(report: Report, farm: Farm, metrics: Mapping[str, float]) -> None:
    rows = []
    for name, resource in farm.all_resources.items():
        row = {"resource": name, "count": str(resource.count or "as needed")}
        cost = metrics.get(f"resource_cost_rate.{name}", metrics.get("visit_cost_rate", 0.0))
        rows.append({**row, **{key: metrics.get(f"{key}.{name}") for key in _USE}, "cost_per_year": cost * farm.year})
        report.units[f"resource_cost_rate.{name}"] = farm.rate_unit
    table = report.tables["resources"] = pd.DataFrame(rows)
    report.columns["resources"] = {
        "resource": Column("Resource"),
        "count": Column("Units"),
        **{name: column for name, column in _USE.items() if table[name].notna().any()},
        "cost_per_year": money_column("Cost a year", farm, table["cost_per_year"]),
    }
    report.sections.append(Section("Vessels, cranes and crews", tables=["resources"]))


def _add_accessibility(report: Report, farm: Farm) -> None:
    limited = {name: item for name, item in farm.all_resources.items() if item.max_wind or item.max_wave}
    if not limited or (weather := site.weather_of(farm)) is None:
        return
    months = list(calendar.month_abbr)[1:]
    shares = [weather.accessibility(item.max_wind, item.max_wave, item.shift) for item in limited.values()]
    report.tables["accessibility"] = pd.DataFrame(shares, columns=months).assign(resource=list(limited))[
        ["resource", *months]
    ]
    report.columns["accessibility"] = {
        "resource": Column("Resource"),
        **{month: Column(month, percent=True, decimals=0) for month in months},
    }
    text = "The share of each resource's shift in which the wind and the waves are within its limits."
    if farm.weather == [site.SYNTHETIC]:
        text += " This weather is synthetic."
    report.sections.append(Section("Accessibility by month", [text], ["accessibility"]))
