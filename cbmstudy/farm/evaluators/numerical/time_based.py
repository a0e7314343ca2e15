"""The time-based policies' long-run costs, by the renewal-reward theorem."""

import math
from collections.abc import Sequence

from scipy.special import gammainc

from cbmstudy.farm.evaluators.metrics import cost_metrics
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component
from cbmstudy.reliability.renewal import renewal_function, stepped_renewal_function


def constant_interval_metrics(farm: Farm, t_ci: float, step: float | None = None) -> dict[str, float]:
    """Equation 15 of Tian et al. (2011). With a `step`, failures are counted by Jardine's recursion, as there."""

    def failures(component: Component) -> float:
        if step is None:
            return renewal_function(t_ci, component.scale, component.shape)
        return stepped_renewal_function(t_ci, component.scale, component.shape, step)

    parts = [
        (component, kind.count * failures(component) / t_ci, kind.count / t_ci)
        for kind in farm.types.values()
        for component in kind.components.values()
    ]
    stops = [(kind.turbine_cost or 0.0, kind.count / t_ci) for kind in farm.types.values()]
    return _metrics(farm, parts, stops, planned_visits=1 / t_ci)


def age_metrics(farm: Farm, ages: Sequence[float]) -> dict[str, float]:
    """Each part renews on its own: its cost per life, over the mean of min(life, age)."""
    parts, stops, each_age = [], [], iter(ages)
    for kind in farm.types.values():
        for component, age in zip(kind.components.values(), each_age, strict=False):
            hazard = math.exp(min(component.shape * math.log(age / component.scale), 700))
            service = component.mean_life * gammainc(1 / component.shape, hazard) if hazard > 1e-16 else age
            planned = kind.count * math.exp(-hazard) / service
            parts.append((component, kind.count * -math.expm1(-hazard) / service, planned))
            stops.append((kind.turbine_cost or 0.0, planned))
    return _metrics(farm, parts, stops, planned_visits=sum(rate for _, rate in stops))


def _metrics(
    farm: Farm, parts: list[tuple[Component, float, float]], stops: list[tuple[float, float]], planned_visits: float
) -> dict[str, float]:
    """`parts` hold each component's rates of failures and of planned replacements; `stops`, a cost and its rate."""
    failures = sum(rate for _, rate, _ in parts)
    costs = {
        "failure_cost_rate": sum(component.failure_cost * rate for component, rate, _ in parts),
        "preventive_cost_rate": sum(component.preventive_cost * rate for component, _, rate in parts),
        "turbine_cost_rate": sum(cost * rate for cost, rate in stops),
        "visit_cost_rate": farm.visit_cost * (failures + planned_visits),
    }
    return cost_metrics(
        farm,
        costs,
        failures=failures,
        preventive=sum(rate for _, _, rate in parts),
        stops=sum(rate for _, rate in stops),
        visits=failures + planned_visits,
    )
