"""All that the planner works out once for a farm: its prices, whether monitoring pays, and its starting values."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from cbmstudy.farm import site
from cbmstudy.farm.core.state import discount_of
from cbmstudy.farm.policies.planner.parts import parts_of
from cbmstudy.farm.policies.planner.prices import PartPrices, ResourcePrices
from cbmstudy.farm.policies.planner.rule import VISITS_AHEAD, horizon_of
from cbmstudy.farm.spec import Farm

VARIABLES = ("risk_limit", "visit_value", "visit_horizon", "stop_value", "stop_horizon")


class Estimate:
    """`resources` follow `farm.all_resources`, and `parts` follow `farm.all_components`."""

    def __init__(self, farm: Farm, charters: bool, hold: float | None, monitors: bool, uses_findings: bool) -> None:
        self.farm, self.monitors, self.uses_findings = farm, monitors, uses_findings
        parts = parts_of(farm, monitors, uses_findings)
        self.resources = [ResourcePrices(farm, name, parts, charters, hold) for name in farm.all_resources]
        prices = {own.part: own for resource in self.resources for own in resource.parts}
        self.parts: list[PartPrices] = [prices[part] for part in parts]

    @cached_property
    def cost(self) -> float:
        """Over the project, or else per unit of time."""
        return self.cost_as(self)

    def cost_as(self, other: "Estimate") -> float:
        """At these prices, with the other's predictions and fees."""
        pairs = zip(self.resources, other.resources, strict=True)
        parts = sum(prices.cost([own.part.lives for own in others.parts]) for prices, others in pairs)
        return parts + _fees(self.farm, other.monitors, other.uses_findings) * _annuity(self.farm)

    @cached_property
    def starts(self) -> dict[str, float]:
        """The policy's variables, for the resource whose planned work costs most."""
        main = max(self.resources, key=lambda prices: sum(own.usual.rate * own.part.count for own in prices.planned))
        if not main.planned:
            return dict.fromkeys(VARIABLES, 0.0)
        first = max(main.planned, key=lambda own: own.usual.rate * own.part.count)
        turbine = [own for own in main.planned if own.part.kind is first.part.kind]
        cycle = min(first.stop_cycle, max(own.usual.life for own in turbine))
        horizon, stop = horizon_of(main) / VISITS_AHEAD, first.part.kind.turbine_cost or 0.0
        starts = {
            "risk_limit": sum(own.usual.rate for own in turbine) + main.share / min(main.gap, cycle),
            "visit_value": 2 * main.visit_cost / horizon,
            "visit_horizon": horizon if main.visit_cost else 0.0,
            "stop_value": stop / cycle,
            "stop_horizon": cycle if stop else 0.0,
        }
        return {name: float(f"{value:.3g}") for name, value in starts.items()}


def _fees(farm: Farm, monitors: bool, uses_findings: bool) -> float:
    """What knowing of the parts costs per unit of time."""
    total = 0.0
    for kind in farm.types.values() if monitors and farm.rules_in_force == "operations" else ():
        total += kind.count * (kind.monitoring_cost or 0) / farm.year
        total += kind.count * (kind.inspection_cost or 0) / farm.inspection_interval
    for method in farm.detection.values() if uses_findings else ():
        each = (method.yearly_cost + method.false_alarms * method.follow_up_cost) / farm.year
        total += farm.turbines_watched_by(method) * (each + method.cost / (method.interval or math.inf))
    return total


def _annuity(farm: Farm) -> float:
    if not farm.project:
        return 1.0
    discount = discount_of(farm)
    return -math.expm1(-discount * farm.project.life) / discount if discount else farm.project.life


@dataclass(frozen=True)
class _Case:
    """A farm, known by its keys and by what its files hold."""

    keys: tuple[object, ...]
    charters: bool
    longest_hold: float | None
    weighs_fees: bool
    farm: Farm = field(compare=False)


def estimate(farm: Farm, charters: bool, longest_hold: float | None, weighs_fees: bool) -> Estimate:
    outputs = (site.mean_output(farm, kind) for kind in farm.types.values())
    keys = (repr(farm.model_dump()), site.weather_of(farm), *outputs)
    return _estimate(_Case(keys, charters, longest_hold, weighs_fees, farm))


@lru_cache(maxsize=16)
def _estimate(case: _Case) -> Estimate:
    """It does without predictions, or without findings, where they cost more than they save."""
    farm = case.farm

    def choices(is_there: bool, fees: float) -> tuple[bool, ...]:
        return (True, False) if is_there and fees and case.weighs_fees else (is_there,)

    best, *_ = estimates = [
        Estimate(farm, case.charters, case.longest_hold, monitors, uses_findings)
        for monitors in choices(any(part.is_monitored for part in farm.all_components), _fees(farm, True, False))
        for uses_findings in choices(bool(farm.detection), _fees(farm, False, True))
    ]
    for other in estimates[1:]:
        # The estimates are rough, so predictions are given up only if both sets of prices agree.
        if other.cost < best.cost and (other.monitors == best.monitors or best.cost_as(other) < best.cost):
            best = other
    return best
