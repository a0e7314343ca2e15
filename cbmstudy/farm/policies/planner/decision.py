"""When the planner makes a plan: as a part comes due, as a failure needs a resource, and when the last plan said."""

import math
from typing import Any

from cbmstudy.farm.engine.pointers import behind
from cbmstudy.farm.engine.predictions import fetch_ahead
from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import cached, inlined
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.booking import book_visits, place_deferred_orders
from cbmstudy.farm.policies.planner.filling import fill_the_call
from cbmstudy.farm.policies.planner.holds import extend_last_dates, suspend_call
from cbmstudy.farm.policies.planner.outlook import has_job, is_calling, look, stands_for_good, state_of
from cbmstudy.farm.policies.planner.repairs import consider_repair
from cbmstudy.farm.policies.planner.schedule import find_visits, lay_out_dates
from cbmstudy.farm.policies.planner.stops import gather
from cbmstudy.farm.spec.components import MAX_COMPONENTS

_LARGE_FARM = 100  # turbines: a larger one is gone through only once between two inspections
_NEAR_END = 1.5  # horizons
_FETCHED = 8  # turbines ahead


@cached
def decide(view: FarmView) -> None:
    again = math.inf
    for turbine in view.asked:
        again = math.inf if stands_for_good(view, turbine) else _review(view, turbine)
        view.ask_at(turbine, again)
    for number in range(at.header(view).resources):
        diary = at.diary(view, number)
        if at.resource(view, number).is_planned:
            if diary.is_called or diary.next_plan <= view.time:
                _plan(view, number)
            elif diary.order_at <= view.time:
                place_deferred_orders(view, number)
            again = min(again, diary.next_plan, diary.order_at)
    for turbine in view.asked[-1:]:  # the last one also wakes the planner for its next plan
        view.ask_at(turbine, again)


@inlined
def _review(view: FarmView, turbine: int) -> float:
    """Return when to look at the turbine again."""
    again = math.inf
    for number in range(at.header(view).resources):
        near = at.near(view, number, turbine)
        near.date = math.inf if near.date > -math.inf else near.date
    for part in range(view.parts(turbine)):
        known, state = at.part(view, turbine, part), state_of(view, turbine, part)
        component = at.component(view, state)
        near, diary = at.near(view, component.resource, turbine), at.diary(view, component.resource)
        if has_job(view, turbine, part):
            if view.failed_at(turbine, part) == view.time:
                near.date, diary.is_called = -math.inf, True
                suspend_call(view, turbine, part, at.resource(view, component.resource))
                known.next_look = known.planned_age = 0.0  # or a minimal repair would leave it out of the plans
        elif component.is_planned or component.repair:
            if state not in (known.component, component.sound):  # a new finding cannot wait for the next inspection
                known.next_look, known.planned_age, diary.planned_at = view.time, 0.0, 0
                _doubt_deferred_orders(diary)
            if known.next_look <= view.time:
                look(view, turbine, part)
                if component.repair:
                    consider_repair(view, turbine, part)
                resource, age = at.resource(view, component.resource), view.age(turbine, part)
                if known.plan == diary.plans and known.due_age > known.planned_age + resource.patience:
                    _doubt_deferred_orders(diary)
                if component.is_planned and is_calling(known, resource, age) and not has_job(view, turbine, part):
                    is_news = not known.planned_age or known.due_age < known.planned_age - resource.patience
                    is_news |= view.time + known.planned_age - age > diary.covered
                    diary.is_called |= is_news or not resource.visit_cost
            near.date, again = min(near.date, known.near), min(again, known.next_look)
    return again


@inlined
def _doubt_deferred_orders(diary: Any) -> None:
    """Make a new plan when they would have been placed."""
    diary.next_plan = min(diary.next_plan, diary.order_at)


@inlined
def _plan(view: FarmView, number: int) -> None:
    plan, resource, diary = at.plan(view), at.resource(view, number), at.diary(view, number)
    is_whole = resource.visit_cost > 0 and (view.turbines <= _LARGE_FARM or diary.planned_at != view.inspection + 1)
    plan.members = plan.stops = plan.items = 0
    plan.ends = view.time_left <= resource.notice + _NEAR_END * resource.horizon
    plan.horizon = view.time + (view.time_left if plan.ends else resource.notice + resource.horizon)
    room = at.header(view).room - MAX_COMPONENTS
    for index in range(view.turbines if is_whole else len(view.asked)):
        turbine = index if is_whole else view.asked[index]
        if turbine + _FETCHED < view.turbines and at.near(view, number, turbine + _FETCHED).date < plan.horizon:
            fetch_ahead(behind(view), turbine + _FETCHED)
        if at.near(view, number, turbine).date < plan.horizon and max(plan.members, plan.items, plan.stops) <= room:
            gather(view, number, turbine)
    _doubt_deferred_orders(diary)
    again, diary.order_at, diary.plans = math.inf, math.inf, diary.plans + 1
    diary.covered = math.inf if is_whole else diary.covered
    if plan.stops:
        _share_out_spares(view)
        if view.time_left < math.inf:
            extend_last_dates(view, number)
        lay_out_dates(view, number)
        find_visits(view, number)
        again = book_visits(view, number, is_whole)
    if resource.call_after:
        fill_the_call(view, number)
    diary.is_called = False
    if is_whole:
        diary.planned_at, diary.next_plan = view.inspection + 1, max(again, view.time + 1e-9 * resource.patience)
    elif not resource.visit_cost:
        diary.next_plan = math.inf


@inlined
def _share_out_spares(view: FarmView) -> None:
    """The parts that are due first may count on the spares on the shelf, or else on the next one to come."""
    plan = at.plan(view)
    for index in range(plan.stops):
        stop = at.stop(view, index)
        for place in range(stop.first, stop.last):
            member = at.member(view, place)
            if at.component(view, member.component).is_stocked:
                sound = at.component(view, member.component).sound
                left, rival = max(view.spares(stop.turbine, member.part), 1), 0
                while left and rival < plan.members:
                    other = at.member(view, rival)
                    left -= at.component(view, other.component).sound == sound and (other.due, rival) < (
                        member.due,
                        place,
                    )
                    rival += 1
                if left:
                    member.has_spare, member.lead_time = True, view.lead_time(stop.turbine, member.part)
