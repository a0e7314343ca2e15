"""From the plan to orders. Only a visit that cannot wait for the next inspection is booked."""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.engine.state import ROUNDING
from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.outlook import stands_for_good
from cbmstudy.farm.policies.planner.part_cost import worth_at
from cbmstudy.farm.policies.planner.schedule import cost_of_waiting, overtime, price_date
from cbmstudy.farm.policies.planner.stops import (
    cost_at_visit,
    price_later_stops,
    rest_from,
    stop_price,
)
from cbmstudy.farm.policies.planner.timing import find_time

_SOON = 0.03  # of the horizon: a plan still holds after so long, unless there is news
_AT_ONCE = np.int64(0)  # a plain 0 would compile each callee twice
_LOOKS = 6  # within a horizon, at work that has no visit in the plan


@internal
def book_visits(view: FarmView, number: int, is_whole: bool) -> float:
    """Return when to plan again. A plan that `is_whole` covers all turbines."""
    plan, resource, again = at.plan(view), at.resource(view, number), math.inf
    visit, trial = at.date(view, 0).next, at.date(view, at.TRIAL)
    diary, calling = at.diary(view, number), view.time + resource.notice + resource.patience + resource.advance
    is_quiet = is_whole and not plan.has_jobs
    while visit < plan.dates - 1:
        date = at.date(view, visit)
        if is_quiet and _first_due(view) > max(calling, date.time - _SOON * resource.horizon):
            diary.covered = calling  # the first part to come due will call for this visit in good time
            break
        work, notice, is_certain = _choose_items(view, date, visit)
        if is_certain:
            notice = max(notice, resource.mobilisation)
        if is_certain and not date.is_booked and date.time >= view.time + notice + resource.patience:
            _hold(view, date.time)
            again = min(again, date.time - notice - resource.patience)
            if date.time > view.time + resource.notice:
                break
        elif date.is_booked or is_certain:
            _book(view, number, date, work, _AT_ONCE)
        elif notice >= 0 and (is_whole or not resource.visit_cost):
            find_time(view, number, visit, trial, work, notice)
            order_at = (trial.time - notice - resource.patience) * (1 + ROUNDING)
            is_next = is_quiet and notice >= resource.notice and min(again, diary.order_at) == math.inf
            if order_at <= view.time:
                _book(view, number, trial, work, _AT_ONCE)
            elif is_next and order_at < view.time + _SOON * resource.horizon:
                _book(view, number, trial, work, diary.plans)
                diary.order_at, calling = order_at, calling + order_at - view.time + view.inspection_interval
            else:
                again = min(again, order_at)
                if date.time > view.time + resource.notice:
                    break
        visit = date.next
    for index in range(plan.stops):  # a turbine that stops in any case may take parts that are due much later
        stop = at.stop(view, index)
        if not stop.is_chosen and stop.free_from < plan.horizon and stop.free_from == stop.free_until:
            trial.time, trial.is_booked = stop.free_from, True
            price_date(view, number, trial)
            _order_parts(view, stop, trial, 0.0, _AT_ONCE)
    for index in range(plan.items):
        item = at.item(view, index)
        if item.failed >= 0 and item.earliest < math.inf:
            view.hold(at.stop(view, item.stop).turbine, item.failed, item.latest)
            if item.latest < view.time + view.time_left:
                again = min(again, view.time + resource.horizon / _LOOKS)
        elif item.failed < 0 and visit == plan.dates - 1:
            calls = at.member(view, item.first).due - resource.notice - resource.patience - resource.advance
            if not at.member(view, item.first).is_chosen:
                again = min(again, max(calls, view.time + min(resource.horizon, view.time_left) / _LOOKS))
    return again


@inlined
def _first_due(view: FarmView) -> float:
    """Of the items that have no visit yet."""
    first = math.inf
    for index in range(at.plan(view).items):
        item = at.item(view, index)
        first = min(first, at.member(view, item.first).due if item.is_open else math.inf)
    return first


@internal
def place_deferred_orders(view: FarmView, number: int) -> None:
    """Those that the latest plan chose a little before they had to be placed."""
    diary = at.diary(view, number)
    diary.order_at = math.inf
    for turbine in range(view.turbines):
        for part in range(0 if stands_for_good(view, turbine) else view.parts(turbine)):
            known = at.part(view, turbine, part)
            if known.plan == diary.plans and at.component(view, known.component).resource == number:
                _order(view, turbine, part, np.bool_(False))


