"""The planner's outlook on one part: its distribution of life, and when it is due."""

import math
from typing import Any

from cbmstudy.farm.core.blocks import at_least, at_most
from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.policies.planner import layout as at

_DRIFTS = 3.0  # a part sleeps until later predictions could, at this many deviations, have made it due


@internal
def look(view: FarmView, turbine: int, part: int) -> None:
    """Bring the part's memory up to date with all its predictions, and set when to look again."""
    known, age = at.part(view, turbine, part), view.age(turbine, part)
    known.component = state_of(view, turbine, part)
    component = at.component(view, known.component)
    resource, is_damaged = at.resource(view, component.resource), known.component != component.sound
    known.point, known.step, known.drift, known.looked_at = component.point, component.step, 0.0, view.time
    known.origin = age - (view.time - view.found_at(turbine, part)) if is_damaged else 0.0
    count = view.predictions(turbine, part) if component.cell else 0
    prediction, deviation, guess = 0.0, 0.0, component.points // 2
    if count:
        prediction, deviation = view.combined_prediction(turbine, part)
        guess = _read_cells(view, component, prediction, deviation, known)
    # A part that has outlived its table goes on at the failure rate near the table's end.
    known.origin = max(known.origin, age - 0.9 * component.points * known.step)
    known.due_age = due_age(view, component, known.point, component.points, known.origin, known.step, age, guess)
    is_blind = component.cell and not count
    if is_blind and age <= view.inspection_interval:  # a new part is no worse than the one that would replace it
        known.due_age = math.inf

    slack = known.due_age - age - resource.notice - resource.patience - resource.advance
    # Until it calls, the estimate can move by as much of its error as the predictions in that time remove.
    variance, span = deviation**2 - component.settled, min(max(slack, resource.patience), 1e30)
    if variance > 0:
        known.drift = max(prediction, age) * variance * math.sqrt(span / (component.fresh + span * variance))
    known.near = view.time + known.due_age - age - known.drift
    longest = min(max(known.origin + component.points * known.step / 2, age), view.time_left) / 4
    if slack > 0:
        sleep = max(slack - _DRIFTS * known.drift, min(slack / 2, longest)) if slack < math.inf else longest
    else:  # the plans see to it from here on
        sleep = component.points * known.step / 8 if resource.visit_cost else (age - known.due_age) / 4
    known.next_look = view.time + (0.0 if is_damaged or is_blind else max(sleep, 0.0))


@inlined
def state_of(view: FarmView, turbine: int, part: int) -> int:
    """The record of its component, or of the stage of damage that was last found."""
    number = view.component(turbine, part).number
    stages = at.component(view, number).stages
    return stages + view.finding(turbine, part) if stages and view.finding(turbine, part) >= 0 else number


@inlined
def has_job(view: FarmView, turbine: int, part: int) -> bool:
    """A repair that the damage is known to have outgrown does not count."""
    if not view.has_job(turbine, part):
        return False
    return not (at.header(view).uses_findings and 0 <= view.open_repair(turbine, part) < view.finding(turbine, part))


@inlined
def stands_for_good(view: FarmView, turbine: int) -> bool:
    """A failure has stopped it that will not be repaired, so no other work on it can pay."""
    for part in range(0 if view.time_left == math.inf or view.is_running(turbine) else view.parts(turbine)):
        stops = view.failed_at(turbine, part) < math.inf and not view.component(turbine, part).output_when_failed
        if stops and view.job_date(turbine, part) == math.inf:
            return True
    return False


@inlined
def is_calling(known: Any, resource: Any, age: float) -> bool:
    """Whether the part is due too soon to be left until another inspection."""
    return known.due_age - age <= resource.notice + resource.patience + resource.advance


@inlined
def _read_cells(view: FarmView, component: Any, prediction: float, deviation: float, known: Any) -> int:
    """The nearest cell gives the distribution's shape and a guess at the point at which it is due. The four around give
    its place and its width."""
    rows = at_most(at_least(deviation * (at.DEVIATIONS**2 / component.widest), 0.0), at.DEVIATIONS**2)
    columns = at_most(at_least(prediction * (at.PREDICTIONS**2 / component.highest), 1.0), at.PREDICTIONS**2)
    row, column = min(max(int(math.sqrt(rows)), 1), at.DEVIATIONS - 1), min(int(math.sqrt(columns)), at.PREDICTIONS - 1)
    down, across = (rows - row * row) / (2 * row + 1), (columns - column * column) / (2 * column + 1)
    first = (row - 1) * at.PREDICTIONS + column - 1
    origin = step = 0.0
    for offset, weight in ((0, 1 - down), (at.PREDICTIONS, down)):
        left, right = at.cell(view, component.cell, first + offset), at.cell(view, component.cell, first + offset + 1)
        origin += weight * (left.origin + across * (right.origin - left.origin))
        step += weight * (left.step + across * (right.step - left.step))
    nearest = first + at.PREDICTIONS * (down > 0.5) + (across > 0.5)
    known.origin, known.step = origin, max(step, 1e-9 * component.highest)
    known.point = component.cell_point + nearest * component.points * _POINT_SIZE
    return at.cell(view, component.cell, nearest).due


_POINT_SIZE = at.size_of(at.POINT)


@inlined
def due_age(
    view: FarmView, component: Any, point: int, points: int, origin: float, step: float, age: float, guess: int
) -> float:
    """Where its failure rate passes the limit. Before that, it would not pay to replace it even at a free visit."""
    low, high = max(guess - 1, 0), min(guess + 1, points - 1)
    if _excess(view, component, point, origin - age, step, high) < 0:
        low, high = high - 1, points - 1
        if _excess(view, component, point, origin - age, step, high) < 0:
            return math.inf
    elif _excess(view, component, point, origin - age, step, low) >= 0:
        low = 0
    while high - low > 1:
        middle = (low + high) >> 1
        is_due = _excess(view, component, point, origin - age, step, middle) >= 0
        low, high = low if is_due else middle, middle if is_due else high
    below = _excess(view, component, point, origin - age, step, low)
    above = _excess(view, component, point, origin - age, step, high)
    due = origin + step * (low + (below / (below - above) if below < 0 else 0.0))
    return due if due - age < view.time_left else math.inf


@inlined
def _excess(view: FarmView, component: Any, point: int, start: float, step: float, index: int) -> float:
    limit = component.limit
    if component.moment:
        time = view.time + max(start + index * step, 0.0)
        limit = at.moment(view, component.moment, place_in_project(view, time)[0]).limit
    return at.point(view, point, index).hazard - limit * step


@inlined
def place_in_project(view: FarmView, time: float) -> tuple[int, float]:
    return at.between(time * at.header(view).moments_per_time, at.MOMENTS)
