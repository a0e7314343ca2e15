"""Policies that go by the calendar, or by a part's age."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

from pydantic import Field

from cbmstudy.contract import Dimension, Params
from cbmstudy.errors import InputError, suggest
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.policies import time_based_orders
from cbmstudy.farm.policies.base import NEVER, OrderedPart, Policy, SearchEffort
from cbmstudy.farm.policies.block_search import BlockSearch
from cbmstudy.farm.policies.refinement import FinishedSearch, Price, one_at_a_time
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component
from cbmstudy.farm.spec.quantities import Time, TimeOrZero
from cbmstudy.farm.wording import amount, duration
from cbmstudy.notices import listed

_AGES = "ages."
_BLOCK_TRIALS = 4


class _TimeBased(Policy):
    is_time_based = True
    reads_predictions = "latest"


class ConstantInterval(_TimeBased):
    """Every part in the farm is replaced at `first_block`, by default `t_ci`, and then every `t_ci`."""

    display_name = "a constant interval"

    t_ci: Time | None = None
    first_block: TimeOrZero | None = None

    def search_space(self, farm: Farm) -> Sequence[Dimension]:
        interval = _time_dimension("t_ci", self.t_ci, farm, _replaceable(farm))
        if not farm.project or (farm.rules_in_force == "paper" and self.first_block is None):
            return (interval,)
        start = self.t_ci or interval.start or 0.0
        latest = max(1.05 * farm.project.life, start)  # past the end, there is no block at all
        return interval, Dimension("first_block", 0, latest, value=self.first_block, start=start, unit=interval.unit)

    def parameters(self) -> tuple[float, ...]:
        return (_required("t_ci", self.t_ci),)

    @property
    def first_date(self) -> float:
        return self.parameters()[0] if self.first_block is None else self.first_block

    def decision_rule(self, farm: Farm) -> Rule:
        return time_based_orders.block_rule(farm, self.parameters()[0], self.first_date)

    def block_dates(self) -> tuple[float, float] | None:
        return (float(self.t_ci), float(self.first_date)) if self.t_ci else None

    def missing_settings(self, farm: Farm) -> list[str]:
        return [] if self.t_ci else ["t_ci"]

    def keys_without_effect(self, farm: Farm) -> dict[str, str]:
        if self.first_block is None or farm.project:
            return {}
        return {"first_block": "the long-run cost does not depend on it. Set farm.project.life."}

    def instructions(self, farm: Farm) -> list[str]:
        (interval,), first = self.parameters(), self.first_date
        parts = "every part" if all(part.is_replaceable for part in farm.all_components) else "every wearing part"
        between = "In between, replace a part only when it fails."
        if farm.project and first >= farm.project.life:
            return [NEVER, "The first block replacement would fall after the project's end."]
        when = f"in {duration(first, farm)}" if first else "now"
        if farm.project and first + interval >= farm.project.life:
            return [f"Replace {parts} in the farm once, {when}.", "Otherwise, replace a part only when it fails."]
        if farm.project or first != interval:
            return [f"Replace {parts} in the farm {when}, and then every {duration(interval, farm)}.", between]
        return [f"Replace {parts} in the farm every {duration(interval, farm)}.", between]

    def settings_text(self, farm: Farm) -> str:
        """With a project, for example: 1,460 days, from today."""
        if not farm.project or not self.t_ci or (first := self.first_block) is None:
            return super().settings_text(farm)
        when = f"in {amount(first)} {farm.time_unit}s"
        if first + self.t_ci >= farm.project.life:
            return f"one block {when if first else 'today'}"
        return f"{amount(self.t_ci)} {farm.time_unit}s, {f'first {when}' if first else 'from today'}"

    def from_today(self, farm: Farm, elapsed: float, oldest: float) -> Self:
        (interval,), ahead = self.parameters(), self.first_date - elapsed
        if not farm.project and self.first_block is None:
            ahead = max(interval - oldest, 0.0)
        return self.at({"first_block": ahead if ahead >= 0 else ahead % interval})

    def search_effort(self, farm: Farm) -> SearchEffort:
        return SearchEffort(_BLOCK_TRIALS, 1, by_refinement=True) if farm.project else super().search_effort(farm)

    def best_blocks(self, farm: Farm, price: Price) -> tuple[Params, list[tuple[float, float]]]:
        assert farm.project
        return BlockSearch(farm.project.life, self.search_space(farm)[0].low, price).run()

    def refine(self, farm: Farm, search: FinishedSearch) -> Params:
        """A general search is lost among the jumps of a project's cost."""
        if not farm.project or not search.is_complete:
            return search.params
        best, lowest = self.best_blocks(farm, search.price)[0], {own.name: own.low for own in self.search_space(farm)}
        narrowed = [item for item in search.variables if item.low > lowest[item.name]]
        return best if all(item.low <= best[item.name] <= item.high for item in narrowed) else search.params


