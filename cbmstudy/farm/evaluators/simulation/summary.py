"""From the replications' totals to metrics."""

import math

import numpy as np

from cbmstudy.contract import Evaluation
from cbmstudy.farm import site
from cbmstudy.farm.core.state import discount_of
from cbmstudy.farm.evaluators.metrics import cost_metrics
from cbmstudy.farm.evaluators.simulation.operations_metrics import operations_metrics
from cbmstudy.farm.evaluators.simulation.replications import Run, Totals
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.logistics import Resource


def summarize(run: Run, totals: Totals) -> Evaluation:
    farm, tallies = run.truth or run.farm, totals.tallies[:, 0]
    window = tallies["end"] - tallies["start"]
    # With discounting, a cost rate is the level payment that has the same present value.
    discount = discount_of(farm)
    annuity = -np.expm1(-discount * window) / discount if discount else window
    costs = cost_rates(run, tallies, annuity, discount)
    samples = np.sum(list(costs.values()), axis=0)

    events = {name: np.mean(tallies[name] / window) for name in ("failures", "preventive", "stops", "visits")}
    metrics = cost_metrics(farm, {name: cost.mean() for name, cost in costs.items()}, **events)
    sampled = {"cost_rate": samples, "availability": 1 - tallies["downtime"] / window / farm.turbine_count}
    if has_energy(farm):
        metrics["lost_energy_per_year"] = float(np.mean(tallies["lost_energy"] / window)) * farm.year
        possible = tallies["possible_energy"] if farm.rules_in_force == "operations" else window * _output(farm)
        sampled["energy_availability"] = 1 - tallies["lost_energy"] / np.where(possible > 0, possible, math.inf)
    if farm.project:
        sampled["net_present_cost"] = samples * annuity
        for percent in (10, 50, 90):
            metrics[f"net_present_cost_p{percent}"] = float(np.percentile(samples * annuity, percent))
    if farm.energy_price and farm.rules_in_force == "operations":
        net = tallies["possible_revenue"] - samples * annuity  # the cost includes the revenue that was lost
        metrics["net_revenue_per_year"] = float(np.mean(net / annuity)) * farm.year
        sampled |= {"net_present_value": net} if farm.project else {}
    for name, values in sampled.items():
        metrics.setdefault(name, float(values.mean()))
        if len(values) > 1:
            metrics[f"{name}_se"] = Evaluation(samples=values).standard_error

    years = window.sum() / farm.year
    metrics["failures_on_order_per_year"] = float(tallies["failed_on_order"].sum() / years)
    names = np.array([name for name, _ in farm.failing_items()])
    for name in dict.fromkeys(names.tolist()):
        failures, preventive, spent, _ = totals.components[:, names == name].sum((0, 1))
        figures = {"failures_per_year": failures / years, "preventive_per_year": preventive / years}
        for key, value in {**figures, "component_cost_rate": spent / annuity.sum()}.items():
            metrics[f"{key}.{name}"] = float(value)
    if farm.rules_in_force == "operations":
        metrics |= operations_metrics(farm, totals, years, annuity.sum())
    return Evaluation(metrics, samples)


def has_energy(farm: Farm) -> bool:
    return any(kind.rated_power or kind.power_curve for kind in farm.types.values())


def _output(farm: Farm) -> float:
    return sum(kind.count * site.mean_output(farm, kind) for kind in farm.types.values())


def cost_rates(run: Run, tallies: np.ndarray, annuity: np.ndarray, discount: float) -> dict[str, np.ndarray]:
    """The parts of the cost that this farm has, for each tally."""
    farm = run.truth or run.farm
    kinds, is_paper = list(farm.types.values()), farm.rules_in_force == "paper"
    monitors = run.policy.monitors if is_paper else run.policy.uses_monitoring(run.farm)
    watched = [kind for kind in kinds if monitors and any(part.is_monitored for part in kind.components.values())]
    booked = {
        **dict.fromkeys(("failure_cost", "preventive_cost", "turbine_cost", "visit_cost"), True),
        "inspection_cost": any(kind.inspection_cost for kind in kinds),
        "lost_revenue": farm.energy_price,
        "resource_cost": farm.resources,
        "holding_cost": any(part.stock or part.holding_cost for _, part in farm.failing_items()),
        "service_cost": farm.services,
        "repair_cost": any(part.stages for part in farm.all_components),
    }
    costs = {f"{name}_rate": tallies[name] / annuity for name, is_booked in booked.items() if is_booked}
    if booked["inspection_cost"] and not is_paper:
        each_time = sum(kind.count * (kind.inspection_cost or 0) for kind in watched)
        costs["inspection_cost_rate"] = (
            each_time * _inspections(farm.inspection_interval, 0, tallies, discount) / annuity
        )
    if any(kind.monitoring_cost for kind in kinds):
        yearly = sum(kind.count * (kind.monitoring_cost or 0) for kind in watched)
        costs["monitoring_cost_rate"] = np.full(tallies.shape, yearly / farm.year)
    if farm.technicians:
        costs["technician_cost_rate"] = np.full(
            tallies.shape, farm.technicians.count * farm.technicians.cost / farm.year
        )
    if booked["repair_cost"]:
        spent = tallies["follow_up_cost"] + _detection(farm, tallies, annuity, discount)
        costs["detection_cost_rate"] = run.policy.uses_findings(run.farm) * spent / annuity
    if farm.fixed_cost:
        costs["fixed_cost_rate"] = np.full(tallies.shape, farm.fixed_cost / farm.year)
    if idle := sum((item.count or 0) * item.day_rate for item in _unused_permanent(farm)):
        costs["resource_cost_rate"] += idle / (24 * farm.hour)
    return costs


def _unused_permanent(farm: Farm) -> list[Resource]:
    """They are paid every day, even if no job needs them."""
    needed = farm.all_resources
    return [resource for name, resource in farm.resources.items() if resource.permanent and name not in needed]


def _detection(farm: Farm, tallies: np.ndarray, annuity: np.ndarray, discount: float) -> np.ndarray:
    """The present value of the methods' fees, inspections and expected false alarms, on the turbines they watch."""
    total = np.zeros(tallies.shape)
    for method in farm.detection.values():
        each = (method.yearly_cost + method.false_alarms * method.follow_up_cost) / farm.year * annuity
        if method.interval:
            each = each + method.cost * _inspections(method.interval, 1, tallies, discount)
        total += each * farm.turbines_watched_by(method)
    return total


def _inspections(interval: float, earliest: int, tallies: np.ndarray, discount: float) -> np.ndarray:
    """The present value of one unit at each multiple of the interval within the period, from the `earliest` on."""
    first, after = (np.maximum(np.ceil(tallies[edge] / interval - 1e-9), earliest) for edge in ("start", "end"))
    step = discount * interval
    return (np.exp(-step * first) - np.exp(-step * after)) / -math.expm1(-step) if step else after - first
