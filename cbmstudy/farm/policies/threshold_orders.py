"""The threshold policies' decision under `operations`, where each resource makes visits of its own."""

import math

import numpy as np

from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.engine.state import ROUNDING
from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import cached, inlined, internal
from cbmstudy.farm.risk import either
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.logistics import CREW

# The parameters are the thresholds and then, for each resource, the least time in which a part can join its visit.
_D1, _D2, _D3, _NOTICE = np.arange(4)
# The memory of each resource: the visit that it has been called for now, and the last time that turbines were offered
# one: at which inspection, and how far ahead it was.
_VISIT, _OFFERED_AT, _OFFERED_AHEAD, _MEMORY = np.arange(4)


def rule(farm: Farm, d1: float, d2: float, d3: float) -> Rule:
    notice = dict.fromkeys(farm.all_resources, math.inf)
    for part in farm.all_components:
        if part.is_replaceable and not farm.resource_of(part).permanent:
            reach = 0.0 if part.stock or farm.resource_of(part).charter else part.lead_time or 0.0
            notice[part.resource or CREW] = min(notice[part.resource or CREW], reach)
    return Rule(decide, (d1, d2, d3, *notice.values()), farm_memory=int(_MEMORY) * len(notice))


@cached
def decide(view: FarmView) -> None:
    d1, d3 = view.parameters[_D1], view.parameters[_D3]
    resources = len(view.parameters) - _NOTICE
    for resource in range(resources):
        view.farm_memory[_MEMORY * resource + _VISIT] = -math.inf
    for turbine in view.asked:
        view.ask_above(turbine, d1)
        if view.inspecting and view.risk_exceeds(turbine, d1):
            _replace_riskiest(view, turbine, np.bool_(False))
        for part in range(view.parts(turbine) if d3 < d1 and not view.is_running(turbine) else 0):
            if view.failed_at(turbine, part) == view.time:
                _note_visit(view, view.component(turbine, part).resource, view.job_date(turbine, part))
    is_news = False
    for resource in range(resources if d3 < d1 else 0):
        is_news |= _is_new_opportunity(view, resource)
    for turbine in range(view.turbines if is_news else 0):
        if view.risk_exceeds(turbine, d3) and _risk_of_rest(view, turbine, np.bool_(True))[0] > d3:
            _replace_riskiest(view, turbine, np.bool_(True))


@inlined
def _note_visit(view: FarmView, resource: int, date: float) -> None:
    if date < math.inf:
        view.farm_memory[_MEMORY * resource + _VISIT] = max(view.farm_memory[_MEMORY * resource + _VISIT], date)


@inlined
def _is_new_opportunity(view: FarmView, resource: int) -> bool:
    """Between two inspections the predictions stay, so a second visit with no more notice would draw no new work."""
    memory = view.farm_memory[_MEMORY * resource :]
    ahead, slack = memory[_VISIT] - view.time, ROUNDING * abs(view.time + 1)
    if ahead + slack < view.parameters[_NOTICE + resource]:
        memory[_VISIT] = -math.inf
        return False
    if memory[_OFFERED_AT] == view.inspection + 1 and ahead <= memory[_OFFERED_AHEAD] + slack:
        return False
    memory[_OFFERED_AT], memory[_OFFERED_AHEAD] = view.inspection + 1, ahead
    return True


@internal
def _date_to_join(view: FarmView, turbine: int, part: int) -> float:
    """The visit that the part can be there for, if its resource has just been called; otherwise infinity."""
    resource = view.component(turbine, part).resource
    visit, there = view.farm_memory[_MEMORY * resource + _VISIT], view.time + view.lead_time(turbine, part)
    if visit < 0:
        return math.inf
    return visit if there <= visit * (1 + ROUNDING) else view.next_visit(resource, there)


@internal
def _risk_of_rest(view: FarmView, turbine: int, joining: bool) -> tuple[float, int]:
    """The risk of the parts that could be replaced, and the riskiest of them."""
    rest, highest, riskiest = 0.0, 0.0, -1
    for part in range(view.parts(turbine)):
        risk = view.risk(turbine, part)
        # Without a project no part comes too late, so the test of `time_left` spares working out its lead time.
        if not risk or (view.time_left < math.inf and view.lead_time(turbine, part) >= view.time_left):
            continue
        if not joining or _date_to_join(view, turbine, part) < view.time + view.time_left:
            rest = either(rest, risk)
            if risk > highest:
                highest, riskiest = risk, part
    return rest, riskiest


@internal
def _replace_riskiest(view: FarmView, turbine: int, joining: bool) -> None:
    """Order the turbine's parts, riskiest first, until the risk of the rest is below d2."""
    rest, part = _risk_of_rest(view, turbine, joining)
    if not joining and view.time_left < math.inf and rest <= view.parameters[_D1]:
        return  # what raised the risk can no longer be replaced in time
    while rest >= view.parameters[_D2]:
        date = view.order(turbine, part, _date_to_join(view, turbine, part) if joining else 0.0)
        if date == math.inf:
            return
        if not joining:
            _note_visit(view, view.component(turbine, part).resource, date)
        rest, part = _risk_of_rest(view, turbine, joining)
