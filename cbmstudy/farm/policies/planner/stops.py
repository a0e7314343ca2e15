"""One turbine's part of a plan: which of its parts share a stop, and what that stop costs on any date."""

import math
from typing import Any

from cbmstudy.farm.core.blocks import at_least, at_most
from cbmstudy.farm.engine.state import ROUNDING
from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.holds import last_date, price_failure
from cbmstudy.farm.policies.planner.outlook import has_job, is_calling, look, stands_for_good, state_of
from cbmstudy.farm.policies.planner.part_cost import cost_after, cost_of_leaving, cost_on, enrol_as_known, worth_at

IMPOSSIBLE = 1e30
# A part is looked at again when the first share of the time until it calls has passed, if it may drift by the second.
_STALE, _UNSURE = 0.15, 0.075


@internal
def gather(view: FarmView, number: int, turbine: int) -> None:
    """Add the turbine's failure to the plan, and its stops that are due within the horizon."""
    plan, resource, near = at.plan(view), at.resource(view, number), at.near(view, number, turbine)
    stop = at.stop(view, plan.stops)
    stop.turbine, stop.first, stop.last, stop.is_chosen = turbine, plan.members, plan.members, False
    stop.free_from, stop.free_until, near.date = math.inf, -math.inf, math.inf
    items, is_lost = plan.items, stands_for_good(view, turbine)
    for part in range(view.parts(turbine)):
        index = state_of(view, turbine, part)
        component = at.component(view, index)
        if component.resource != number:
            continue
        if has_job(view, turbine, part):
            _note_job(view, number, stop, part, near)
        elif component.is_planned and not is_lost:
            _add_member(view, resource, stop, part, index, near)
    if stop.last > stop.first:
        leader = at.member(view, stop.first)
        if leader.due < plan.horizon:
            price_later_stops(view, stop.first, stop.last, leader.due)
        first = stop.first
        while first < stop.last and at.member(view, first).due < plan.horizon:
            first = _add_item(view, first, at.member(view, first).group_end, -1).last
    if plan.items > items or stop.free_from < math.inf:
        plan.stops, plan.members = plan.stops + 1, stop.last


@inlined
def _note_job(view: FarmView, number: int, stop: Any, part: int, near: Any) -> None:
    resource, failed_at = at.resource(view, number), view.failed_at(stop.turbine, part)
    if at.header(view).is_paper:
        if failed_at == view.time:
            stop.free_from = stop.free_until = view.time + resource.notice
        return
    earliest = latest = view.job_date(stop.turbine, part)
    if earliest == math.inf or (at.header(view).uses_findings and view.open_repair(stop.turbine, part) >= 0):
        return
    is_mobilised = failed_at < view.time and earliest <= (view.time + resource.mobilisation) * (1 + ROUNDING)
    if failed_at < math.inf and resource.longest_hold and not is_mobilised:
        if failed_at < view.time:  # it has been held, so its date is not the earliest
            view.hold(stop.turbine, part, view.time + resource.mobilisation)
            earliest = view.job_date(stop.turbine, part)
        else:
            earliest = at.part(view, stop.turbine, part).date
        view.hold(stop.turbine, part, math.inf)  # so that only the others' visits count as booked
        item, near.date = _add_item(view, 0, 0, part), -math.inf
        component = at.component(view, view.component(stop.turbine, part).number)
        item.earliest, item.latest = earliest, max(earliest, last_date(view, number, component, failed_at))
        latest = max(earliest, min(item.latest, view.next_campaign(number, view.time + resource.notice)))
        item.work, item.never = component.repair_work, IMPOSSIBLE
        if item.latest >= view.time + view.time_left:
            item.never = component.revenue * view.time_left * worth_at(view, resource.moment, view.time)
    stop.free_from, stop.free_until = min(stop.free_from, earliest), max(stop.free_until, latest)


@inlined
def _add_member(view: FarmView, resource: Any, stop: Any, part: int, index: int, near: Any) -> None:
    """In the order of their dates, and only if replacing it can cost less than leaving it."""
    known, age, component = at.part(view, stop.turbine, part), view.age(stop.turbine, part), at.component(view, index)
    left = max(known.due_age - age - resource.notice, 0.0)
    is_stale = view.time - known.looked_at > _STALE * left and known.drift > _UNSURE * left
    if is_stale or not known.step or known.component != index:
        next_look = known.next_look
        look(view, stop.turbine, part)
        if is_calling(known, resource, age + next_look - view.time) and not is_calling(known, resource, age):
            view.ask_at(stop.turbine, view.time)  # or its turbine would sleep through its call
    due = view.time + known.due_age - age
    known.planned_age = known.due_age if due < at.plan(view).horizon else 0.0
    if due == math.inf:
        return
    member = at.member(view, stop.last)
    member.part, member.is_chosen, member.has_spare = part, False, False
    member.lead_time, soonest = component.lead_time, component.response
    if component.is_stocked:
        soonest = response(resource, view.lead_time(stop.turbine, part))
    enrol_as_known(view, member, known, age)
    member.soonest = view.time + soonest
    member.due, member.never = max(due, member.soonest), cost_of_leaving(view, member)
    member.best = cost_on(view, member, member.due)[0]
    known.near = due - known.drift if member.best < member.never else math.inf
    if known.near == math.inf:
        return
    near.date = min(near.date, known.near)
    place = stop.last
    while place > stop.first and at.member(view, place - 1).due > at.member(view, place).due:
        at.swap_members(view, place - 1, place)
        place -= 1
    stop.last += 1


