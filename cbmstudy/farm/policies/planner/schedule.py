"""The cheapest run of visits for one resource, by dynamic programming over a few dates.

The first date stands for now, and the last for the horizon. Going straight from one to the other is to do nothing.
"""

import math
from typing import Any

from cbmstudy.farm.engine.state import ROUNDING
from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.outlook import place_in_project
from cbmstudy.farm.policies.planner.part_cost import worth_at
from cbmstudy.farm.policies.planner.stops import price_item, response

_STEPS_TO_THE_END, _MOST_CAMPAIGNS = 10, 16


@internal
def lay_out_dates(view: FarmView, number: int) -> None:
    """Those from which every part can be there, and before them whatever is booked or needed."""
    plan, resource, is_paper = at.plan(view), at.resource(view, number), at.header(view).is_paper
    first = min(view.time + resource.notice, plan.horizon)
    if resource.has_campaigns:
        _lay_out_campaigns(view, number)
    else:
        _lay_out_steps(view, first, resource.steps)
    plan.has_jobs = False
    for index in range(plan.stops):
        stop = at.stop(view, index)
        plan.has_jobs |= stop.free_from < math.inf
        _add_date(view, stop.free_from)
    has_booking = not is_paper and resource.visit_cost > 0 and view.next_visit(number, view.time) < math.inf
    lead_time = -1.0
    for index in range(0 if is_paper else plan.items):
        item = at.item(view, index)
        if item.failed >= 0:
            _add_date(view, item.latest)
            _add_date(view, view.next_visit(number, item.earliest))
        for place in range(item.first, item.last):
            member = at.member(view, place)
            if member.due < first:
                _add_date(view, view.next_campaign(number, view.time + response(resource, member.lead_time)))
            if has_booking and member.lead_time != lead_time:
                lead_time = member.lead_time
                _add_date(view, view.next_visit(number, view.time + lead_time))
    if resource.wait and not resource.has_campaigns:
        _add_arrivals(view)
    for index in range(1, plan.dates):
        date = at.date(view, index)
        if is_paper:
            date.is_booked = plan.has_jobs and date.time == first
        else:
            date.is_booked = has_booking and view.next_visit(number, date.time) <= date.time
        price_date(view, number, date)
        expected = _chances(view, resource, date.time) - _chances(view, resource, at.date(view, index - 1).time)
        date.chance = -math.expm1(-expected) if expected > 0 and index < plan.dates - 1 else 0.0


@inlined
def _add_arrivals(view: FarmView) -> None:
    """An overdue part need not sit out the resource's `wait`, if a quicker one can call the visit for its arrival."""
    called = math.inf
    for index in range(at.plan(view).members):
        member = at.member(view, index)
        called = min(called, member.soonest if member.due == member.soonest else math.inf)
    for index in range(at.plan(view).members):
        member = at.member(view, index)
        if member.due == member.soonest and view.time + member.lead_time > called:
            _add_date(view, view.time + member.lead_time)


@inlined
def _lay_out_steps(view: FarmView, first: float, steps: int) -> None:
    """Even steps to the horizon, each moved to a date on which a stop is due."""
    plan = at.plan(view)
    steps = max(steps, _STEPS_TO_THE_END) if plan.ends else steps
    step = (plan.horizon - first) / steps
    plan.dates = steps + 2 if step > 0 else 2
    for index in range(plan.dates):
        at.date(view, index).time = first + (index - 1) * step if index else -math.inf
    at.date(view, plan.dates - 1).time = plan.horizon
    for index in range(plan.items if step > 0 else 0):
        item = at.item(view, index)
        due = at.member(view, item.first).due if item.failed < 0 else first
        place = int((due - first) / step + 0.5)
        if 0 < place < steps:
            date = at.date(view, place + 1)
            date.time = due if date.time == first + place * step else min(date.time, due)


@inlined
def _lay_out_campaigns(view: FarmView, number: int) -> None:
    plan, time = at.plan(view), view.next_campaign(number, view.time + at.resource(view, number).notice)
    plan.dates, at.date(view, 0).time, at.date(view, 1).time = 2, -math.inf, plan.horizon
    least = (plan.horizon - time) / _MOST_CAMPAIGNS
    while time < plan.horizon:
        _add_date(view, time)
        time = view.next_campaign(number, time + max(least, 1e-6 * plan.horizon))


