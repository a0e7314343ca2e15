"""What is known of a real part today, and what that says of its life."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cbmstudy.farm.orders.dates import own_visit
from cbmstudy.farm.orders.doubt import overruled
from cbmstudy.farm.orders.evidence import CLEAN, Evidence, Look, evidence_of, life_given, mean_time_in
from cbmstudy.farm.remaining_life import LifeDistribution, deviation_of_mean, life_distribution
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component, TurbineType
from cbmstudy.farm.spec.damage import Repair
from cbmstudy.farm.spec.logistics import CREW

NO_REPAIR = -1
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
    is `on_order` has its visit in `due_in`; None takes it as ordered today. That job is an exchange, or the
    repair of the stage `repair_on_order`. `looks` are the alarms and inspections since it was fitted or mended, oldest
    first. `place` counts from 0 among a component's `count`, or among the units of a kind of equipment, and `label`
    then names the part. The `turbine` of equipment is only a name to list it under.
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
    looks: tuple[Look, ...] = ()
    repair_on_order: int = NO_REPAIR
    place: int = 0
    label: str = ""
    is_age_known: bool = True

    @property
    def name(self) -> str:
        return self.label or self.component

    @property
    def finding(self) -> int:
        """The latest stage that has been found in a working part, or CLEAN."""
        return CLEAN if self.failed else max((look.stage for look in self.looks), default=CLEAN)

    @property
    def found_ago(self) -> float:
        """Since that stage was first found."""
        return max((look.ago for look in self.looks if look.stage == self.finding), default=0.0)


@dataclass(frozen=True)
class Forecasts:
    """A part's predictions as the engine holds them: the first `early` have `early_sd`, and the rest `sd`."""

    ages: list[float]
    lives: list[float]
    early: int
    early_sd: float
    sd: float
    persistence: float

    @cached_property
    def set_aside(self) -> int:
        """How many of the oldest are contradicted by the later ones."""
        sds = [self.early_sd] * self.early + [self.sd] * (len(self.lives) - self.early)
        return overruled(self.lives, sds, self.persistence)

    def trusted(self) -> "Forecasts":
        first = self.set_aside
        return replace(self, ages=self.ages[first:], lives=self.lives[first:], early=max(self.early - first, 0))

    def combined(self) -> tuple[float, float]:
        """Their mean, weighted by precision, and its relative error."""
        groups = [(self.lives[: self.early], self.early_sd), (self.lives[self.early :], self.sd)]
        means = [sum(lives) / len(lives) for lives, _ in groups if lives]
        weights = [deviation_of_mean(sd, self.persistence, len(lives)) ** -2 for lives, sd in groups if lives]
        return float(np.dot(means, weights) / sum(weights)), sum(weights) ** -0.5


@dataclass(frozen=True)
class KnownPart:
    """A part with its component. `row` counts the listed turbines, and `column` the parts of its type.

    Equipment has no `kind`. `repair` is the stage whose repair is the part's job, if it has such a job.
    """

    state: PartState
    component: Component
    kind: TurbineType | None
    type_name: str
    row: int
    column: int
    forecasts: Forecasts | None
    evidence: Evidence | None = None
    repair: int = NO_REPAIR

    @property
    def mending(self) -> Repair | None:
        return None if self.repair == NO_REPAIR else list(self.component.stages.values())[self.repair].repair

    @property
    def resource(self) -> str:
        return (self.mending or self.component).resource or CREW

    @property
    def duration(self) -> float:
        """Of its job."""
        if self.mending:
            return self.mending.duration
        return self.component.failure_duration if self.state.failed else self.component.preventive_duration

    @property
    def stops_turbine(self) -> bool:
        """Whether it has failed so that its turbine stands, or the turbines that it serves."""
        return self.state.failed and not self.component.output_when_failed

    @property
    def found_ago(self) -> float:
        """As a policy is told. The engine reports an alarm as it starts, so an unknown start is put at its mean."""
        state = self.state
        if not self.evidence or state.finding == CLEAN or not self.evidence.lacks_start(state.finding):
            return state.found_ago
        mean = mean_time_in(self.evidence, self.life(), state.age, state.finding)
        return max(state.found_ago, min(mean, state.age) if state.is_age_known else mean)

    def life(self) -> LifeDistribution:
        """A finding overrules the predictions: they may not have seen that damage."""
        state, component = self.state, self.component
        if self.evidence and (state.finding != CLEAN or not self.forecasts):
            return life_given(self.evidence, component, state.age if state.is_age_known else None)
        prediction, sd = self.forecasts.trusted().combined() if self.forecasts else (0.0, math.inf)
        life = life_distribution(component.scale, component.shape, prediction, sd, state.age)
        return life_given(self.evidence, life, state.age) if self.evidence else life


def known_parts(farm: Farm, states: Sequence[PartState], today: datetime.date | None = None) -> list[KnownPart]:
    types, equipment, rows, parts = farm.types, farm.all_equipment, dict[object, int](), []
    columns = {name: {part: column for column, part in enumerate(kind.parts)} for name, kind in types.items()}
    for state in states:
        if state.component in equipment:
            row = rows.setdefault((state.component, state.place), len(rows))
            part = KnownPart(state, equipment[state.component], None, "", row, 0, None)
        else:
            name, row = state.turbine_type or next(iter(types)), rows.setdefault(state.turbine, len(rows))
            component, column = types[name].components[state.component], columns[name][state.component, state.place]
            evidence = None if state.failed else evidence_of(farm, state.component, component, state.looks)
            forecasts = _forecasts(state, component)
            part = KnownPart(state, component, types[name], name, row, column, forecasts, evidence)
        if state.on_order:
            part = replace(part, repair=state.repair_on_order)
        if state.on_order and state.due_in is None:
            due_in = own_visit(farm, part.mending or part.component, today or datetime.date.today())
            part = replace(part, state=replace(state, due_in=due_in))
        parts.append(part)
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
