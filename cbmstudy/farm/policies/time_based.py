"""Policies that go by the calendar, or by a part's age."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from pydantic import Field

from cbmstudy.contract import Dimension, Params
from cbmstudy.errors import InputError, suggest
from cbmstudy.farm.components import Component
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.policies import time_based_orders
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.quantities import Time, TimeOrZero
from cbmstudy.farm.spec import Farm

_AGES = "ages."


class ConstantInterval(Policy):
    """Every part in the farm is replaced at `first_block`, by default `t_ci`, and then every `t_ci`."""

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


class AgeReplacement(Policy):
    """A part is replaced at `age`, or at its component's own in `ages`. `per_component` searches one for each.

    When a resource comes, the other parts that are within `window` of their age join the visit. None searches it.
    """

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
