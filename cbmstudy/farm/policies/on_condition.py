"""Acting on alarms and inspections, as operators do."""

import math
from collections.abc import Sequence
from typing import Self

from pydantic import Field

from cbmstudy.contract import Dimension, Params
from cbmstudy.errors import InputError, suggest
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import cached
from cbmstudy.farm.policies.base import OrderedPart, Policy, SearchEffort
from cbmstudy.farm.spec import Farm
from cbmstudy.notices import listed

_ACT_AT = "act_at."
_MOST_TRIALS = 60


@cached
def decide(view: FarmView) -> None:
    for turbine in view.asked:
        for part in range(view.parts(turbine)):
            stage = view.finding(turbine, part)
            if stage >= 0 and stage >= view.parameters[view.component(turbine, part).number]:
                if view.stage(turbine, part, stage).repairable:
                    view.order_repair(turbine, part)
                else:
                    view.order(turbine, part)


class OnCondition(Policy):
    """At each finding from a component's stage `act_at` on, order that stage's repair, or else an exchange.

    A search sets `stage_numbers`, which count a component's stages from 0.
    """

    display_name = "acting on findings"
    reads_predictions = "latest"
    derives_settings = True

    act_at: dict[str, str | None] = Field(default_factory=dict)
    stage_numbers: dict[str, int] = Field(default_factory=dict)

    def uses_findings(self, farm: Farm) -> bool:
        return True

    def check(self, farm: Farm) -> None:
        if not farm.detection:
            raise InputError(
                "farm.detection: policy=on_condition acts on alarms and inspections, and the farm has none. Give a "
                "component its damage stages or a pf_interval, and add the method that finds them."
            )
        stages = _stage_names(farm)
        for name in {**self.act_at, **self.stage_numbers}.keys() - stages.keys():
            raise InputError(f"policy.act_at.{name}: farm.detection finds no such component. {suggest(name, stages)}")
        for name, stage in self.act_at.items():
            if stage is not None and stage not in stages[name]:
                raise InputError(f"policy.act_at.{name}: it has no stage {stage!r}. {suggest(stage, stages[name])}")

    def search_space(self, farm: Farm) -> Sequence[Dimension]:
        self.check(farm)
        return [
            Dimension(_ACT_AT + name, 0, len(stages) - 1, integer=True, value=self._number(name, stages), start=0)
            for name, stages in _stage_names(farm).items()
            if len(stages) > 1
        ]

    def _number(self, name: str, stages: list[str]) -> int | None:
        if (stage := self.act_at.get(name)) is not None:
            return stages.index(stage)
        return min(self.stage_numbers[name], len(stages) - 1) if name in self.stage_numbers else None

    def at(self, params: Params) -> Self:
        """A stage may be given by its name, or by its number as in a search."""
        stages = {key.removeprefix(_ACT_AT): value for key, value in params.items() if key.startswith(_ACT_AT)}
        numbers = {name: round(value) for name, value in stages.items() if not isinstance(value, str)}
        names = {name: stage for name, stage in {**self.act_at, **stages}.items() if name not in numbers}
        others = {key: value for key, value in params.items() if not key.startswith(_ACT_AT)}
        return super().at({"act_at": names, "stage_numbers": {**self.stage_numbers, **numbers}, **others})

    def first_stages(self, farm: Farm) -> dict[str, str]:
        """For each component that can be found, the first stage that is acted on."""
        return {name: stages[self._number(name, stages) or 0] for name, stages in _stage_names(farm).items()}

    def named_params(self, farm: Farm) -> Params:
        return {_ACT_AT + name: stage for name, stage in self.first_stages(farm).items()}

    def decision_rule(self, farm: Farm) -> Rule:
        self.check(farm)
        first, known, numbers = self.first_stages(farm), _stage_names(farm), []
        for name, part in farm.named_components():
            own = list(part.stages)
            if name not in first:
                numbers.append(math.inf)
            else:  # a turbine type may lack the stage, and then acts at the same place in its own list
                numbers.append(
                    own.index(first[name]) if first[name] in own else min(known[name].index(first[name]), len(own) - 1)
                )
        return Rule(decide, numbers, findings_only=True)

    def instructions(self, farm: Farm) -> list[str]:
        first = self.first_stages(farm)
        details: dict[str, None] = {}
        for number, (name, part) in zip(self.decision_rule(farm).parameters, farm.named_components(), strict=True):
            if name in first and part.stages:
                actions = [
                    f"{'repair' if stage.repair else 'exchange' if part.is_exchangeable else 'watch'} it at {label}"
                    for label, stage in list(part.stages.items())[int(number) :]
                ]
                details[f"For {name}: {listed(actions)}."] = None
        starts = listed([f"{name} from {stage}" for name, stage in first.items()])
        return [f"Act on alarms and inspections: {starts}.", *details, "Replace other parts only when they fail."]

    def settings_text(self, farm: Farm) -> str:
        return ", ".join(f"{name} from {stage}" for name, stage in self.first_stages(farm).items())

    def order_reason(self, farm: Farm, part: OrderedPart) -> str:
        return "damage was found"

    def search_effort(self, farm: Farm) -> SearchEffort:
        choices = math.prod(int(item.high) + 1 for item in self.search_space(farm) if item.value is None)
        return SearchEffort(min(3 * choices, _MOST_TRIALS), 1)


def _stage_names(farm: Farm) -> dict[str, list[str]]:
    """Of each component that some method can find. Where turbine types differ, those of the type with the most."""
    names: dict[str, list[str]] = {}
    for name, part in farm.named_components():
        if any(name in method.finds for method in farm.detection.values()):
            names[name] = max(names.get(name, []), list(part.stages), key=len)
    return names
