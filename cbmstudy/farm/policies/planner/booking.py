"""From the plan to orders. Only a visit that cannot wait for the next inspection is booked."""

import math
from typing import Any

from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.part_cost import worth_at
from cbmstudy.farm.policies.planner.schedule import cost_of_waiting, overtime, price_date, visit_of_failure
from cbmstudy.farm.policies.planner.stops import (
    cost_at_visit,
    price_item,
    price_later_stops,
    rest_from,
    stop_price,
)

_COARSE = 10  # a distant visit is timed to this share of the time until it must be booked
_LOOKS = 6  # within a horizon, at work that has no visit in the plan


@internal
def book_visits(view: FarmView, number: int, may_call: bool) -> float:
    """Return when to plan again."""
    plan, resource, again = at.plan(view), at.resource(view, number), math.inf
    visit, trial = at.date(view, 0).next, at.date(view, at.TRIAL)
    while visit < plan.dates - 1:
        date = at.date(view, visit)
        work, notice, is_certain = _choose_items(view, date, visit)
        if is_certain:
            notice = max(notice, resource.mobilisation)
        if is_certain and not date.is_booked and date.time >= view.time + notice + resource.patience:
            _hold(view, date.time)
            again = min(again, date.time - notice - resource.patience)
            if date.time > view.time + resource.notice:
                break
        elif date.is_booked or is_certain:
            _book(view, number, date, work)
        elif notice >= 0 and may_call:
            _find_time(view, number, visit, trial, work, notice)
            if trial.time < view.time + notice + resource.patience:
                _book(view, number, trial, work)
            else:
                again = min(again, trial.time - notice - resource.patience)
                if date.time > view.time + resource.notice:
                    break
        visit = date.next
    for index in range(plan.stops):  # a turbine that stops in any case may take parts that are due much later
        stop = at.stop(view, index)
        if not stop.is_chosen and stop.free_from < plan.horizon and stop.free_from == stop.free_until:
            trial.time, trial.is_booked = stop.free_from, True
            price_date(view, number, trial)
            _order_parts(view, stop, trial, 0.0)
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
def _find_time(view: FarmView, number: int, visit: int, trial: Any, work: float, notice: float) -> None:
    """Leave in `trial` the best time for the chosen items, between the dates on either side of theirs."""
    resource, date, after = at.resource(view, number), at.date(view, visit), at.date(view, visit + 1)
    low, high = max(at.date(view, visit - 1).time, min(date.time, view.time + notice)), after.time
    # Each day's delay is a chance that a failure brings the resource instead.
    luck = -math.log1p(-min(after.chance, 0.99)) / (high - date.time) * date.worth * resource.visit_cost
    best = date.time
    if not resource.has_campaigns:
        least = _cost_at(view, number, trial, best, work, luck)
        step = min(max(resource.patience, (best - view.time - notice) / _COARSE), (high - low) / 4)
        for direction in (1.0, -1.0):  # in doubling steps while that gains, and then in halving ones
            stride, is_growing = step, True
            while stride >= step:
                time = max(best + direction * stride, low)
                cost = _cost_at(view, number, trial, time, work, luck) if time < high and time != best else math.inf
                if cost < least:
                    best, least = time, cost
                else:
                    is_growing = False
                stride = stride * 2 if is_growing else stride / 2
            if best != date.time:
                break
    trial.time, trial.is_booked = best, False
    price_date(view, number, trial)


@internal
def _cost_at(view: FarmView, number: int, trial: Any, time: float, work: float, luck: float) -> float:
    resource = at.resource(view, number)
    trial.time, trial.is_booked = time, False
    price_date(view, number, trial)
    trial.share = 0.0
    cost = trial.worth * resource.visit_cost + overtime(trial, work) - luck * (time - view.time)
    for index in range(at.plan(view).items):
        item = at.item(view, index)
        if item.is_taken:
            price_item(view, resource, item, at.TRIAL, at.TRIAL + 1)
            cost += item.costs[at.TRIAL]
            if item.failed < 0:  # a failure before then brings this visit forward, and adds none
                usable, refund = visit_of_failure(view, item)
                cost -= usable * trial.worth * refund * (1 - item.lasts[at.TRIAL])
    return cost


@inlined
def _hold(view: FarmView, time: float) -> None:
    """The chosen failures wait for a visit that need not be booked yet."""
    for index in range(at.plan(view).items):
        item = at.item(view, index)
        if item.is_taken and item.failed >= 0:
            view.hold(at.stop(view, item.stop).turbine, item.failed, time)
            item.earliest, at.stop(view, item.stop).is_chosen = math.inf, 1


@internal
def _book(view: FarmView, number: int, date: Any, work: float) -> None:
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
            stop.is_chosen, work = 1, _order_parts(view, stop, date, work)
    if work:
        is_same = date.is_booked and abs(date.time - diary.booked) <= resource.capacity
        diary.booked, diary.work = date.time, work + (diary.work if is_same else 0.0)


@internal
def _order_parts(view: FarmView, stop: Any, date: Any, work: float) -> float:
    """The turbine stops: order its chosen parts, and any more that cost less now than at its later stops."""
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
            view.order(stop.turbine, member.part, max(date.time, view.time + member.lead_time))
    return work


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
