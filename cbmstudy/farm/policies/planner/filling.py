"""A resource that waits for so many jobs leaves a failed turbine standing, unless planned jobs make up the number."""

import math

from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.outlook import look, stands_for_good, state_of
from cbmstudy.farm.policies.planner.part_cost import cost_of_leaving, cost_on, enrol_as_known, worth_at


@internal
def fill_the_call(view: FarmView, number: int) -> None:
    """Each added job spares the standing turbines the wait for the next failure, or the next part that is due."""
    resource, jobs, revenue = at.resource(view, number), 0, 0.0
    for turbine in range(view.turbines):
        for part in range(view.parts(turbine)):
            component = at.component(view, state_of(view, turbine, part))
            if component.resource == number and view.job_date(turbine, part) < math.inf:
                jobs += 1
                revenue += component.revenue * (view.failed_at(turbine, part) < math.inf)
    missing = resource.call_after - jobs
    if not revenue or missing <= 0 or view.next_visit(number, view.time) < math.inf:
        return
    revenue *= worth_at(view, resource.moment, view.time)
    for _ in range(missing):
        least, best, wait = math.inf, (0, 0), (view.time_left - resource.notice) / missing
        for turbine in range(view.turbines):
            for part in range(0 if stands_for_good(view, turbine) else view.parts(turbine)):
                component = at.component(view, state_of(view, turbine, part))
                if component.resource == number and component.is_planned and not view.has_job(turbine, part):
                    loss = _loss_by_replacing_now(view, turbine, part)
                    least, best = min(loss, least), (turbine, part) if loss < least else best
                    wait = min(wait, at.part(view, turbine, part).due_age - view.age(turbine, part) - resource.notice)
        wait = resource.between_failures * -math.expm1(-max(wait, resource.patience) / resource.between_failures)
        if not least < revenue * wait or view.order(best[0], best[1]) == math.inf:
            return


@inlined
def _loss_by_replacing_now(view: FarmView, turbine: int, part: int) -> float:
    look(view, turbine, part)
    known, age, member = at.part(view, turbine, part), view.age(turbine, part), at.member(view, 0)
    component = at.component(view, known.component)
    enrol_as_known(view, member, known, age)
    member.never, soonest = cost_of_leaving(view, member), view.time + component.response
    stop = component.stop_cost * worth_at(view, component.moment, soonest)
    otherwise = member.never
    if known.due_age < math.inf:
        otherwise = min(cost_on(view, member, max(view.time + known.due_age - age, soonest))[0] + stop, otherwise)
    return cost_on(view, member, soonest)[0] + stop - otherwise