@internal
def _add_date(view: FarmView, time: float) -> None:
    plan = at.plan(view)
    if time >= plan.horizon or plan.dates == at.TRIAL:
        return
    place = 1
    while at.date(view, place).time < time * (1 - ROUNDING):
        place += 1
    if at.date(view, place).time > time * (1 + ROUNDING):
        for index in range(plan.dates, place, -1):
            at.date(view, index).time = at.date(view, index - 1).time
        plan.dates += 1
    at.date(view, place).time = time


@inlined
def _chances(view: FarmView, resource: Any, time: float) -> float:
    """The visits that failures are expected to bring up to `time`, which a part has notice enough to join."""
    place = max(time, view.time + resource.notice)
    if view.time_left == math.inf:
        return place * resource.chance_rate
    index, share = place_in_project(view, place)
    before, after = at.moment(view, resource.moment, index), at.moment(view, resource.moment, index + 1)
    return before.chances + share * (after.chances - before.chances)


@internal
def price_date(view: FarmView, number: int, date: Any) -> None:
    """Towards the horizon, visits are shared with stops beyond the plan, so each stop bears its usual share."""
    plan, resource, diary = at.plan(view), at.resource(view, number), at.diary(view, number)
    own = 1.0 if plan.ends or resource.only_failures else min((plan.horizon - date.time) / resource.horizon, 1.0)
    place = at.between(view.season(date.time) * at.SEASONS, at.SEASONS + 1)[0] if resource.has_seasons else 0
    season = at.season(view, resource.season, place)
    date.worth, date.span = worth_at(view, resource.moment, date.time), max(date.time + season.delay - view.time, 0.0)
    date.latest = date.time * (1 + ROUNDING) + (0.0 if date.is_booked else resource.stay)  # while a new charter runs
    is_free = date.is_booked or date.time >= plan.horizon
    date.cost = 0.0 if is_free else own * date.worth * resource.visit_cost
    date.shared = 0.0 if date.is_booked else (1 - own) * date.worth
    date.own = own * date.worth
    date.share = date.shared * resource.share
    hire = resource.hire * season.pace
    date.hire, date.overtime, date.capacity = hire, 0.0, 0.0
    if resource.capacity:  # the charter pays for some work, and only the rest is hired
        date.hire, date.overtime = (1 - own) * resource.full * hire, own * date.worth * hire
        date.capacity = resource.capacity / season.pace
        if date.is_booked and abs(date.time - diary.booked) <= resource.capacity:
            date.capacity = max(date.capacity - diary.work, 0.0)
        elif date.is_booked:  # for failures, or by an earlier plan, so it is taken to be as full as usual
            date.capacity *= 1 - resource.full
        elif date.time < view.time + resource.notice:
            date.capacity -= _wait_for_parts(view, date) / season.pace


@inlined
def _wait_for_parts(view: FarmView, date: Any) -> float:
    """How far into a charter, on average, those parts come that can join it. The resource is idle until then."""
    total, count = 0.0, 0
    for index in range(at.plan(view).members):
        arrival = view.time + at.member(view, index).lead_time
        if arrival <= date.latest:
            total, count = total + max(arrival - date.time, 0.0), count + 1
    return total / max(count, 1)


@inlined
def overtime(date: Any, work: float) -> float:
    return date.overtime * max(work - date.capacity, 0.0)


@inlined
def _charter_balance(resource: Any, date: Any, due: float, early: float) -> float:
    """Time that is left over can be filled with `later` work, as far as that saves more hire than it loses life."""
    filled = max(min(date.capacity - due - early, date.later - early), 0.0)
    return overtime(date, due + early) - resource.full * date.overtime * filled


