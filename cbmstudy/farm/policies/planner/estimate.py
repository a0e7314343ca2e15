"""All that the planner works out once for a farm: its prices, whether monitoring pays, and its starting values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from cbmstudy.farm import site
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.policies.planner import pilot
from cbmstudy.farm.policies.planner.parts import parts_of
from cbmstudy.farm.policies.planner.prices import PartPrices, ResourcePrices
from cbmstudy.farm.policies.planner.rule import VISITS_AHEAD, build_rule, horizon_of
from cbmstudy.farm.spec import Farm

VARIABLES = ("risk_limit", "visit_value", "visit_horizon", "stop_value", "stop_horizon")
_WEIGHTS: tuple[dict[str, float], ...] = (
    {},
    {"visit_value": 3},
    {"risk_limit": 3},
    {"visit_value": 0.4},
    {"risk_limit": 0.4},
    {"risk_limit": 1.5},
    {"risk_limit": 0.65},
    {"visit_horizon": 2},
)
_MOST_TURBINES = 400  # on a larger farm the short simulation takes too long
_MARGINS = (0.003, 0.01, 0.01)  # the share of the cost that a first change must save, and each further one


class Estimate:
    """`resources` follow `farm.all_resources`, and `parts` follow `farm.all_components`."""

    def __init__(self, farm: Farm, charters: bool, hold: float | None, monitors: bool, uses_findings: bool) -> None:
        self.farm, self.monitors, self.uses_findings = farm, monitors, uses_findings
        parts = parts_of(farm, monitors, uses_findings)
        self.resources = [ResourcePrices(farm, name, parts, charters, hold) for name in farm.all_resources]
        prices = {own.part: own for resource in self.resources for own in resource.parts}
        self.parts: list[PartPrices] = [prices[part] for part in parts]

    def rule(self, factors: Mapping[str, float], seasons: bool, fills: bool) -> Rule:
        """The `factors` are on the `bases`, and 1 if not given."""
        factors = {name: factors.get(name, 1.0) for name in VARIABLES}
        return build_rule(self.farm, self.resources, self.parts, factors=factors, seasons=seasons, fills=fills)

    def option(self, factors: Mapping[str, float], fills: bool) -> tuple[pilot.Knowledge, Rule]:
        return pilot.Knowledge(self.monitors, self.uses_findings), self.rule(factors, True, fills)

    @cached_property
    def fills(self) -> bool:
        """Whether it adds jobs to call a resource that waits for so many. That costs a visit, which may not pay."""
        if all(prices.resource.has_deadline or not prices.planned for prices in self.resources):
            return False
        return pilot.cheapest(self.farm, [self.option({}, fills) for fills in (False, True)]) == 1

    @cached_property
    def starts(self) -> dict[str, float]:
        """The policy's variables where none is given. The prices rest on averages, which a simulation corrects."""
        factors = dict.fromkeys(VARIABLES, 1.0)
        is_tried = self.farm.rules_in_force == "operations" and self.farm.turbine_count <= _MOST_TURBINES
        changes = [own for own in _WEIGHTS if all(self.bases[name] for name in own)]
        for margin in _MARGINS if is_tried and self.bases["risk_limit"] else ():
            tried = [{name: factor * own.get(name, 1) for name, factor in factors.items()} for own in changes]
            best = pilot.cheapest(self.farm, [self.option(own, self.fills) for own in tried], margin)
            if not best:
                break
            factors = tried[best]
        return {name: float(f"{base * factors[name]:.3g}") for name, base in self.bases.items()}

    @cached_property
    def bases(self) -> dict[str, float]:
        """The policy's variables as the prices have them, for the resource whose planned work costs most."""
        main = max(self.resources, key=lambda prices: sum(own.usual.rate * own.part.count for own in prices.planned))
        if not main.planned:
            return dict.fromkeys(VARIABLES, 0.0)
        first = max(main.planned, key=lambda own: own.usual.rate * own.part.count)
        turbine = [own for own in main.planned if own.part.kind is first.part.kind]
        cycle = min(first.stop_cycle, max(own.usual.life for own in turbine))
        horizon, stop = horizon_of(main) / VISITS_AHEAD, first.part.kind.turbine_cost or 0.0
        bases = {
            "risk_limit": sum(own.usual.rate for own in turbine) + main.share / min(main.gap, cycle),
            "visit_value": 2 * main.visit_cost / horizon,
            "visit_horizon": horizon if main.visit_cost else 0.0,
            "stop_value": stop / cycle,
            "stop_horizon": cycle if stop else 0.0,
        }
        return {name: float(f"{value:.3g}") for name, value in bases.items()}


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
    farm, choices = case.farm, pilot.choices(case.farm, case.weighs_fees)
    found = [Estimate(farm, case.charters, case.longest_hold, *own) for own in choices]
    if len(found) == 1:
        return found[0]
    return found[pilot.cheapest(farm, [own.option({}, own.fills) for own in found])]
