"""Whether to repair a part in which damage was found: now, with a visit that is booked, or not at all."""

import math
from typing import Any

from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.outlook import due_age
from cbmstudy.farm.policies.planner.part_cost import (
    cost_of_leaving,
    cost_on,
    enrol,
    lasts,
    set_life,
    values_at,
    worth_at,
)
from cbmstudy.farm.policies.planner.stops import response


@internal
def consider_repair(view: FarmView, turbine: int, part: int) -> None:
    """Order the repair if it costs less than an exchange, and than leaving the part."""
    known, age = at.part(view, turbine, part), view.age(turbine, part)
    component = at.component(view, known.component)
    repair = at.repair(view, component.repair, 0)
    damaged, mended, in_stage = at.member(view, 0), at.member(view, 1), at.member(view, 2)
    enrol(view, damaged, known.component, known.origin, age)
    enrol(view, in_stage, known.component, known.origin, age)
    enrol(view, mended, component.sound, 0.0, age)
    set_life(view, in_stage, repair.point, repair.step, age - known.origin)

    lead_time = view.lead_time(turbine, part)
    least, date = _cost_with_exchange(view, damaged, known.due_age - age, lead_time, 0.0), math.inf
    sound = at.component(view, component.sound)
    afterwards = _cost_when_mended(view, mended, age)
    booked = view.next_visit(repair.resource, view.time + repair.lead_time)
    for time in (view.next_campaign(repair.resource, view.time + repair.response), booked):
        span = time - view.time
        if span < view.time_left:
            worth, in_time = worth_at(view, component.moment, time), lasts(view, in_stage, span)[0]
            future = _new_part(view, sound, time) if repair.renews else afterwards
            cost = in_time * (worth * repair.cost + future) + (worth * repair.visit_cost if time < booked else 0.0)
            cost += (1 - in_time) * _cost_with_exchange(view, damaged, 0.0, lead_time, span)
            if cost < least:
                least, date = cost, time
    if date < math.inf:
        view.order_repair(turbine, part, date, repair.stage)


@inlined
def _cost_when_mended(view: FarmView, member: Any, age: float) -> float:
    """Unlike a damaged part, it can wait for a visit that it shares with others."""
    sound = at.component(view, member.component)
    resource, due = at.resource(view, sound.resource), math.inf
    if sound.is_planned:
        due = due_age(view, sound, sound.point, sound.points, 0.0, sound.step, age, sound.points // 2) - age
    alone = _cost_with_exchange(view, member, due, sound.lead_time, 0.0)
    if due == math.inf:
        return alone
    time = view.time + max(due, resource.notice + resource.mean_wait)
    cost, alive = cost_on(view, member, time)
    return min(alone, cost + worth_at(view, sound.moment, time) * (alive * sound.stop_cost + resource.share))


@internal
def _cost_with_exchange(view: FarmView, member: Any, due: float, lead_time: float, wait: float) -> float:
    """The part's cost if it is exchanged in `due`, at a visit of its own or a booked one, or else if it is left.
    Nothing is ordered before `wait` has passed."""
    component = at.component(view, member.component)
    resource, member.never = at.resource(view, component.resource), cost_of_leaving(view, member)
    least, booked = member.never, view.next_visit(component.resource, view.time + wait + lead_time)
    own = view.next_campaign(component.resource, view.time + max(due, wait + response(resource, lead_time)))
    for time in (own, booked):
        if component.is_planned and time < view.time + view.time_left:
            cost, alive = cost_on(view, member, time)
            set_up = alive * component.stop_cost + (component.visit_price if time != booked else 0.0)
            least = min(least, cost + worth_at(view, component.moment, time) * set_up)
    return least


@inlined
def _new_part(view: FarmView, component: Any, time: float) -> float:
    """The future of a part that is new at `time`."""
    if not component.moment:
        return -component.life_price * (time - view.time)
    worth, planned, _, _ = values_at(view, component.moment, time)
    return planned - worth * component.planned
