"""The best day for a visit, between the few dates that its plan tried."""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.schedule import overtime, price_date, visit_of_failure
from cbmstudy.farm.policies.planner.stops import price_item

_COARSE = 10  # a distant visit is timed to this share of the time until it must be booked


@inlined
def find_time(view: FarmView, number: int, visit: int, trial: Any, work: float, notice: float) -> None:
    """Leave in `trial` the best time for the chosen items, between the dates on either side of theirs."""
    resource, date, then = at.resource(view, number), at.date(view, visit), at.date(view, visit + 1)
    low, high = max(at.date(view, visit - 1).time, min(date.time, view.time + notice)), then.time
    # Each day's delay is a chance that a failure brings the resource instead.
    luck = -math.log1p(-min(then.chance, 0.99)) / (high - date.time) * date.worth * resource.visit_cost
    best, is_paper = date.time, at.header(view).is_paper
    if not resource.has_campaigns:
        step = min(max(resource.patience, (best - view.time - notice) / _COARSE), (high - low) / 4)
        if is_paper:  # a visit can be called only at an inspection
            soonest, interval = view.time + notice, view.inspection_interval
            best = soonest + interval * np.floor(max(best - soonest, 0.0) / interval + 0.5)
            step = interval * max(np.floor(step / interval), 1.0)
            least = _cost_at(view, number, trial, best, work, luck)
        else:
            least = _cost_of_visit(view, number, visit, work, luck)
        start = best
        before = after = (math.nan, math.inf)  # the nearest times that were tried, with their costs
        for direction in (1.0, -1.0):  # in doubling steps while that gains, and then in halving ones
            stride, is_growing = step, True
            while stride >= step:
                time = max(best + direction * stride, low)
                cost = _cost_at(view, number, trial, time, work, luck) if time < high and time != best else math.inf
                tried = (time, cost)
                if cost < least:
                    tried, best, least = (best, least), time, cost
                else:
                    is_growing = False
                before, after = (before, tried) if tried[0] > best else (tried, after)
                stride = stride * 2 if is_growing else stride / 2
            if best != start:
                break
        best = best if is_paper else _lowest_point(before, (best, least), after)
    trial.time, trial.is_booked = best, False
    price_date(view, number, trial)


@inlined
def _lowest_point(before: tuple[float, float], best: tuple[float, float], after: tuple[float, float]) -> float:
    """Of the parabola through three times and their costs, of which the middle one is the least."""
    falls, rises = (before[1] - best[1]) / (best[0] - before[0]), (after[1] - best[1]) / (after[0] - best[0])
    if not 0 < falls + rises < math.inf:
        return best[0]
    return (before[0] + best[0] + (after[0] - before[0]) * falls / (falls + rises)) / 2


@internal
def _cost_at(view: FarmView, number: int, trial: Any, time: float, work: float, luck: float) -> float:
    trial.time, trial.is_booked = time, False
    price_date(view, number, trial)
    for index in range(at.plan(view).items):
        if at.item(view, index).is_taken:
            price_item(view, at.resource(view, number), at.item(view, index), at.TRIAL, at.TRIAL + 1)
    return _cost_of_visit(view, number, at.TRIAL, work, luck)


@inlined
def _cost_of_visit(view: FarmView, number: int, visit: int, work: float, luck: float) -> float:
    """On a date for which the chosen items have been priced. The visit counts in full, so they bear no share of it."""
    date = at.date(view, visit)
    cost = date.worth * at.resource(view, number).visit_cost + overtime(date, work) - luck * (date.time - view.time)
    for index in range(at.plan(view).items):
        item = at.item(view, index)
        if item.is_taken:  # a failure before then brings this visit forward, and adds none
            usable, refund = visit_of_failure(view, item)
            cost += item.costs[visit] - date.share - usable * date.worth * refund * (1 - item.lasts[visit])
    return cost
