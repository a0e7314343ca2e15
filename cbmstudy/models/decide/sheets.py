"""The work order's tables."""

from typing import Any

import pandas as pd

from cbmstudy.contract import Column, Report
from cbmstudy.farm import Farm
from cbmstudy.farm.orders.work_order import PartWork, WorkOrder
from cbmstudy.models.decide import wording
from cbmstudy.models.decide.timeline import Timeline

_ACTIONS = {"failure": "replace (failed)", "preventive": "replace", "abandon": "leave (failed)"}
_LIVES = ("remaining_life_p05", "remaining_life", "remaining_life_p95")


def urgency(item: PartWork) -> tuple[bool, bool, float]:
    """New work first, then what is on order; within each, failed parts and then the riskiest."""
    return item.action == "keep", item.action == "on order", -2 if item.part.failed else -(item.risk or 0.0)


def costs(order: WorkOrder, farm: Farm) -> dict[str, float]:
    items = {
        "failed parts": sum(item.cost for item in order.parts if item.action == "failure"),
        "preventive parts": sum(item.cost for item in order.parts if item.action == "preventive"),
        **({"repairs": sum(item.cost for item in order.parts if item.action == "repair")} if farm.detection else {}),
        "turbine stops": sum(order.turbine_costs.values()),
        **{f"{name} visit": 0.0 for name in farm.all_resources},
    }
    for visit in order.visits:
        items[f"{visit.resource} visit"] += visit.cost
    return items


def add_tables(report: Report, order: WorkOrder, farm: Farm, timeline: Timeline) -> None:
    """Also puts the rows of parts and visits among the details."""
    ranked = sorted(order.parts, key=urgency)
    place = {turbine: number for number, turbine in enumerate(dict.fromkeys(item.part.turbine for item in ranked))}
    items = sorted(ranked, key=lambda item: place[item.part.turbine])
    rows = [_row(item, order, wording.reason(item, order, farm, timeline), timeline) for item in items]
    unit, cost = f"{farm.time_unit}s", Column("Cost", farm.currency)
    every = pd.DataFrame(rows).replace({"action": _ACTIONS})
    shown = every[["turbine", "component", "action", "reason", "resource", "date", "age", "cost"]].assign(
        life=[wording.life_text(item) for item in items], risk=[wording.chance(item.risk) for item in items]
    )
    is_kept, kept_rank = shown["action"] == "keep", [-(item.risk or 0.0) for item in items]
    by_kind, visits, later = costs(order, farm), _visits(order, timeline), _later(order, timeline)
    tables = {
        "actions": shown[~is_kept].drop(columns="age"),
        "visits": pd.DataFrame(visits),
        "costs": pd.DataFrame({"item": [*by_kind, "total"], "cost": [*by_kind.values(), order.cost]}),
        "next_visits": pd.DataFrame(later),
        "kept_parts": shown.assign(rank=kept_rank)[is_kept].sort_values("rank", kind="stable")[
            ["turbine", "component", "age", "life", "risk", "reason"]
        ],
        "work_order": every.rename(columns={name: f"{name} ({unit})" for name in ("age", "predicted_life", *_LIVES)}),
    }
    report.tables |= {name: table for name, table in tables.items() if len(table)}
    names = {"turbine": Column("Turbine"), "component": Column("Part")}
    prospects = {"life": Column("Life left, 90% interval", unit), "risk": Column("Risk")}
    why, visit = {"reason": Column("Why")}, {"resource": Column("Resource"), "date": Column("Date")}
    age = Column("Age", unit, digits=4)
    report.columns |= {
        "actions": {**names, "action": Column("Action"), **why, "date": Column("Date"), **prospects, "cost": cost},
        "visits": {**visit, "new_jobs": Column("New jobs"), "on_order": Column("Already on order"), "cost": cost},
        "costs": {"item": Column("Item"), "cost": cost},
        "next_visits": {**visit, "order_date": Column("Order by"), "work": Column("Work")},
        "kept_parts": {**names, "age": age, **prospects, "reason": Column("Outlook")},
        "work_order": {
            **names,
            "action": Column("Action"),
            f"age ({unit})": age,
            f"predicted_life ({unit})": Column("Latest predicted life", unit, digits=4),
            "predictions": Column("Predictions"),
        },
    }
    report.details |= {"parts": rows, "visits": visits, "next_visits": later}


def _row(item: PartWork, order: WorkOrder, reason: str, timeline: Timeline) -> dict[str, Any]:
    part = item.part
    is_predicted = part.predicted_life is not None and not part.failed
    return {
        "turbine": part.turbine,
        "component": part.name,
        "action": item.action,
        "age": part.age if item.remaining_life and part.is_age_known else part.age or None,
        "predicted_life": part.predicted_life if is_predicted else None,
        "risk": item.risk,
        "turbine_risk": order.turbine_risks[part.turbine],
        "cost": item.cost,
        "reason": reason,
        "resource": item.resource,
        "date": None if item.visit_in is None else timeline.date(item.visit_in).isoformat(),
        **dict(zip(_LIVES, item.remaining_life or (None,) * 3, strict=True)),
        "predictions": len(part.earlier) + 1 if is_predicted else 0,
    }


def _visits(order: WorkOrder, timeline: Timeline) -> list[dict[str, Any]]:
    return [
        {
            "resource": visit.resource,
            "date": timeline.date(visit.time).isoformat(),
            "new_jobs": len(visit.new),
            "on_order": len(visit.on_order),
            "cost": visit.cost + sum(visit.stops.values()) + sum(order.parts[index].cost for index in visit.new),
            "resource_cost": visit.cost,
        }
        for visit in order.visits
    ]


def _later(order: WorkOrder, timeline: Timeline) -> list[dict[str, Any]]:
    """The next visit of each resource."""
    first = {visit.resource: (ordered, visit) for ordered, visit in reversed(order.later)}
    return [
        {
            "resource": visit.resource,
            "date": timeline.date(visit.time).isoformat(),
            "order_date": timeline.date(ordered).isoformat(),
            "jobs": len(visit.new),
            "work": wording.content(order, visit.new),
        }
        for ordered, visit in sorted(first.values(), key=lambda pair: pair[1].time)
    ]