@internal
def find_visits(view: FarmView, number: int) -> None:
    """Set each date's `next`: the visit to plan after one on that date, unless a failure brings one sooner."""
    plan, resource = at.plan(view), at.resource(view, number)
    count = plan.dates
    for first in range(count):
        date = at.date(view, first)
        date.later, date.calm, date.refund, date.late = 0.0, 1.0, 0.0, 0.0
        for second in range(first, count):
            date.between[second] = date.here[second] = date.there[second] = 0.0
    for index in range(plan.items):
        _enter(view, resource, at.item(view, index))
    last = at.date(view, count - 1)
    last.value, last.next, last.crowding = 0.0, count - 1, 0.0
    for first in range(count - 2, -1, -1):
        date, sooner, unvisited, least, best = at.date(view, first), 0.0, 1.0, math.inf, 0
        for second in range(first + 1, count):
            then = at.date(view, second)
            cost = date.between[second] + then.value
            if resource.capacity:
                cost += _charter_balance(resource, then, date.there[second], then.here[then.next])
            calm = 1.0
            if not first:  # the first visit comes sooner if an overdue part fails
                calm, sooner = then.calm, sooner + unvisited * (then.late - then.own * then.refund * (1 - then.chance))
            total = choice = sooner + unvisited * (cost + (1 - then.chance) * then.cost)
            if resource.capacity and first:  # this visit's own overtime is counted later, but bears on the choice
                brought = min(at.date(view, 0).there[first], date.capacity)
                choice += _charter_balance(resource, date, brought, date.here[second])
            if choice < least:
                least, best, date.value = choice, second, total
            sooner, unvisited = sooner + unvisited * then.chance * cost, unvisited * (1 - then.chance)
            sooner, unvisited = sooner + unvisited * (1 - calm) * (cost + then.cost), unvisited * calm
        date.next, date.crowding = best, 0.0
        if resource.capacity and first:  # the chance that one more job on this date would run past the charter
            load = (date.here[best] + date.there[best]) ** 4
            date.crowding = max(load / max(load + date.capacity**4, 1e-300), resource.full)


@inlined
def _enter(view: FarmView, resource: Any, item: Any) -> None:
    """A stop goes to the visit before its best date or to the one after, whichever costs less.

    The costs leave out the hire that a charter may cover, more so on early dates, so dates are compared `with_hire`."""
    count, costs, best = at.plan(view).dates, item.costs, 0
    costs[0] = item.never
    price_item(view, resource, item, 1, count)
    least, with_hire = item.never, at.plan(view).with_hire
    for index in range(count):
        with_hire[index] = costs[index]
        if resource.capacity and index:
            hire = at.date(view, index).overtime * item.work
            with_hire[index] += resource.full * min(hire, item.never - costs[index])
        best, least = index if with_hire[index] < least else best, min(with_hire[index], least)
    item.is_open = best > 0
    if best and item.failed < 0:
        _enter_failure(view, item, best)
    for first in range(best):
        date = at.date(view, first)
        if resource.capacity and first and date.overtime * item.work:
            saved = costs[best] + at.date(view, best).overtime * item.work - costs[first]
            date.later += item.work * min(max(saved / (date.overtime * item.work), 0.0), 1.0) ** 2
        for second in range(best, count):
            chosen = first if with_hire[first] < with_hire[second] else second
            date.between[second] += costs[chosen]
            if not resource.capacity:
                continue
            # Work that gains less than its hire would be left out, and loses no more than that gain.
            gain, hire = item.never - costs[chosen], at.date(view, chosen).overtime if chosen else 0.0
            work = min(item.work, gain / hire) if hire else item.work
            if chosen == first:
                date.here[second] += work
            else:
                date.there[second] += work


@inlined
def _enter_failure(view: FarmView, item: Any, best: int) -> None:
    """Past its best date the item may fail. That brings the first visit forward, so its price need not hold one."""
    count, costs, calm = at.plan(view).dates, item.costs, 1.0
    usable, refund = visit_of_failure(view, item)
    for index in range(best + 1, count):
        date, before = at.date(view, index), item.lasts[index - 1]
        # Its own costs already allow for its failing, which `find_visits` would count a second time.
        date.late += (costs[index] - costs[index - 1]) * (1 / calm - 1)
        fails = usable * max(before - item.lasts[index], 0.0) / (before + 1e-9) * (1 - 1e-6) * (index < count - 1)
        date.calm, date.refund = date.calm * (1 - fails), date.refund + fails * refund
        calm = max(calm * (1 - fails), 1e-30)


@inlined
def visit_of_failure(view: FarmView, item: Any) -> tuple[float, float]:
    """The chance that the plan's work can join the visit that the item's failure brings, and that visit's price."""
    component = at.component(view, at.member(view, item.first).component)
    calls = at.resource(view, component.resource).calls
    return component.usable + (calls - component.usable) / at.plan(view).items, component.refund


@internal
def cost_of_waiting(view: FarmView, item: Any, visit: int) -> float:
    """The item's cost if it is left out of that visit, and takes its chance with the later ones."""
    count, left = at.plan(view).dates, at.plan(view).left
    left[count - 1] = expected = item.costs[count - 1]
    for first in range(count - 2, visit - 1, -1):
        date = at.date(view, first)
        expected = left[date.next]
        for second in range(date.next - 1, first, -1):
            expected += at.date(view, second).chance * (left[second] - expected)
        left[first] = min(item.costs[first] + date.crowding * date.overtime * item.work, expected)
    return min(expected, item.never)
