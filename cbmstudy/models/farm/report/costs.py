"""Where the money goes: by kind of cost, by component, and against the rivals."""

from collections.abc import Sequence

import pandas as pd

from cbmstudy.contract import Column, Outcome, Report, Section
from cbmstudy.farm import Farm
from cbmstudy.farm.evaluators.metrics import COST_PARTS
from cbmstudy.farm.intervals import half_width, saving
from cbmstudy.farm.wording import amount, money_column
from cbmstudy.models.farm.analyses.savings import Rival
from cbmstudy.notices import listed

_EVENTS = {
    "failures": "failures",
    "repairs": "repairs",
    "preventive": "preventive replacements",
    "turbine_stops": "turbine stops",
    "visits": "visits",
}


def add_cost_split(report: Report, farm: Farm, outcome: Outcome) -> None:
    metrics = outcome.evaluation.metrics
    total, text = metrics["cost_rate"], []
    if parts := {label: metrics[name] for name, label in COST_PARTS.items() if name in metrics}:
        split = ", ".join(f"{label} {amount(cost, total)}" for label, cost in parts.items() if cost)
        report.lines.append(f"Split ({farm.rate_unit}): {split or 'nothing is spent'}")
        table = pd.DataFrame({"part": list(parts), "cost_rate": list(parts.values())})
        table = table.assign(cost_per_year=table["cost_rate"] * farm.year, share=table["cost_rate"] / (total or 1))
        report.tables["cost_split"] = table
        report.columns["cost_split"] = {
            "part": Column("Spent on"),
            "cost_per_year": money_column("Cost a year", farm, table["cost_per_year"]),
            "share": Column("Share", percent=True, decimals=0),
        }
    if "visits_per_year" in metrics:
        events = "A year brings " + listed(
            f"{amount(metrics[f'{name}_per_year'], digits=3)} {label}"
            for name, label in _EVENTS.items()
            if name != "repairs" or metrics.get("repairs_per_year")
        )
        report.lines.append(events)
        text.append(f"{events}, on average, in the whole farm.")
    report.sections.append(Section("Where the money goes", text, ["cost_split"]))


def add_components(report: Report, farm: Farm, outcome: Outcome) -> None:
    metrics = outcome.evaluation.metrics
    rows = [
        {
            "component": name,
            "failures_per_year": metrics[f"failures_per_year.{name}"],
            "preventive_per_year": metrics[f"preventive_per_year.{name}"],
            "cost_per_year": metrics[f"component_cost_rate.{name}"] * farm.year,
        }
        for name in dict(farm.failing_items())
        if f"component_cost_rate.{name}" in metrics
    ]
    if not rows:
        return
    table = pd.DataFrame(rows).sort_values("cost_per_year", ascending=False, ignore_index=True)
    report.tables["components"] = table
    report.columns["components"] = {
        "component": Column("Component"),
        "failures_per_year": Column("Failures a year", decimals=2),
        "preventive_per_year": Column("Preventive replacements a year", decimals=2),
        "cost_per_year": money_column("Cost a year", farm, table["cost_per_year"]),
    }
    report.units |= {f"component_cost_rate.{row['component']}": farm.rate_unit for row in rows}
    text = "For the whole farm. A component's cost is that of its own jobs, without visits, hire or lost revenue."
    report.sections.append(Section("Components", [text], ["components"]))


def add_alternatives(report: Report, farm: Farm, outcome: Outcome, rivals: Sequence[Rival]) -> None:
    if not rivals:
        return
    rows = []
    for rival in rivals:
        saved, name = saving(outcome.evaluation, rival.evaluation), f"saving_vs_{rival.name}"
        row = {
            "alternative": rival.name,
            "rule": "Follow policy=planner." if rival.policy.derives_settings else rival.policy.instructions(farm)[0],
            "cost_per_year": rival.evaluation.metrics["cost_rate"] * farm.year,
            "saving_per_year": saved.amount * farm.year,
        }
        if half_width(outcome.evaluation):
            row["plus_minus"] = saved.half_width * farm.year
        if f"{name}_input_low" in report.metrics:
            row |= {end: (report.metrics[f"{name}_{end}"] or 0.0) * farm.year for end in ("input_low", "input_high")}
            row["chance"] = report.metrics[f"chance_to_beat_{rival.name}"]
        rows.append(row)
    table = report.tables["alternatives"] = pd.DataFrame(rows)
    headers = {
        "cost_per_year": "Its cost a year",
        "saving_per_year": "Saving a year against it",
        "plus_minus": "± from the simulation",
        "input_low": "Saving over the inputs: from",
        "input_high": "to",
    }
    report.columns["alternatives"] = {
        "rule": Column("Alternative"),
        **{name: money_column(header, farm, table["cost_per_year"]) for name, header in headers.items()},
        "chance": Column("Chance of a saving", percent=True, decimals=0),
    }
    text = "All meet the same lives. A negative saving means that the alternative is cheaper. Ranges are 95%."
    report.sections.append(Section("Against the alternatives", [text], ["alternatives"]))
