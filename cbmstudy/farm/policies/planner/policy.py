"""The planner's settings, and its rule for a farm."""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from cbmstudy.contract import Dimension, Params
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.policies.base import NEVER, OrderedPart, Policy, SearchEffort
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.estimate import VARIABLES, Estimate, estimate
from cbmstudy.farm.policies.refinement import FinishedSearch, one_at_a_time
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.wording import money
from cbmstudy.settings import NonNegative, Positive

_RANGE = 4.0  # each variable is searched from this factor below its starting value to this factor above
_HIGHEST_RISK = 40.0  # so that the search can reach running to failure, where prevention saves little
_STEPS = (2.0, 1.4)


class Planner(Policy):
    """Plans each resource's next visits at the least expected cost, and books those that cannot wait.

    The variables weigh the terms of that cost, and None takes the value that follows from the farm. A lower
    `risk_limit` gives failures more weight. `visit_value` is the weight of a visit, and `visit_horizon` sets how far
    it plans. `stop_value` and `stop_horizon` are the same for a turbine's stops.
    """

    display_name = "the planner"
    monitors = True
    reads_predictions = "combined"
    derives_settings = True
    time_keys = (*Policy.time_keys, "longest_hold")
    #: Raised whenever it plans otherwise, so that the trials stored before do not count in a resumed search.
    revision: ClassVar[int] = 5
    #: Its aim is the least cost, so its work order gives way to one that simulation shows to be cheaper.
    takes_cheaper_orders: ClassVar[bool] = True

    risk_limit: Positive | None = None
    visit_value: NonNegative | None = None
    visit_horizon: Positive | None = None
    stop_value: NonNegative | None = None
    stop_horizon: Positive | None = None
    #: Whether it acts ahead of a rough season, and whether it fills a charter that is paid for anyway.
    seasons: bool = True
    charters: bool = True
    #: Whether it does without monitoring or detection that costs more than it saves.
    weighs_fees: bool = True
    #: The longest that a failed part waits, from its failure, in order to share a visit. None allows up to a year
    #: where the turbines earn money.
    longest_hold: NonNegative | None = None

    def search_space(self, farm: Farm) -> Sequence[Dimension]:
        dimensions = []
        for name, start in self._estimate(farm).starts.items():
            unit = f"{farm.time_unit}s" if name.endswith("horizon") else farm.rate_unit
            value = getattr(self, name)
            if start > 0:
                high = start * (_HIGHEST_RISK if name == "risk_limit" else _RANGE)
                dimensions.append(Dimension(name, start / _RANGE, high, log=True, value=value, start=start, unit=unit))
        return dimensions

    def decision_rule(self, farm: Farm) -> Rule:
        found = self._estimate(farm)
        factors = {
            name: (found.starts[name] if (own := getattr(self, name)) is None else own) / base
            for name, base in found.bases.items()
            if base
        }
        return found.rule(factors, self.seasons, found.fills)

    def uses_monitoring(self, farm: Farm) -> bool:
        return super().uses_monitoring(farm) and self._estimate(farm).monitors

    def uses_findings(self, farm: Farm) -> bool:
        return self._estimate(farm).uses_findings

    def from_today(self, farm: Farm, elapsed: float, oldest: float) -> Self:
        """What is known today has been paid for."""
        return self.model_copy(update={"weighs_fees": False})

    def _estimate(self, farm: Farm) -> Estimate:
        return estimate(farm, self.charters, self.longest_hold, self.weighs_fees)

    def instructions(self, farm: Farm) -> list[str]:
        found = self._estimate(farm)
        if not (limit := self.risk_limit or found.starts["risk_limit"]):
            return [NEVER]
        loss = f"{money(limit, farm)} {'an' if farm.time_unit == 'hour' else 'a'} {farm.time_unit}"
        sentences = [
            "Plan visits at the least expected cost of parts, failures, stops and visits.",
            f"A visit is typically due when the expected loss from failing passes {loss}.",
            "That loss is the risk of failing, times what a failure costs beyond a planned replacement.",
            "Other parts join a visit where that costs less than leaving them for a later one.",
        ]
        if hold := max(prices.longest_hold * prices.holds for prices in found.resources):
            sentences.append(
                "A failed turbine waits for a shared visit if that saves more than the revenue lost, "
                f"for up to {hold:,.0f} {farm.time_unit}s."
            )
        if any(own.part.wears_out and not own.part.is_watched for own in found.parts):
            sentences.append("Parts without monitoring fall due by their age.")
        if super().uses_monitoring(farm) and not found.monitors:
            sentences.append("Do without the predictions: their fees are more than they save.")
        if found.uses_findings:
            sentences.append("At each finding, repair the part, exchange it or wait, whichever costs least.")
        elif farm.detection:
            sentences.append("Do without the alarms and inspections: they cost more than they save.")
        return [*sentences, "model=decide turns this into today's work order."]

    def urgency(self, farm: Farm, part: OrderedPart) -> float:
        return part.age + part.visit_in + farm.inspection_interval - np.array(part.memory).view(at.PART)["due_age"][0]

    def search_effort(self, farm: Farm) -> SearchEffort:
        """Its starting values are near their best, so a comparison needs only the steps of `refine`."""
        return SearchEffort(1, 4, by_refinement=True)

    def refine(self, farm: Farm, search: FinishedSearch) -> Params:
        return one_at_a_time(search, "weights", _STEPS)

    def keys_without_effect(self, farm: Farm) -> dict[str, str]:
        given = self.model_dump(exclude_defaults=True)
        unused = (given.keys() & set(VARIABLES)) - {item.name for item in self.search_space(farm)}
        reasons = {}
        if "seasons" in given and not farm.weather:
            reasons["seasons"] = "the farm has no weather. Add farm.weather."
        if "charters" in given and not any(item.stay for item in farm.all_resources.values()):
            reasons["charters"] = "no resource has a charter."
        if "longest_hold" in given and farm.rules_in_force == "paper":
            reasons["longest_hold"] = "under the paper's rules, a failed part never waits. Set farm.rules=operations."
        return reasons | dict.fromkeys(sorted(unused), "what it weighs costs nothing on this farm.")
