"""What a visit on a given date should do: which turbines to stop, and which of their parts to replace.

On a turbine that stops, more parts buy a longer time to its next stop, at the cost of the life that they throw away.
More turbines buy a longer time to the next visit, at the cost of stopping each early. Both times are worth so much a
day at first, and level off, since new parts come due too.
"""

import math

from cbmstudy.farm.engine.state import ROUNDING
from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.outlook import (
    look,
    of_component,
    of_resource,
    prospects,
    share_thrown_away,
    time_to_due,
)

_REACH = 2.5  # visit horizons: a turbine that can wait longer is not considered
_STALE_MARGIN = 1.25  # on that reach, for an outlook that is not today's
_ALWAYS, _NEVER = -1, at.SPANS


@inlined
def _parts_start(view: FarmView) -> int:
    return int(at.RESOURCE_MEMORY * view.parameters[at.RESOURCES])


@inlined
def _spans_start(view: FarmView) -> int:
    return _parts_start(view) + at.PART_ROW * at.MOST_PARTS


@inlined
def _turbines_start(view: FarmView) -> int:
    return _spans_start(view) + at.SPAN_ROW * at.SPANS


@inlined
def _worth(time: float, left: float, value: float, horizon: float) -> float:
    """Of `time` until the next stop or visit. Past the project's end there is none."""
    return value * horizon * (time / math.sqrt(time * time + horizon * horizon) if time < left else 1.0)


@internal
def plan_visit(view: FarmView, resource: int, date: float, whole_farm: bool) -> None:
    """Order what is worth doing at the visit: on the whole farm, or only on the turbines that are asked about."""
    spans, turbines = view.farm_memory[_spans_start(view) :], view.farm_memory[_turbines_start(view) :]
    for span in range(at.SPANS):
        row = spans[at.SPAN_ROW * span :]
        row[at.SPAN_COST], row[at.SPAN_FIRST], row[at.SPAN_NEXT], row[at.SPAN_WORK] = 0.0, math.inf, math.inf, 0.0
    reach = _REACH * of_resource(view, resource, at.VISIT_HORIZON) if whole_farm else 0.0
    if of_resource(view, resource, at.HIRE):
        reach *= 2  # time on a charter that is paid for draws work from further ahead
    count = view.turbines if whole_farm else len(view.asked)
    beyond = after_served = math.inf
    work = 0.0
    for index in range(count):
        turbine = index if whole_farm else view.asked[index]
        needed, cut, cost, after, hours = _appraise(view, turbine, resource, date, reach)
        span = _ALWAYS if needed < 0 else int(at.SPANS * needed / reach) if needed < reach else _NEVER
        turbines[at.TURBINE_ROW * turbine + at.TURBINE_SPAN] = span
        turbines[at.TURBINE_ROW * turbine + at.TURBINE_CUT] = cut
        if span == _ALWAYS:
            after_served, work = min(after_served, after), work + hours
        elif span == _NEVER:
            beyond = min(beyond, needed)
        else:
            row = spans[at.SPAN_ROW * span :]
            row[at.SPAN_COST] += cost
            row[at.SPAN_WORK] += hours
            row[at.SPAN_FIRST], row[at.SPAN_NEXT] = min(row[at.SPAN_FIRST], needed), min(row[at.SPAN_NEXT], after)
    first_left = _first_span_left(view, resource, date, beyond, after_served, work)
    for index in range(count):
        turbine = index if whole_farm else view.asked[index]
        if turbines[at.TURBINE_ROW * turbine + at.TURBINE_SPAN] < first_left:
            _order(view, turbine, resource, date, turbines[at.TURBINE_ROW * turbine + at.TURBINE_CUT])


@inlined
def _first_span_left(view: FarmView, resource: int, date: float, beyond: float, after: float, work: float) -> int:
    """Turbines are taken in order of need, as far as gains most."""
    value, horizon = of_resource(view, resource, at.VISIT_VALUE), of_resource(view, resource, at.VISIT_HORIZON)
    left, spans = view.time + view.time_left - date, view.farm_memory[_spans_start(view) :]
    best, best_span, cost = -math.inf, 0, 0.0
    for span in range(at.SPANS + 1):
        row = spans[at.SPAN_ROW * span :]
        if span < at.SPANS and row[at.SPAN_FIRST] == math.inf:
            continue
        needed = row[at.SPAN_FIRST] if span < at.SPANS else beyond
        hire_saved = min(work, of_resource(view, resource, at.CAPACITY)) * of_resource(view, resource, at.HIRE)
        gain = _worth(min(needed, after), left, value, horizon) - cost + hire_saved
        if gain > best:
            best, best_span = gain, span
        if span < at.SPANS:
            cost, work, after = cost + row[at.SPAN_COST], work + row[at.SPAN_WORK], min(after, row[at.SPAN_NEXT])
    return best_span


@inlined
def _can_join(view: FarmView, turbine: int, part: int, resource: int, date: float) -> bool:
    component = view.component(turbine, part)
    if component.resource != resource or not component.replaceable or view.has_job(turbine, part):
        return False
    latest = date * (1 + ROUNDING) + of_resource(view, resource, at.CHARTER)
    return view.parameters[at.IS_PAPER] > 0 or view.time + view.lead_time(turbine, part) <= latest


