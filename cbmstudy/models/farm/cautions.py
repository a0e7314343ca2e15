"""Warnings that a study's answer rests on rules or a workload that the reader may not expect."""

from collections.abc import Iterator, Mapping

from cbmstudy.farm import (
    Evaluator,
    Farm,
    Numerical,
    RunToFailure,
    Simulation,
)
from cbmstudy.farm.spec.quantities import HOURS_PER_YEAR
from cbmstudy.models.farm.evaluation import handles
from cbmstudy.models.farm.never import ENDLESS_AGE
from cbmstudy.models.farm.settings import FarmSettings

_TOLERATED_GAP = 0.04  # Tian's own farm has 2.5%
_MISSED_SERVICES = 0.05
_FULL_USE = 0.9
_LONG_QUEUE = 0.5  # jobs for each turbine
_LONG_WAIT = 0.1  # of a turbine's time


def applied_rules_warnings(farm: Farm, evaluator: Evaluator) -> list[str]:
    if evaluator.rules(farm) == farm.rules_in_force:
        return []
    return [
        "The farm has the operations rules, but this evaluator models only the paper's, so those were applied. They "
        "do not treat all policies alike. Use evaluator=simulation for the farm's own rules."
    ]


def unequal_rules_warnings(farm: Farm, evaluator: Evaluator) -> list[str]:
    """The paper's rules run the time-based and the inspection policies in two different simulators."""
    if farm.rules_in_force != "paper" or not (reasons := list(_inequalities(farm, evaluator))):
        return []
    remedy = "farm.rules=operations" + ("" if isinstance(evaluator, Simulation) else " and evaluator=simulation")
    return [
        f"The paper's rules do not treat the policies alike on this farm, so savings may be far off: "
        f"{'; '.join(reasons)}. Set {remedy}."
    ]


def _inequalities(farm: Farm, evaluator: Evaluator) -> Iterator[str]:
    method = Simulation() if isinstance(evaluator, Simulation) else Numerical()
    policies = RunToFailure(), ENDLESS_AGE
    if all(handles(method, farm, policy) for policy in policies):
        inspected, timed = (method.evaluate(farm, policy).metrics["cost_rate"] for policy in policies)
        if abs(timed - inspected) > _TOLERATED_GAP * min(timed, inspected):
            yield (
                f"never replacing anything costs {inspected:,.0f} {farm.rate_unit} as an inspection policy, "
                f"and {timed:,.0f} as a time-based one"
            )
    if len({component.lead_time for component in farm.all_components}) > 1:
        yield "the lead times differ, and only the inspection policies wait for the slowest part"
    if farm.project:
        yield "the policies do not see the project's end"


def backlog_warnings(farm: Farm, metrics: Mapping[str, float]) -> list[str]:
    signs, keys = [], []
    for name, resource in farm.all_resources.items():
        use, queue = (metrics.get(f"{figure}.{name}", 0.0) for figure in ("utilisation", "jobs_waiting"))
        # A chartered unit is called for its work, so it is fully used even where there is little.
        is_full = resource.permanent and use >= _FULL_USE
        if resource.count and (is_full or queue >= max(_LONG_QUEUE * farm.turbine_count, 5)):
            signs.append(
                f"{queue:,.1f} jobs wait for {name} on average, and its teams are busy {use:.0%} of their time"
            )
            keys.append(f"farm.resources.{name}.count")
    counted = [name for name, resource in farm.all_resources.items() if resource.count and resource.permanent]
    if (hours := metrics.get("downtime_hours.technicians", 0.0)) >= _LONG_WAIT / 2 * HOURS_PER_YEAR:
        signs.append(f"each turbine stands {hours:,.0f} hours a year waiting for technicians")
        keys.insert(0, "farm.technicians.count")
    if counted and (hours := metrics.get("downtime_hours.resource", 0.0)) >= _LONG_WAIT * HOURS_PER_YEAR:
        signs.append(f"each turbine stands {hours:,.0f} hours a year waiting for a crew, crane or vessel")
    if (missed := metrics.get("missed_services_share", 0.0)) >= _MISSED_SERVICES:
        signs.append(f"{missed:.0%} of the services are missed, and cost nothing here")
    if not signs:
        return []
    remedy = f"Raise {' or '.join(keys)}" if keys else "Add resources or technicians"
    return [f"The farm cannot keep up with its work: {'; '.join(signs)}. {remedy}; model.vary searches how many."]


def free_downtime_warnings(settings: FarmSettings, varied: list[str]) -> list[str]:
    if settings.farm.energy_price or settings.min_availability or "energy_price" in varied:
        return []
    return [
        "model.vary: a standing turbine costs nothing here, so fewer boats, technicians and spares always win. "
        "Set farm.energy_price, or a floor with model.min_availability."
    ]
