"""A failed part that waits for a shared visit: how long it may, and what that costs."""

from typing import Any

from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.part_cost import worth_at


@inlined
def suspend_call(view: FarmView, turbine: int, part: int, resource: Any) -> None:
    """A new failure has called a visit. Until the plan has weighed that, other jobs must not take it for booked."""
    if resource.longest_hold:
        at.part(view, turbine, part).date = view.job_date(turbine, part)
        view.hold(turbine, part, view.time + resource.longest_hold)


@inlined
def last_date(view: FarmView, number: int, component: Any, failed_at: float) -> float:
    """For a failed part. Near the project's end it waits no longer than a part on order would, since a replacement
    that is held past the end would count as saved."""
    resource, end = at.resource(view, number), view.time + view.time_left
    usual = min(component.response, resource.longest_hold)
    hold = max((end - failed_at) / 2, usual)
    if view.next_campaign(number, failed_at + resource.notice) < end:
        hold = max(hold, resource.notice)
    date = view.next_campaign(number, failed_at + min(hold, resource.longest_hold))
    sooner = view.next_campaign(number, failed_at + usual)
    return sooner if sooner < end <= date else date


@inlined
def extend_last_dates(view: FarmView, number: int) -> None:
    """Even near the project's end, a failed part may wait for a visit that is booked, or that a slower part needs."""
    plan, end, needed = at.plan(view), view.time + view.time_left, 0.0
    for index in range(plan.items):
        item = at.item(view, index)
        if item.failed >= 0 and item.earliest < end:
            needed = max(needed, item.earliest)
    for index in range(plan.items):
        item = at.item(view, index)
        if item.failed >= 0:
            failed_at = view.failed_at(at.stop(view, item.stop).turbine, item.failed)
            for date in (needed, view.next_visit(number, item.latest)):
                if item.latest < date <= failed_at + at.resource(view, number).longest_hold and date < end:
                    item.latest = date


@inlined
def price_failure(view: FarmView, resource: Any, item: Any, first: int, last: int) -> None:
    stop = at.stop(view, item.stop)
    component = at.component(view, view.component(stop.turbine, item.failed).number)
    revenue = component.revenue * worth_at(view, resource.moment, view.time)
    for index in range(first, last):
        date = at.date(view, index)
        cost = revenue * (date.time - view.time) + date.worth * (component.repair_cost + date.hire * item.work)
        cost += date.shared * component.visit_price
        is_possible = item.earliest <= date.time <= item.latest and date.time < view.time + view.time_left
        item.costs[index] = min(cost, item.never) if is_possible else item.never