@inlined
def _choose_items(view: FarmView, date: Any, visit: int) -> tuple[float, float, bool]:
    """Take those that cost less at this visit than if they wait, and return their work, the notice that they need,
    and whether a failure is among them. A charter is filled with those that gain most for their time."""
    plan, work, notice, is_certain = at.plan(view), 0.0, -1.0, False
    doubtful = 0
    for index in range(plan.items):
        item = at.item(view, index)
        item.is_taken, item.gain = False, 0.0
        if item.is_open and item.costs[visit] < item.never:
            item.gain = cost_of_waiting(view, item, visit) - item.costs[visit]
            item.is_taken = item.gain > date.overtime * item.work or (item.failed >= 0 and item.gain >= 0)
            doubtful += item.gain > 0 and not item.is_taken
            work += item.work * item.is_taken
    for _ in range(doubtful):
        best, most = 0, 0.0
        for index in range(plan.items):
            item = at.item(view, index)
            least = max(overtime(date, work + item.work) - overtime(date, work), most * item.work)
            if not item.is_taken and item.gain > least:
                best, most = index, item.gain / item.work
        if not most:
            break
        at.item(view, best).is_taken, work = True, work + at.item(view, best).work
    for index in range(plan.items):
        item = at.item(view, index)
        if item.is_taken:
            item.is_open, is_certain = False, is_certain or item.failed >= 0
            for place in range(item.first, item.last):
                notice = max(notice, at.component(view, at.member(view, place).component).response)
    return work, notice, is_certain


@inlined
def _hold(view: FarmView, time: float) -> None:
    """The chosen failures wait for a visit that need not be booked yet."""
    for index in range(at.plan(view).items):
        item = at.item(view, index)
        if item.is_taken and item.failed >= 0:
            view.hold(at.stop(view, item.stop).turbine, item.failed, time)
            item.earliest, at.stop(view, item.stop).is_chosen = math.inf, 1


@internal
def _book(view: FarmView, number: int, date: Any, work: float, deferred: int) -> None:
    plan, resource, diary = at.plan(view), at.resource(view, number), at.diary(view, number)
    for index in range(plan.items):
        item = at.item(view, index)
        if item.is_taken:
            stop = at.stop(view, item.stop)
            stop.is_chosen = 2
            if item.failed >= 0:
                view.hold(stop.turbine, item.failed, date.time)
                item.earliest = math.inf
            for place in range(item.first, item.last):
                at.member(view, place).is_chosen = True
    for index in range(plan.stops):
        stop = at.stop(view, index)
        if stop.is_chosen == 2:
            stop.is_chosen, work = 1, _order_parts(view, stop, date, work, deferred)
            near = at.near(view, number, stop.turbine)
            if near.date > -math.inf and not deferred:
                near.date = _next_due(view, stop)
    if work:
        is_same = date.is_booked and abs(date.time - diary.booked) <= resource.capacity
        diary.booked, diary.work = date.time, work + (diary.work if is_same else 0.0)


@inlined
def _next_due(view: FarmView, stop: Any) -> float:
    """The earliest that one of the turbine's other parts may be due."""
    date = math.inf
    for place in range(stop.first, stop.last):
        member = at.member(view, place)
        date = min(date, math.inf if member.is_chosen else at.part(view, stop.turbine, member.part).near)
    return date


@internal
def _order_parts(view: FarmView, stop: Any, date: Any, work: float, deferred: int) -> float:
    """The turbine stops: order its chosen parts, and any more that cost less now than at its later stops. If they are
    `deferred`, that is the number of the plan, and they are only noted."""
    first = stop.first
    for index in range(stop.first, stop.last):
        first = index + 1 if at.member(view, index).is_chosen else first
    price_later_stops(view, first, stop.last, date.time)
    end, least, cost = first, rest_from(view, first, stop.last), 0.0
    for index in range(first, stop.last):
        member = at.member(view, index)
        cost += min(_cost_of_joining(view, member, date, work), _cost_alone(view, member, date))
        if cost + rest_from(view, index + 1, stop.last) < least:
            end, least = index + 1, cost + rest_from(view, index + 1, stop.last)
    for index in range(stop.first, end):
        member = at.member(view, index)
        if member.is_chosen:
            joins = _cost_there(view, member, date) < member.never
        else:
            joins = _cost_of_joining(view, member, date, work) < _cost_alone(view, member, date)
            work += at.component(view, member.component).work * joins
        if joins:
            member.is_chosen = True
            known = at.part(view, stop.turbine, member.part)
            known.plan, known.date = deferred, max(date.time, view.time + member.lead_time)
            if not deferred:
                _order(view, stop.turbine, member.part, bool(date.is_booked))
    return work


@internal
def _order(view: FarmView, turbine: int, part: int, is_booked: bool) -> None:
    """For a new visit it is ready a little early, since a failure among the ordered parts would bring that forward."""
    known = at.part(view, turbine, part)
    component = at.component(view, known.component)
    resource = at.resource(view, component.resource)
    early = 0.0 if is_booked or resource.wait or not resource.visit_cost else resource.patience
    ready = min(max(known.date - early, view.time + component.lead_time), known.date)
    if view.order(turbine, part, ready) < known.date:
        view.hold(turbine, part, known.date)


@internal
def _cost_there(view: FarmView, member: Any, date: Any) -> float:
    return cost_at_visit(view, member, at.component(view, member.component), date)[0]


@inlined
def _cost_of_joining(view: FarmView, member: Any, date: Any, work: float) -> float:
    more = work + at.component(view, member.component).work
    return _cost_there(view, member, date) + overtime(date, more) - overtime(date, work) - member.best


@inlined
def _cost_alone(view: FarmView, member: Any, date: Any) -> float:
    component = at.component(view, member.component)
    whole, each = stop_price(view, component, max(member.due - date.time, 0.0))
    return min((whole + each) * worth_at(view, component.moment, member.due), member.never - member.best)
