"""The time-based policies' decisions under `operations`. Each orders ahead, so that the work can start on its date."""

import math
from collections.abc import Sequence

import numpy as np

from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import cached, inlined, internal
from cbmstudy.farm.spec import Farm

_ROUNDING = 1e-10
# The parameters of a block: these, then each component's notice.
_INTERVAL, _FIRST_BLOCK, _NOTICES = np.arange(3)
# The parameters of an age: the window, then these for each component.
_AGE, _NOTICE, _IS_PERMANENT, _FIELDS = np.arange(4)
_OFFERS_PER_WINDOW = 16  # more often would find few new parts, and slow a large farm down


def block_rule(farm: Farm, interval: float, first_block: float) -> Rule:
    return Rule(decide_blocks, (interval, first_block, *_notices(farm)))


def age_rule(farm: Farm, ages: Sequence[float], window: float) -> Rule:
    permanent = [farm.resource_of(component).permanent for component in farm.all_components]
    fields = np.column_stack([ages, _notices(farm), permanent]).ravel()
    return Rule(decide_ages, (window, *fields), farm_memory=2 * len(farm.all_resources))


def _notices(farm: Farm) -> list[float]:
    return [farm.resource_of(part).response_time(part.lead_time or 0.0) for part in farm.all_components]


@cached
def decide_blocks(view: FarmView) -> None:
    interval, first, now = view.parameters[_INTERVAL], view.parameters[_FIRST_BLOCK], view.time
    for turbine in view.asked:
        next_order = math.inf
        for part in range(view.parts(turbine)):
            component = view.component(turbine, part)
            if not component.replaceable:
                continue
            notice = view.parameters[_NOTICES + component.number]
            slack = _ROUNDING * (now + notice)
            blocks = max(math.ceil((now + notice - slack - first) / interval), 0)  # those too near to order for
            if now == 0 and blocks > 0:
                view.order(turbine, part, first)  # late, since it could not be ordered before today
            if first + blocks * interval - notice <= now + slack:
                view.order(turbine, part, first + blocks * interval)
                blocks += 1
            next_order = min(next_order, first + blocks * interval - notice)
        view.ask_at(turbine, next_order)


@inlined
def _field(view: FarmView, turbine: int, part: int, field: int) -> float:
    return view.parameters[1 + _FIELDS * view.component(turbine, part).number + field]


@cached
def decide_ages(view: FarmView) -> None:
    now, window = view.time, view.parameters[0]
    for turbine in view.asked:
        for part in range(view.parts(turbine)):
            date = math.inf
            if view.has_job(turbine, part):
                if window and view.failed_at(turbine, part) == now:
                    date = view.job_date(turbine, part)
            elif _time_to_order(view, turbine, part) <= 0:
                date = view.order(turbine, part, now + _time_to_age(view, turbine, part))
            if window and date < math.inf:
                _offer_visit(view, turbine, part, date)
        # A standing turbine does not age. The policy is asked again when its job ends.
        wait = math.inf
        for part in range(view.parts(turbine) if view.is_running(turbine) else 0):
            time = _time_to_order(view, turbine, part)
            if 0 < time < wait and not view.has_job(turbine, part):
                wait = time
        view.ask_at(turbine, now + wait)


@inlined
def _time_to_age(view: FarmView, turbine: int, part: int) -> float:
    return max(_field(view, turbine, part, _AGE) - view.age(turbine, part), 0.0)


@inlined
def _time_to_order(view: FarmView, turbine: int, part: int) -> float:
    time = _time_to_age(view, turbine, part) - _field(view, turbine, part, _NOTICE)
    return time if time > _ROUNDING * (view.time + view.age(turbine, part)) else 0.0


@internal
def _offer_visit(view: FarmView, turbine: int, part: int, date: float) -> None:
    """Order, for the visit on `date`, the parts that are within the window of their age and can be there."""
    resource, window = view.component(turbine, part).resource, view.parameters[0]
    offered, ahead = view.farm_memory[2 * resource : 2 * resource + 2], date - view.time
    first, last = turbine, turbine + 1
    is_repeat = view.time < offered[0] and ahead <= offered[1] + _ROUNDING * date
    if not _field(view, turbine, part, _IS_PERMANENT) and not is_repeat:
        offered[0], offered[1] = view.time + window / _OFFERS_PER_WINDOW, ahead
        first, last = 0, view.turbines
    for other in range(first, last):
        for column in range(view.parts(other)):
            if view.component(other, column).resource != resource or _time_to_age(view, other, column) > ahead + window:
                continue
            if view.lead_time(other, column) <= ahead + _ROUNDING * date:
                view.order(other, column, date)
