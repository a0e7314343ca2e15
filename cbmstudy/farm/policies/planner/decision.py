"""When the planner calls a visit: as a part comes due, or as a failure brings the resource anyway."""

import math

import numpy as np

from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import cached, inlined, internal
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.grouping import plan_visit
from cbmstudy.farm.policies.planner.outlook import failures_spared, look, of_component, of_resource, time_to_due

_MOST_VISITS_AT_ONCE = 8


@cached
def decide(view: FarmView) -> None:
    has_news = False
    for turbine in view.asked:
        next_look = math.inf
        for part in range(view.parts(turbine)):
            component, known = view.component(turbine, part), view.memory(turbine, part)
            of_visits = view.farm_memory[at.RESOURCE_MEMORY * component.resource :]
            if view.has_job(turbine, part):
                if view.failed_at(turbine, part) == view.time and view.job_date(turbine, part) < math.inf:
                    of_visits[at.HAS_FAILURE], has_news = 1.0, True
                    of_visits[at.FAILURE_VISIT] = _date_of_failure_s_visit(view, turbine, part)
            elif component.replaceable:
                if known[at.NEXT_LOOK] <= view.time:
                    look(view, turbine, part)
                    if known[at.NEXT_LOOK] <= view.time:
                        of_visits[at.IS_CALLED], has_news = 1.0, True
                next_look = min(next_look, known[at.NEXT_LOOK])
        view.ask_at(turbine, next_look)
    for resource in range(int(view.parameters[at.RESOURCES]) if has_news else 0):
        _plan(view, resource)


@inlined
def _date_of_failure_s_visit(view: FarmView, turbine: int, part: int) -> float:
    if view.parameters[at.IS_PAPER]:
        return view.time + of_resource(view, view.component(turbine, part).resource, at.MOBILISATION)
    return view.job_date(turbine, part)


@inlined
def _plan(view: FarmView, resource: int) -> None:
    of_visits = view.farm_memory[at.RESOURCE_MEMORY * resource :]
    is_shared = of_resource(view, resource, at.VISIT_VALUE) > 0
    if of_visits[at.HAS_FAILURE] and of_resource(view, resource, at.STOP_HORIZON):
        # The whole farm is gone through once between two inspections, which is as often as there is news of it.
        whole_farm = is_shared and of_visits[at.PLANNED_AT] != view.inspection + 1
        plan_visit(view, resource, of_visits[at.FAILURE_VISIT], whole_farm)
        of_visits[at.PLANNED_AT] = view.inspection + 1
    for _ in range(_MOST_VISITS_AT_ONCE if of_visits[at.IS_CALLED] else 0):
        date = _date_of_next_visit(view, resource)
        if date == math.inf:
            break
        plan_visit(view, resource, date, np.bool_(is_shared))
    of_visits[at.HAS_FAILURE] = of_visits[at.IS_CALLED] = 0.0


@inlined
def _date_of_next_visit(view: FarmView, resource: int) -> float:
    """For the first part that is due too soon to wait for another inspection; infinity if there is none."""
    first, last_to_come = math.inf, 0.0
    for turbine in view.asked:
        for part in range(view.parts(turbine)):
            date, is_late = _date_called(view, turbine, part, resource)
            first, last_to_come = min(first, date), max(last_to_come, date if is_late else 0.0)
    if first == math.inf or view.parameters[at.IS_PAPER]:
        return first
    # A visit that is needed soon after in any case may be worth the risk of waiting for.
    later = view.next_visit(resource, first)
    later = min(later, last_to_come) if last_to_come > first else later
    if not first < later < view.time + min(view.time_left, 2 * of_resource(view, resource, at.LOOK_AHEAD)):
        return first
    loss = 0.0
    for turbine in view.asked:
        for part in range(view.parts(turbine)):
            date, _ = _date_called(view, turbine, part, resource)
            if date < later:
                extra = of_component(view, view.component(turbine, part), at.EXTRA_COST)
                loss += failures_spared(view, turbine, part, date - view.time, later - date) * extra
    return later if loss < of_resource(view, resource, at.VISIT_COST) else first


@internal
def _date_called(view: FarmView, turbine: int, part: int, resource: int) -> tuple[float, bool]:
    """The date for which this part calls a visit, if any; and whether that is later than it is due."""
    component = view.component(turbine, part)
    if component.resource != resource or not component.replaceable or view.has_job(turbine, part):
        return math.inf, False
    if view.memory(turbine, part)[at.NEXT_LOOK] > view.time:
        return math.inf, False
    due, mobilisation = time_to_due(view, turbine, part), of_resource(view, resource, at.MOBILISATION)
    if due > of_resource(view, resource, at.LOOK_AHEAD):
        return math.inf, False
    if view.parameters[at.IS_PAPER]:
        return view.time + mobilisation, False
    lead_time = view.lead_time(turbine, part)
    response = max(lead_time + of_resource(view, resource, at.WAIT), mobilisation)
    date, booked = view.time + max(due, response), view.next_visit(resource, view.time + lead_time)
    early = (date - booked) * of_component(view, component, at.RISK_LIMIT)
    if booked <= date and early < of_resource(view, resource, at.VISIT_COST):
        return booked, False
    return (date, response > due) if date < view.time + view.time_left else (math.inf, False)
