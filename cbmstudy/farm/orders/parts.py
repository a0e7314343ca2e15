"""What is known of a real part today, and what that says of its life."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cbmstudy.farm.remaining_life import LifeDistribution, deviation_of_mean, life_distribution
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component, TurbineType

_CLEARLY_WIDER = 1.25


class Prediction(NamedTuple):
    """The whole `life` that was predicted at `age`. Without an `sd`, the farm's applies."""

    age: float
    life: float
    sd: float | None = None


@dataclass(frozen=True)
class PartState:
    """A part today. `turbine_type` may be left out in a uniform farm, and `prediction_sd` to use the farm's.

    `predicted_life` is the latest prediction, or None, and `earlier` has those before it, oldest first. A part that
    is `on_order` has its visit in `due_in`; None takes it as ordered today.
    """

    turbine: str
    component: str
    age: float
    predicted_life: float | None = None
    failed: bool = False
    turbine_type: str | None = None
    prediction_sd: float | None = None
    earlier: tuple[Prediction, ...] = ()
    error_persistence: float | None = None
    on_order: bool = False
    due_in: float | None = None


@dataclass(frozen=True)
class Forecasts:
    """A part's predictions as the engine holds them: the first `early` have `early_sd`, and the rest `sd`."""

    ages: list[float]
    lives: list[float]
    early: int
    early_sd: float
    sd: float
    persistence: float

    def combined(self) -> tuple[float, float]:
        """Their mean, weighted by precision, and its relative error."""
        groups = [(self.lives[: self.early], self.early_sd), (self.lives[self.early :], self.sd)]
        means = [sum(lives) / len(lives) for lives, _ in groups if lives]
        weights = [deviation_of_mean(sd, self.persistence, len(lives)) ** -2 for lives, sd in groups if lives]
        return float(np.dot(means, weights) / sum(weights)), sum(weights) ** -0.5


@dataclass(frozen=True)
class KnownPart:
    """A part with its component. `row` counts the listed turbines, and `column` the components of its type."""

    state: PartState
    component: Component
    kind: TurbineType
    type_name: str
    row: int
    column: int
    forecasts: Forecasts | None

    def life(self) -> LifeDistribution:
        prediction, sd = self.forecasts.combined() if self.forecasts else (0.0, math.inf)
        return life_distribution(self.component.scale, self.component.shape, prediction, sd, self.state.age)


def known_parts(farm: Farm, states: Sequence[PartState]) -> list[KnownPart]:
    types, rows, parts = farm.types, dict[str, int](), []
    for state in states:
        name = state.turbine_type or next(iter(types))
        kind, row = types[name], rows.setdefault(state.turbine, len(rows))
        component, column = kind.components[state.component], list(kind.components).index(state.component)
        if state.on_order and state.due_in is None:
            state = replace(state, due_in=farm.response_time(component))
        parts.append(KnownPart(state, component, kind, name, row, column, _forecasts(state, component)))
    return parts


def _forecasts(state: PartState, component: Component) -> Forecasts | None:
    if state.predicted_life is None or state.failed or not component.is_monitored:
        return None
    ages, lives, given = zip(*state.earlier, (state.age, state.predicted_life, state.prediction_sd), strict=True)
    young = component.mean_life / 2 if component.early_prediction_sd else 0.0
    usual = (component.early_prediction_sd if age < young else component.prediction_sd for age in ages)
    stated = [own or of_farm for own, of_farm in zip(given, usual, strict=True)]
    if not (sd := stated[-1]):
        return None
    sds = [float(value or sd) for value in stated]
    # Where each has an error of its own, those up to the last clearly wider one count as the early ones.
    differs = [value != sd if len(set(sds)) == 2 else value > _CLEARLY_WIDER * sd for value in sds]
    early = max((index + 1 for index, is_other in enumerate(differs) if is_other), default=0)
    early_sd = math.sqrt(sum(value**2 for value in sds[:early]) / early) if early else sd
    persistence = component.error_persistence if state.error_persistence is None else state.error_persistence
    return Forecasts(list(ages), list(lives), early, early_sd, sd, persistence or 0.0)
