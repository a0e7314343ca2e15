"""What a part is expected to cost from now on, if it is replaced on a given date or never.

That is its replacement or its failure, whichever comes first, and then the new part's future. Without a project the
future has no end, and each day that the present part serves is credited with a day's cost instead.
"""

import math
from typing import Any

from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.outlook import place_in_project

_PIECES_TO_A_DATE, _PIECES_TO_THE_END = 2, 4


@inlined
def enrol(view: FarmView, member: Any, number: int, origin: float, age: float) -> None:
    """Give the member the distribution of remaining life that its component has without a prediction."""
    component = at.component(view, number)
    member.component, member.points = number, component.points
    set_life(view, member, component.point, component.step, age - origin)


@inlined
def set_life(view: FarmView, member: Any, point: int, step: float, passed: float) -> None:
    member.point, member.step, member.pace = point, step, 1 / step
    member.place = min(passed * member.pace, 0.9 * member.points)
    survival, member.tail = _read(view, member, member.place)
    member.scale = 1 / survival


@inlined
def _read(view: FarmView, member: Any, place: float) -> tuple[float, float]:
    if place <= 0:
        return 1.0, at.point(view, member.point, 0).tail - place
    if place >= member.points - 1:
        return 0.0, 0.0
    index = int(place)
    before, after = at.point(view, member.point, index), at.point(view, member.point, index + 1)
    rest = index + 1 - place
    survival = after.survival + rest * (before.survival - after.survival)
    return survival, after.tail + rest * (survival + after.survival) / 2


@inlined
def lasts(view: FarmView, member: Any, span: float) -> tuple[float, float]:
    """The chance that it lasts `span` longer, and the time that it is expected to serve of that."""
    place = member.place + span * member.pace
    if place <= 0:
        return 1.0, span
    survival, tail = _read(view, member, place)
    return survival * member.scale, (member.tail - tail) * member.scale * member.step


@internal
def cost_on(view: FarmView, member: Any, time: float, hire: float) -> tuple[float, float]:
    """Return its cost, without the stop and the visit, and the chance that it lasts until then. `hire` is what the
    resource costs for each unit of working time."""
    component, span = at.component(view, member.component), max(time - view.time, 0.0)
    alive, served = lasts(view, member, span)
    relief = 0.0
    if component.relief and alive < 1:
        relief = component.relief * (lasts(view, member, max(span - component.response, 0.0))[0] - alive)
    if not component.moment:
        planned = component.planned + hire * component.work
        return alive * planned + (1 - alive) * component.failure - component.life_price * served - relief, alive
    if span >= view.time_left:
        return member.never, 1.0
    return _cost_in_project(view, member, span, alive, alive * hire * component.work - relief), alive


@internal
def _cost_in_project(view: FarmView, member: Any, span: float, alive: float, extra: float) -> float:
    worth, planned, _, _ = values_at(view, at.component(view, member.component).moment, view.time + span)
    failures = _failures(view, member, 0.0, span, _PIECES_TO_A_DATE, True) if alive < 1 else 0.0
    return alive * planned + worth * extra + failures


@internal
def cost_of_leaving(view: FarmView, member: Any) -> float:
    component = at.component(view, member.component)
    if not component.moment:
        return component.unplanned - component.life_price * member.tail * member.scale * member.step
    repaired = max(view.time_left - component.response, 0.0)  # a later failure stands until the end
    cost = _failures(view, member, 0.0, repaired, _PIECES_TO_THE_END, False)
    return cost + _failures(view, member, repaired, view.time_left, 1, False)


@internal
def _failures(view: FarmView, member: Any, start: float, end: float, pieces: int, is_planned: bool) -> float:
    """The cost of a failure in that span from now. Within each piece, it is priced at its mean time."""
    moments = at.component(view, member.component).moment
    start = max(start, -member.place * member.step)
    length = (min(end, (member.points - 1 - member.place) * member.step) - start) / pieces
    cost, (alive, served) = 0.0, lasts(view, member, start)
    for _ in range(pieces if length > 0 else 0):
        still, longer = lasts(view, member, start + length)
        if still < alive:
            mean = min(max((longer - served - length * still) / (alive - still), 0.0), length)
            _, _, failure, unplanned = values_at(view, moments, view.time + start + mean)
            cost += (alive - still) * (failure if is_planned else unplanned)
        start, alive, served = start + length, still, longer
    return cost


@inlined
def values_at(view: FarmView, moments: int, time: float) -> tuple[float, float, float, float]:
    place = place_in_project(view, time)
    before, after, share = (
        at.moment(view, moments, int(place)),
        at.moment(view, moments, int(place) + 1),
        place - int(place),
    )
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
