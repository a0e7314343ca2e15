"""Policies that compare a turbine's risk with thresholds."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from cbmstudy.contract import Dimension
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.policies import threshold_orders, threshold_rule
from cbmstudy.farm.policies.base import NEVER, InspectionPolicy, OrderedPart
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.wording import chance, duration
from cbmstudy.notices import listed

Threshold = Annotated[float, Field(gt=0, le=1)]
_USUAL_SD = 0.1


class ThresholdPolicy(InspectionPolicy):
    """Its `parameters` are d1, d2 and d3, which is all that the tuned kernel needs to know."""

    def decision(self) -> Any:
        return threshold_rule.decide

    def decision_rule(self, farm: Farm) -> Rule:
        if farm.rules_in_force == "paper" or self.decision() is not threshold_rule.decide:
            return super().decision_rule(farm)
        if self._never_acts():
            return Rule(None)
        return threshold_orders.rule(farm, *self.parameters()[:3])

    def uses_monitoring(self, farm: Farm) -> bool:
        return super().uses_monitoring(farm) and not self._never_acts()

    def instructions(self, farm: Farm) -> list[str]:
        d1, d2, d3 = self.parameters()[:3]
        if min(d1, d3) >= 1:
            return [NEVER]
        horizons = {name: farm.risk_horizon(part) for name, part in farm.named_components() if part.is_replaceable}
        shortest, longest = (duration(end(horizons.values()), farm) for end in (min, max))
        within = f"within {longest}" if shortest == longest else "before new parts could come"
        sentences = [
            f"Send a crew when a turbine's chance of failing {within} passes {chance(d1)}.",
            f"Then replace its parts, the riskiest first, until that chance is below {chance(d2)}.",
        ]
        if d3 < d1:
            sentences.append(f"When a crew is going anyway, do the same for every turbine above {chance(max(d3, d2))}.")
        if shortest != longest:
            each = listed([f"{duration(time, farm)} for {name}" for name, time in horizons.items()])
            sentences.append(f"That chance looks ahead {each}.")
        if any(part.is_monitored for part in farm.all_components):
            interval = duration(farm.inspection_interval, farm)
            sentences.append(f"It comes from the condition monitoring's predictions, which are read every {interval}.")
        return sentences

    def urgency(self, farm: Farm, part: OrderedPart) -> float:
        """A turbine's riskiest part answers for the whole turbine."""
        is_riskiest = part.risk == max(part.turbine_risks)
        risk = 1 - math.prod(1 - own for own in part.turbine_risks) if is_riskiest else part.risk
        return risk - self.parameters()[0]

    def risk_thresholds(self) -> dict[str, float | None] | None:
        thresholds = {name: value for name, value in self if name in ("d1", "d2", "d3")}
        return thresholds if self.decision() is threshold_rule.decide else None

    def _never_acts(self) -> bool:
        is_set = all(value is not None for _, value in self)
        return is_set and self.decision() is threshold_rule.decide and min(self.parameters()[0:3:2]) >= 1


class TwoThreshold(ThresholdPolicy):
    """Tian et al. (2011): above `d1`, replace a turbine's parts, riskiest first, until its risk is below `d2`."""

    display_name = "two thresholds"

    d1: Threshold | None = None
    d2: Threshold | None = None

    @model_validator(mode="after")
    def _d2_below_d1(self) -> Self:
        if self.d2 is not None and self.d2 >= (self.d1 or 1):
            raise ValueError(f"policy.d2: must be below policy.d1 ({self.d1 or 1:g}), but is {self.d2:g}. Lower it.")
        return self

    def search_space(self, farm: Farm) -> Sequence[Dimension]:
        return (
            Dimension("d1", 1e-3, 0.9, log=True, value=self.d1, start=0.1585),
            Dimension("d2", _lowest(1e-14, farm), 0.1, log=True, value=self.d2, start=3.4145e-6, below="d1"),
        )

    def parameters(self) -> tuple[float, ...]:
        d1, d2, *d3 = super().parameters()
        return (d1, d2, d3[0] if d3 else d1)


class Opportunistic(TwoThreshold):
    """Two thresholds; and when a crew is going anyway, turbines above `d3` get the same work."""

    display_name = "opportunistic thresholds"

    d3: Threshold | None = None

    @model_validator(mode="after")
    def _d3_not_above_d1(self) -> Self:
        if self.d3 is not None and self.d1 is not None and self.d3 > self.d1:
            raise ValueError(f"policy.d3: may not exceed policy.d1 ({self.d1:g}), but is {self.d3:g}. Lower it.")
        return self

    def search_space(self, farm: Farm) -> Sequence[Dimension]:
        return (
            *super().search_space(farm),
            # A turbine below d2 gets no work, so every d3 under d2 acts alike: a plateau on which a search can stall.
            Dimension("d3", _lowest(1e-6, farm), 0.9, log=True, value=self.d3, below="d1", above="d2"),
        )


class RunToFailure(ThresholdPolicy):
    """Nothing is replaced before it fails."""

    display_name = "run to failure"
    monitors = False
    is_preventive = False

    def parameters(self) -> tuple[float, ...]:
        return (1.0, 1.0, 1.0)  # no risk exceeds 1


def _lowest(usual: float, farm: Farm) -> float:
    """A search's lower bound. At a given age log risk goes as 1 / sd^2, so sharp predictions need lower ones."""
    sharpest = min(component.prediction_sd or _USUAL_SD for component in farm.all_components)
    return max(usual ** max(1.0, (_USUAL_SD / sharpest) ** 2), 1e-300)