@internal
def _appraise(
    view: FarmView, turbine: int, resource: int, date: float, reach: float
) -> tuple[float, float, float, float, float]:
    """Return the time from the visit until the turbine needs a stop, negative if it gets one in any case. And if it
    stops: the parts to replace, as the latest need among them; the cost of stopping early; the time to its next stop;
    and the working time."""
    ahead, stops_anyway, needed = date - view.time, False, math.inf
    for part in range(view.parts(turbine)):
        if view.has_job(turbine, part):
            if view.component(turbine, part).resource == resource:
                stops_anyway |= abs(view.job_date(turbine, part) - date) <= ROUNDING * date
            stops_anyway |= view.parameters[at.IS_PAPER] > 0 and view.failed_at(turbine, part) == view.time
        elif _can_join(view, turbine, part, resource, date):
            known = view.memory(turbine, part)
            if not known[at.LOOKED_AT]:
                look(view, turbine, part)
            is_watched = view.component(turbine, part).monitored
            time = known[at.LEAVES_AT] - view.age(turbine, part) - ahead
            needed = min(needed, time - of_resource(view, resource, at.MOST_ADVANCE) if is_watched or reach else 0.0)
    if not stops_anyway and needed > _STALE_MARGIN * reach + of_resource(view, resource, at.LOOK_AHEAD):
        return needed, 0.0, 0.0, 0.0, 0.0

    rows, soonest = view.farm_memory[_parts_start(view) :], of_resource(view, resource, at.NEXT_CHANCE)
    needed, least_cut, gains = math.inf, -1.0, 0.0
    for part in range(view.parts(turbine)):
        row, component = rows[at.PART_ROW * part :], view.component(turbine, part)
        row[at.NEEDED_IN], row[at.WASTE], row[at.NEW_LIFE] = math.inf, math.inf, math.inf
        if _can_join(view, turbine, part, resource, date):
            look(view, turbine, part)
            row[at.NEEDED_IN], row[at.WASTE], row[at.EARLINESS] = prospects(view, turbine, part, ahead)
            row[at.NEW_LIFE] = of_component(view, component, at.USUAL_LIFE)
            needed, gains = min(needed, row[at.NEEDED_IN]), gains - min(row[at.WASTE], 0.0)
            if row[at.NEEDED_IN] <= soonest and _is_due(view, turbine, part, ahead + soonest):
                least_cut = max(least_cut, row[at.NEEDED_IN])
    must_stop = stops_anyway or least_cut >= 0
    pays_alone = needed == math.inf and gains > view.component(turbine, 0).turbine_cost
    if not (must_stop or pays_alone or needed < reach):
        return needed, 0.0, 0.0, 0.0, 0.0
    cut, after = _choose_parts(view, turbine, resource, date, least_cut if must_stop or pays_alone else needed)

    cost, work = 0.0, 0.0
    for part in range(view.parts(turbine)):
        row = rows[at.PART_ROW * part :]
        if row[at.NEEDED_IN] <= cut or row[at.WASTE] < 0:
            work += view.component(turbine, part).preventive_duration
            if not (must_stop or pays_alone):
                cost += row[at.EARLINESS] - prospects(view, turbine, part, ahead + needed)[2]
            if row[at.NEEDED_IN] == needed:  # left alone it might fail, and then needs no stop
                component = view.component(turbine, part)
                chance = view.memory(turbine, part)[at.RISK_COST] / max(
                    of_component(view, component, at.EXTRA_COST), 1e-300
                )
                cost += chance * component.turbine_cost
    if must_stop or pays_alone:
        return -1.0, cut, 0.0, after, work
    share = share_thrown_away(view, of_resource(view, resource, at.STOP_HORIZON), ahead)
    return needed, cut, cost + share * needed * of_resource(view, resource, at.STOP_VALUE), after, work


@inlined
def _is_due(view: FarmView, turbine: int, part: int, within: float) -> bool:
    return time_to_due(view, turbine, part) <= within + ROUNDING * view.time


@inlined
def _choose_parts(view: FarmView, turbine: int, resource: int, date: float, least_cut: float) -> tuple[float, float]:
    """Parts are taken in order of need, as far as gains most. Return the last one's need, and the next stop's."""
    rows, parts, left = view.farm_memory[_parts_start(view) :], view.parts(turbine), view.time + view.time_left - date
    best, best_cut, best_after = -math.inf, least_cut, math.inf
    for last in range(-1, parts):
        cut = least_cut if last < 0 else rows[at.PART_ROW * last + at.NEEDED_IN]
        if last >= 0 and not least_cut < cut < math.inf:
            continue
        after, gain = math.inf, 0.0
        for part in range(parts):
            row = rows[at.PART_ROW * part :]
            if row[at.NEEDED_IN] <= cut or row[at.WASTE] < 0:
                after, gain = min(after, row[at.NEW_LIFE]), gain - row[at.WASTE]
            else:
                after = min(after, row[at.NEEDED_IN])
        for value, horizon in ((at.STOP_VALUE, at.STOP_HORIZON), (at.VISIT_VALUE, at.VISIT_HORIZON)):
            gain += _worth(after, left, of_resource(view, resource, value), of_resource(view, resource, horizon))
        if gain > best:
            best, best_cut, best_after = gain, cut, after
    return best_cut, best_after


@inlined
def _order(view: FarmView, turbine: int, resource: int, date: float, cut: float) -> None:
    for part in range(view.parts(turbine)):
        if _can_join(view, turbine, part, resource, date):
            needed, waste, _ = prospects(view, turbine, part, date - view.time)
            if needed <= cut or waste < 0:
                view.order(turbine, part, max(date, view.time + view.lead_time(turbine, part) * (1 - ROUNDING)))
