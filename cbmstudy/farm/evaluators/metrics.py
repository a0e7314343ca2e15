"""The metrics that all evaluators give, under one set of names."""

from collections.abc import Mapping

from cbmstudy.farm.spec import Farm

# The parts that add up to `cost_rate`.
COST_PARTS = {
    "failure_cost_rate": "failures",
    "preventive_cost_rate": "preventive parts",
    "turbine_cost_rate": "turbine stops",
    "visit_cost_rate": "visits",
    "inspection_cost_rate": "inspections",
    "monitoring_cost_rate": "monitoring",
    "lost_revenue_rate": "lost revenue",
    "resource_cost_rate": "vessels and cranes",
    "technician_cost_rate": "technicians",
    "holding_cost_rate": "spares in stock",
    "service_cost_rate": "services",
    "repair_cost_rate": "repairs of damage",
    "detection_cost_rate": "detection of damage",
    "fixed_cost_rate": "fixed costs",
}
# Why turbines stand, under `operations`: the metrics `downtime_hours.<cause>`.
DOWNTIME_CAUSES = {
    "parts": "waiting for parts",
    "resource": "waiting for a crew, crane or vessel",
    "technicians": "waiting for technicians",
    "weather": "waiting for weather",
    "shift": "outside the shift",
    "work": "the work itself",
    "retired": "not worth repairing",
}


def cost_metrics(
    farm: Farm, costs: Mapping[str, float], *, failures: float, preventive: float, stops: float, visits: float
) -> dict[str, float]:
    """`costs` are keyed as in COST_PARTS. They and the numbers of events are for the whole farm, per unit of time."""
    total = float(sum(costs.values()))
    return {
        "cost_rate": total,
        "cost_per_year": total * farm.year,
        **{name: float(cost) for name, cost in costs.items()},
        "failures_per_year": float(failures) * farm.year,
        "preventive_per_year": float(preventive) * farm.year,
        "turbine_stops_per_year": float(stops) * farm.year,
        "visits_per_year": float(visits) * farm.year,
    }
