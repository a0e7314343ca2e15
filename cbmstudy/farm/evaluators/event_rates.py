"""From the rates of events under a threshold policy to the farm's costs."""

from collections.abc import Sequence

import numpy as np

from cbmstudy.farm.evaluators.metrics import cost_metrics
from cbmstudy.farm.spec import Farm


def inspection_metrics(
    farm: Farm,
    failures: np.ndarray,
    preventive: np.ndarray,
    stops: Sequence[float],
    visits: float,
    inspections: float,
    monitors: bool,
) -> dict[str, float]:
    """`failures` and `preventive` follow `farm.all_components`, and `stops` the types: all are rates in one turbine."""
    kinds = farm.types.values()
    copies = [kind.count for kind in kinds for _ in kind.components]
    failures, preventive = failures * copies, preventive * copies
    all_stops = np.multiply(stops, [kind.count for kind in kinds])
    costs = {
        "failure_cost_rate": float(failures @ [component.failure_cost for component in farm.all_components]),
        "preventive_cost_rate": float(preventive @ [component.preventive_cost for component in farm.all_components]),
        "turbine_cost_rate": float(all_stops @ [kind.turbine_cost or 0 for kind in kinds]),
        "visit_cost_rate": visits * farm.visit_cost,
    }
    if each_time := sum(kind.count * (kind.inspection_cost or 0) for kind in kinds):
        costs["inspection_cost_rate"] = each_time * inspections
    if yearly := sum(kind.count * (kind.monitoring_cost or 0) for kind in kinds):
        costs["monitoring_cost_rate"] = yearly / farm.year if monitors else 0.0
    return cost_metrics(
        farm, costs, failures=failures.sum(), preventive=preventive.sum(), stops=all_stops.sum(), visits=visits
    )