class AgeReplacement(_TimeBased):
    """A part is replaced at `age`, or at its component's own in `ages`. `per_component` searches one for each.

    When a resource comes, the other parts that are within `window` of their age join the visit. None searches it.
    """

    display_name = "replacement by age"

    age: Time | None = None
    ages: dict[str, Time | None] = Field(default_factory=dict)
    per_component: bool = False
    window: TimeOrZero | None = 0

    def search_space(self, farm: Farm) -> Sequence[Dimension]:
        named = _by_name(farm)
        own = [name for name in named if self.per_component or name in self.ages]
        rest = [component for name in named if name not in own for component in named[name]]
        dimensions = [_time_dimension("age", self.age, farm, rest)] if rest or not own else []
        for name in own:
            dimension = _time_dimension(_AGES + name, self.ages.get(name), farm, named[name])
            dimensions.append(replace(dimension, low=dimension.low * 3, start=_sensible_age(farm, named[name][0])))
        if self.window != 0:
            longest = max(component.mean_life for component in _replaceable(farm))
            dimensions.append(Dimension("window", 0, longest, value=self.window, start=0, unit=dimensions[0].unit))
        return dimensions

    def at(self, params: Params) -> Self:
        ages = {name.removeprefix(_AGES): age for name, age in params.items() if name.startswith(_AGES)}
        others = {name: value for name, value in params.items() if not name.startswith(_AGES)}
        return super().at({**others, "ages": {**self.ages, **ages}})

    def check(self, farm: Farm) -> None:
        for name in self.ages.keys() - _by_name(farm).keys():
            raise InputError(f"policy.ages.{name}: no such part can be replaced. {suggest(name, _by_name(farm))}")
        if self.window != 0 and farm.rules_in_force == "paper":
            raise InputError("policy.window: the paper's rules give each part a visit. Set farm.rules=operations.")

    def parameters(self) -> tuple[float, ...]:
        return (_required("age", self.age),)

    def ages_of(self, farm: Farm) -> list[float]:
        """For each of `farm.all_components`."""
        return [
            _required("age", self.ages.get(name) or self.age) if component.is_replaceable else math.inf
            for kind in farm.given_types.values()
            for name, component in kind.components.items()
        ]

    def decision_rule(self, farm: Farm) -> Rule:
        return time_based_orders.age_rule(farm, self.ages_of(farm), _required("window", self.window))

    def keys_without_effect(self, farm: Farm) -> dict[str, str]:
        variables = {dimension.name for dimension in self.search_space(farm)}
        if self.age is None or "age" in variables:
            return {}
        return {"age": f"each component has its own. Use policy.{min(variables)}."}

    def instructions(self, farm: Farm) -> list[str]:
        ages: dict[str, str] = {}
        for (name, part), age in zip(farm.named_components(), self.ages_of(farm), strict=True):
            if part.is_replaceable and not (farm.project and age >= max(part.age) + farm.project.life):
                ages[name] = duration(age, farm)
        if not ages:
            return [NEVER, "No part reaches its replacement age before the project ends."]
        others = [name for name in dict(farm.named_components()) if name not in ages]
        if len(set(ages.values())) == 1:
            parts = f"each {listed(list(ages))}" if others else "each part"
            sentences = [f"Replace {parts} when it is {next(iter(ages.values()))} old."]
        else:
            sentences = [f"Replace parts by their age: {listed([f'{name} at {age}' for name, age in ages.items()])}."]
        if self.window:
            early = duration(self.window, farm)
            sentences.append(f"When a crew comes, also replace the parts that are within {early} of that age.")
        if others:
            sentences.append(f"Deal with {listed(others)} only on failure.")
        return sentences

    def urgency(self, farm: Farm, part: OrderedPart) -> float:
        return (part.age + part.visit_in) * (1 + 1e-9) - (self.ages.get(part.name) or self.age or math.inf)

    @classmethod
    def keys_in_comparison(cls, rules: str) -> dict[str, Any]:
        return {"per_component": True, "window": None} if rules == "operations" else {}

    def refine(self, farm: Farm, search: FinishedSearch) -> Params:
        return one_at_a_time(search, "ages") if len(search.variables) > 1 and search.is_sampled else search.params


def _required(name: str, value: float | None) -> float:
    if value is None:
        raise InputError(f"policy.{name}: a value is required here. Pass policy.{name}=VALUE.")
    return float(value)


def _replaceable(farm: Farm) -> list[Component]:
    return [component for component in farm.all_components if component.is_replaceable] or farm.all_components


def _by_name(farm: Farm) -> dict[str, list[Component]]:
    named: dict[str, list[Component]] = {}
    for kind in farm.types.values():
        for name, component in kind.components.items():
            if component.is_replaceable:
                named.setdefault(name, []).append(component)
    return named


def _time_dimension(name: str, value: float | None, farm: Farm, components: Sequence[Component]) -> Dimension:
    lives = [component.mean_life for component in components or farm.all_components]
    low, high = min(lives) / 20, 3 * max(lives)
    if farm.project and farm.rules_in_force == "operations" and name != "t_ci":
        # Far enough that no part reaches it: "never replace".
        high = max([high, *(1.05 * (max(component.age) + farm.project.life) for component in components)])
    return Dimension(name, low, high, log=True, value=value, start=min(lives) / 2, unit=f"{farm.time_unit}s")


def _sensible_age(farm: Farm, component: Component) -> float:
    """The best age for a part on its own, if its planned replacements share their visits."""
    visit = farm.resource_of(component).visit_cost(farm.hour)
    saved = component.failure_cost + visit - component.preventive_cost
    planned = component.preventive_cost + (farm.turbine_cost or 0) + visit / 2
    if component.shape <= 1 or saved <= 0:
        return 3 * component.mean_life
    age = component.scale * (planned / (saved * (component.shape - 1))) ** (1 / component.shape)
    return min(max(age, component.mean_life / 5), 3 * component.mean_life)