@inlined
def response(resource: Any, lead_time: float) -> float:
    return max(lead_time + resource.wait, resource.mobilisation)


@inlined
def _add_item(view: FarmView, first: int, last: int, failed: int) -> Any:
    plan = at.plan(view)
    item = at.item(view, plan.items)
    item.stop, item.first, item.last, item.failed, item.is_open = plan.stops, first, last, failed, True
    item.never = item.work = 0.0
    for index in range(first, last):
        member = at.member(view, index)
        item.never, item.work = item.never + member.never, item.work + at.component(view, member.component).work
    plan.items += 1
    return item


@internal
def price_later_stops(view: FarmView, first: int, last: int, start: float) -> None:
    """Split these members, in the order of their dates, into the stops that cost least."""
    for index in range(last - 1, first - 1, -1):
        leader = at.member(view, index)
        component = at.component(view, leader.component)
        whole, each = stop_price(view, component, leader.due - start)
        worth = worth_at(view, component.moment, leader.due)
        leader.rest = min(worth * (whole + each), leader.never - leader.best) + rest_from(view, index + 1, last)
        leader.group_end, cost, date = index + 1, worth * (whole + each), leader.due
        for other in range(index + 1, last):
            member = at.member(view, other)
            if member.soonest > date:  # the others must wait for its part
                for waiting in range(index, other):
                    own = at.member(view, waiting)
                    cost += cost_on(view, own, member.soonest)[0] - cost_on(view, own, date)[0]
                date = member.soonest
            cost += cost_on(view, member, date)[0] - member.best + worth * each
            if cost > leader.rest:
                break
            if cost + rest_from(view, other + 1, last) < leader.rest:
                leader.rest, leader.group_end = cost + rest_from(view, other + 1, last), other + 1


@inlined
def stop_price(view: FarmView, component: Any, later: float) -> tuple[float, float]:
    """Of a stop so much later than the turbine's first: for the whole, and for each part. A distant one will be shared
    with parts that are not yet fitted, so its parts bear only their usual share."""
    own = max(1 - later / component.stop_horizon, 0.0) if view.time_left > component.stop_horizon else 1.0
    return own * component.stop_price, (1 - own) * component.stop_share


@inlined
def rest_from(view: FarmView, index: int, last: int) -> float:
    return at.member(view, index).rest if index < last else 0.0


@inlined
def cost_at_visit(view: FarmView, member: Any, component: Any, date: Any) -> tuple[float, float, float]:
    """As `cost_after`, if the part can be there."""
    if view.time + member.lead_time > date.latest:
        return IMPOSSIBLE, 1.0, 1.0
    cost, alive, ordered = cost_after(view, member, component, date.span, date.hire)
    if member.has_spare and view.time + component.lead_time > date.latest:
        cost += date.worth * component.spare_price
    return cost, alive, ordered


@internal
def price_item(view: FarmView, resource: Any, item: Any, first: int, last: int) -> None:
    """Set its `costs` for these dates: with the stop, without the visit, and never more than that of doing nothing."""
    if item.failed >= 0:
        price_failure(view, resource, item, first, last)
        return
    stop, costs, all_alive = at.stop(view, item.stop), item.costs, at.plan(view).alive
    leader = at.component(view, at.member(view, item.first).component)
    for index in range(first, last):
        date = at.date(view, index)
        stands_anyway = (stop.free_from * (1 - ROUNDING) <= date.time) & (
            date.time <= stop.free_until * (1 + ROUNDING) + resource.stay
        )
        costs[index], all_alive[index], item.lasts[index] = date.share, 1.0 - stands_anyway, 1.0
    for place in range(item.first, item.last):
        member = at.member(view, place)
        component, never = at.component(view, member.component), member.never
        for index in range(first, last):
            date = at.date(view, index)
            own, alive, ordered = cost_at_visit(view, member, component, date)
            item.lasts[index] *= ordered
            if own == IMPOSSIBLE:
                own = min(member.best + date.worth * leader.stop_price, never)
                costs[index] += IMPOSSIBLE if place == item.first else own
            else:
                costs[index] += at_most(own, never)
                all_alive[index] *= at_least(alive, 1.0 * (own > never))
    for index in range(first, last):
        costs[index] = at_most(
            costs[index] + all_alive[index] * at.date(view, index).worth * leader.stop_cost, item.never
        )
