"""The work order: whether to send a crew, to which turbines, for which parts, and at what cost."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cbmstudy import examples
from cbmstudy.contract import Model, Outcome, Report
from cbmstudy.farm import Farm
from cbmstudy.farm.work_order import PartWork, WorkOrder, plan_work
from cbmstudy.models.decide.parts import read_parts
from cbmstudy.models.decide.settings import DecideSettings, choose_basis
from cbmstudy.plotting import new_figure

_MOST_TURBINES_SHOWN = 30
_MOST_RISK_METRICS = 400
_ACTIONS = {"failure": "replace (failed)", "preventive": "replace", "keep": "keep"}


class DecideModel(Model[DecideSettings]):
    """Apply a policy to today's predictions, with the simulator's own decision code."""

    schema = DecideSettings
    groups = ("farm", "policy")
    objective = "work_cost"

    def report(self, outcome: Outcome) -> Report:
        settings, basis = self.settings, choose_basis(self.settings, outcome.overridden)
        farm, thresholds = basis.farm, basis.policy.model_dump()
        example = examples.FOLDER / ("inspections.csv" if settings.trained else "predictions.csv")
        parts, table = read_parts(settings.data or example, settings, farm)
        order = plan_work(farm, basis.policy, parts)
        jobs = _jobs(order)

        report = Report(_headline(order, jobs, farm), warnings=[*table.warnings, *basis.warnings])
        report.assumptions = [examples.EXAMPLE_NOTE] * (settings.data is None) + basis.assumptions
        report.lines += [_job_line(order, turbine, work) for turbine, work in list(jobs.items())[:_MOST_TURBINES_SHOWN]]
        if len(jobs) > _MOST_TURBINES_SHOWN:
            report.lines.append(f"... and {len(jobs) - _MOST_TURBINES_SHOWN:,} more turbines in work_order.csv.")
        costs = _costs(order)
        if order.send_crew:
            report.lines.append(
                f"Cost: {' + '.join(f'{item} {_money(cost, farm)}' for item, cost in costs.items() if cost)}."
            )
        values = "".join(
            f", {key} = {value:.5g}" for key, value in thresholds.items() if isinstance(value, int | float)
        )
        report.lines += [f"Policy {basis.policy_name}{values}. A risk is the chance to fail within the lead time."]
        report.lines += table.notes

        rows = _rows(order)
        headers = {name: f"{name} ({farm.time_unit}s)" for name in ("age", "predicted_life")}
        report.tables["work_order"] = pd.DataFrame(rows).replace({"action": _ACTIONS}).rename(columns=headers)
        report.tables["costs"] = pd.DataFrame({"item": [*costs, "total"], "cost": [*costs.values(), order.cost]})
        report.printed.append("work_order")
        report.figures["risks"] = _risk_figure(order, jobs, thresholds)
        report.metrics |= _metrics(order, jobs)
        report.units["work_cost"] = farm.currency
        report.details = {
            "policy": {"name": basis.policy_name, **thresholds},
            "send_crew": order.send_crew,
            "replace": {turbine: [item.part.component for item in work] for turbine, work in jobs.items()},
            "parts": rows,
        }
        return report


def _jobs(order: WorkOrder) -> dict[str, list[PartWork]]:
    """Return the replacements of each turbine that gets any: failed parts first, then the riskiest."""
    jobs: dict[str, list[PartWork]] = {}
    for item in sorted(order.parts, key=_urgency):
        if item.action != "keep":
            jobs.setdefault(item.part.turbine, []).append(item)
    return jobs


def _urgency(item: PartWork) -> tuple[bool, float]:
    return item.action == "keep", -2 if item.risk is None else -item.risk


def _money(amount: float, farm: Farm) -> str:
    number = f"{amount:,.2f}".removesuffix(".00")
    return f"{farm.currency}{number}" if len(farm.currency) == 1 else f"{number} {farm.currency}"


def _headline(order: WorkOrder, jobs: dict[str, list[PartWork]], farm: Farm) -> str:
    if not order.send_crew:
        riskiest = max(order.turbine_risks, key=order.turbine_risks.__getitem__)
        risk = order.turbine_risks[riskiest]
        return "Send no crew today." + (f" The highest risk is {risk:.3g}, at {riskiest}." if risk else "")
    count = sum(map(len, jobs.values()))
    where = " and ".join(jobs) if len(jobs) < 3 else f"{len(jobs):,} turbines"
    return f"Send a crew: replace {count:,} part{'s' * (count > 1)} on {where}, for {_money(order.cost, farm)}."


def _job_line(order: WorkOrder, turbine: str, work: list[PartWork]) -> str:
    parts = ", ".join(
        f"{item.part.component} ({'failed' if item.risk is None else f'{item.risk:.3g}'})" for item in work
    )
    return f"{turbine} (risk {order.turbine_risks[turbine]:.6g}): replace {parts}."


def _costs(order: WorkOrder) -> dict[str, float]:
    return {
        "failed parts": sum(item.cost for item in order.parts if item.action == "failure"),
        "preventive parts": sum(item.cost for item in order.parts if item.action == "preventive"),
        "turbine stops": sum(order.turbine_costs.values()),
        "crew visit": order.visit_cost,
    }


def _rows(order: WorkOrder) -> list[dict[str, Any]]:
    """List every part, turbine by turbine, the most urgent first."""
    ranked = sorted(order.parts, key=_urgency)
    place = {turbine: number for number, turbine in enumerate(dict.fromkeys(item.part.turbine for item in ranked))}
    return [
        {
            "turbine": item.part.turbine,
            "component": item.part.component,
            "action": item.action,
            "age": (item.part.age or None) if item.part.failed else item.part.age,
            "predicted_life": None if item.part.failed else item.part.predicted_life,
            "risk": item.risk,
            "turbine_risk": order.turbine_risks[item.part.turbine],
            "cost": item.cost,
        }
        for item in sorted(ranked, key=lambda item: place[item.part.turbine])
    ]


def _metrics(order: WorkOrder, jobs: dict[str, list[PartWork]]) -> dict[str, float | None]:
    actions = Counter(item.action for item in order.parts)
    risks: dict[str, float | None] = {f"risk.{turbine}": risk for turbine, risk in order.turbine_risks.items()}
    risks |= {f"risk.{item.part.turbine}.{item.part.component}": item.risk for item in order.parts}
    return {
        "work_cost": order.cost,
        "send_crew": int(order.send_crew),
        "turbines_visited": len(jobs),
        "preventive_replacements": actions["preventive"],
        "failure_replacements": actions["failure"],
        "highest_risk": max(order.turbine_risks.values()),
        **(risks if len(risks) <= _MOST_RISK_METRICS else {}),
    }


def _risk_figure(order: WorkOrder, jobs: dict[str, list[PartWork]], thresholds: dict[str, Any]) -> Figure:
    turbines = sorted(order.turbine_risks, key=lambda name: (name not in jobs, -order.turbine_risks[name]))
    row = {name: number for number, name in enumerate(turbines[:_MOST_TURBINES_SHOWN])}
    limits = {key: thresholds[key] for key in ("d1", "d3", "d2") if key in thresholds}
    floor = min([*limits.values(), 1e-4]) / 1000
    figure, axes = new_figure(size=(7.5, 2.2 + 0.28 * len(row)))
    axes.set(xscale="log", xlim=(floor / 2, 2), ylim=(len(row) - 0.4, -0.6), title="Today's risks")
    styles = {
        "keep": ("o", "C0", "part kept"),
        "preventive": ("o", "C1", "part replaced"),
        "failure": ("X", "C3", "failed"),
    }
    for action, (marker, colour, label) in styles.items():
        if items := [item for item in order.parts if item.action == action and item.part.turbine in row]:
            risks = np.maximum([1 if item.risk is None else item.risk for item in items], floor)
            axes.plot(risks, [row[item.part.turbine] for item in items], marker, color=colour, label=label)
    totals = np.maximum([order.turbine_risks[name] for name in row], floor)
    axes.plot(totals, list(row.values()), "|", color="black", markersize=14, markeredgewidth=1.5, label="whole turbine")
    for (key, value), dashes in zip(limits.items(), ("--", ":", "-."), strict=False):
        axes.axvline(value, color="C6", linestyle=dashes, linewidth=1, label=f"{key} = {value:.3g}")
    axes.set_yticks(list(row.values()), [name[:30] for name in row])
    axes.set_xlabel(f"Chance to fail within the lead time (smaller ones are drawn at {floor:.1g})")
    figure.legend(loc="outside lower center", ncols=4)
    return figure
