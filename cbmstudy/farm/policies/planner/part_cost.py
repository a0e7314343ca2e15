"""What a part is expected to cost from now on, if it is replaced on a given date or never.

That is its replacement or its failure, whichever comes first, and then the new part's future. Without a project the
future has no end, and each day that the present part serves is credited with a day's cost instead.
"""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.core.blocks import at_least, at_most
from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.outlook import place_in_project

_PIECES = 4  # of the time until a project ends; within each, a failure is priced at its mean time


@inlined
def enrol(view: FarmView, member: Any, number: int, origin: float, age: float) -> None:
    """Give the member the distribution of remaining life that its component has without a prediction."""
    component = at.component(view, number)
    member.component, member.points = number, component.points
    set_life(view, member, component.point, component.step, age - origin)


@inlined
def enrol_as_known(view: FarmView, member: Any, known: Any, age: float) -> None:
    """As `enrol`, with the distribution that the part had at its latest look."""
    member.component, member.points = known.component, at.component(view, known.component).points
    set_life(view, member, known.point, known.step, age - known.origin)


@inlined
def set_life(view: FarmView, member: Any, point: int, step: float, passed: float) -> None:
    member.point, member.step, member.pace = point, step, 1 / step
    member.place, member.last = min(passed * member.pace, 0.9 * member.points), member.points - 1
    if not member.place > 0:
        member.scale, member.tail = 1.0, at.point(view, point, 0).tail - member.place
    else:
        survival, member.tail = _read(view, member, member.place)
        member.scale = 1 / survival
    member.left = member.tail * (member.scale * step)


@inlined
def _read(view: FarmView, member: Any, place: float) -> tuple[float, float]:
    """For a place within the table."""
    index, share = int(place), place - np.floor(place)
    before, after = at.point(view, member.point, index), at.point(view, member.point, index + 1)
    survival = before.survival + share * (after.survival - before.survival)
    return survival, before.tail - share / 2 * (before.survival + survival)


@inlined
def lasts(view: FarmView, member: Any, span: float) -> tuple[float, float]:
    """The chance that it lasts `span` longer, and the time that it is expected to serve of that."""
    place = member.place + span * member.pace
    if place <= 0:
        return 1.0, span
    if not place < member.last:
        return 0.0, member.left
    survival, tail = _read(view, member, place)
    return survival * member.scale, (member.tail - tail) * (member.scale * member.step)


@inlined
def cost_after(view: FarmView, member: Any, component: Any, span: float, hire: float) -> tuple[float, float, float]:
    """Return its cost if it is replaced `span` from now, without the stop and the visit, and the chances that it lasts
    until then and until it must be ordered. `hire` is what the resource costs for each unit of working time."""
    alive, served = lasts(view, member, span)
    extra, ordered = alive * hire * component.work, alive
    if alive < 1 and component.relief:
        ordered = lasts(view, member, at_least(span - component.response, 0.0))[0]
        extra -= _relief(component, view.time_left - span) * (ordered - alive)
    if not component.moment:
        cost = alive * component.planned + (1 - alive) * component.failure - component.life_price * served
        return cost + extra, alive, ordered
    if span >= view.time_left:
        return member.never, 1.0, ordered
    worth, planned, _, _ = values_at(view, component.moment, view.time + span)
    failure = values_at(view, component.moment, view.time + _mean_failure(1.0, alive, served, span))[2]
    return alive * planned + (1 - alive) * failure + worth * extra, alive, ordered


@inlined
def _relief(component: Any, left: float) -> float:
    """What a failure costs less for its part being on order, if the work is done with so much of the project `left`.
    Near the end, some of these failures would have stood only until then, and would not have been repaired."""
    lost = component.revenue * (left + component.response / 2)
    relief = component.relief
    if lost < component.retired_below:  # the turbine would retire, which costs less than the failure's usual price
        relief *= max(1 - (component.retired_below - lost) / component.whole_relief, 0.0)
    if left >= component.response:
        return relief
    share = left / component.response
    return share * relief + (1 - share) * (component.revenue * left / 2 - component.repair_cost)


@inlined
def cost_on(view: FarmView, member: Any, time: float) -> tuple[float, float]:
    """As `cost_after`, on a date and at the usual hire."""
    component = at.component(view, member.component)
    return cost_after(view, member, component, at_least(time - view.time, 0.0), component.usual_hire)[:2]


@inlined
def _mean_failure(alive: float, still: float, served: float, length: float) -> float:
    """How far into a span it fails, if it does, from its chances to be `alive` at the start and `still` at the end."""
    return at_most(at_least((served - length * still) / (alive - still), 0.0), length)


@inlined
def cost_of_leaving(view: FarmView, member: Any) -> float:
    component = at.component(view, member.component)
    if component.moment:
        return _cost_until_the_end(view, member, component)
    return component.unplanned - component.life_price * member.left


@internal
def _cost_until_the_end(view: FarmView, member: Any, component: Any) -> float:
    repaired = max(view.time_left - component.response, 0.0)  # a later failure stands until the end
    start = max(-member.place * member.step, 0.0)
    length = max(min(repaired, (member.last - member.place) * member.step) - start, 0.0) / _PIECES
    cost, alive, served, start = 0.0, 1.0, min(start, repaired), min(start, repaired)
    for piece in range(_PIECES + 1):
        end = start + length if piece < _PIECES else view.time_left
        still, longer = lasts(view, member, end)
        mean = _mean_failure(alive, still, longer - served, end - start)
        cost += (alive - still) * values_at(view, component.moment, view.time + start + mean)[3]
        start, alive, served = end, still, longer
    return cost


@inlined
def values_at(view: FarmView, moments: int, time: float) -> tuple[float, float, float, float]:
    index, share = place_in_project(view, time)
    before, after = at.moment(view, moments, index), at.moment(view, moments, index + 1)
    return (
        before.worth + share * (after.worth - before.worth),
        before.planned + share * (after.planned - before.planned),
        before.failure + share * (after.failure - before.failure),
        before.unplanned + share * (after.unplanned - before.unplanned),
    )


@inlined
def worth_at(view: FarmView, moments: int, time: float) -> float:
    """What money that is spent at `time` counts for."""
    return values_at(view, moments, time)[0] if view.time_left < math.inf else 1.0
