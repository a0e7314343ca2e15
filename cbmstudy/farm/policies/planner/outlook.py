"""The planner's outlook on one part: when it is due, and what replacing it sooner throws away."""

import math
from typing import Any

from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.policies.planner import layout as at

_DRIFTS = 3.0  # a part sleeps until later predictions could, at this many deviations, have made it due
_NEVER_DUE = 1e6  # lives
_SQRT_HALF = math.sqrt(0.5)


@inlined
def of_resource(view: FarmView, resource: int, field: int) -> float:
    return view.parameters[at.HEADER + at.RESOURCE_ROW * resource + field]


@inlined
def of_component(view: FarmView, component: Any, field: int) -> float:
    return view.parameters[int(view.parameters[at.FIRST_COMPONENT]) + at.COMPONENT_ROW * component.number + field]


@internal
def look(view: FarmView, turbine: int, part: int) -> None:
    """Bring the part's memory up to date with all its predictions, and set when to look again."""
    known, component = view.memory(turbine, part), view.component(turbine, part)
    if known[at.LOOKED_AT] == view.inspection + 1 and known[at.NEXT_LOOK] > view.time:
        return
    known[at.LOOKED_AT] = view.inspection + 1
    known[at.DUE_AT] = known[at.LEAVES_AT] = of_component(view, component, at.DUE_AGE)
    known[at.FAILS_AT], known[at.SPREAD] = component.mean_life, of_component(view, component, at.LIFE_SD)
    known[at.RISK_COST], drift = 0.0, 0.0
    count = view.predictions(turbine, part)
    if count:
        prediction, deviation = view.combined_prediction(turbine, part)
        _read_table(view, component, max(prediction, 1e-6 * component.scale), deviation, known)
        # The estimate can still move by as much of its error as later predictions can remove.
        settled = component.prediction_sd**2 * component.error_persistence
        drift = known[at.FAILS_AT] * math.sqrt(max(deviation**2 - settled, 0.0))
    slack = known[at.DUE_AT] - view.age(turbine, part) - of_resource(view, component.resource, at.LOOK_AHEAD)
    slack -= of_resource(view, component.resource, at.MOST_ADVANCE)
    sleep = max(slack - _DRIFTS * drift, min(slack / 2, known[at.FAILS_AT] / 4))
    known[at.NEXT_LOOK] = view.time + (max(sleep, 0.0) if count or not component.monitored else 0.0)


@inlined
def _read_table(view: FarmView, component: Any, prediction: float, deviation: float, known: Any) -> None:
    row = math.sqrt(min(deviation / of_component(view, component, at.WIDEST), 1.0)) * at.DEVIATIONS - 1
    column = math.sqrt(min(prediction / of_component(view, component, at.HIGHEST), 1.0)) * at.PREDICTIONS - 1
    first_row, first_column = min(max(int(row), 0), at.DEVIATIONS - 2), min(max(int(column), 0), at.PREDICTIONS - 2)
    down, across = max(row - first_row, 0.0), max(column - first_column, 0.0)
    cell = int(of_component(view, component, at.TABLE)) + at.CELL * (first_row * at.PREDICTIONS + first_column)
    life = min(prediction, of_component(view, component, at.HIGHEST))
    known[at.DUE_AT] = life * _between(view, cell + at.DUE, down, across)
    known[at.LEAVES_AT] = life * _between(view, cell + at.SERVICE, down, across)
    known[at.FAILS_AT] = life * _between(view, cell + at.MEAN_LIFE, down, across)
    known[at.SPREAD] = min(known[at.SPREAD], known[at.FAILS_AT] * deviation)
    chance = _between(view, cell + at.FAILURE_CHANCE, down, across)
    known[at.RISK_COST] = chance * of_component(view, component, at.EXTRA_COST)


@inlined
def _between(view: FarmView, cell: int, down: float, across: float) -> float:
    table, below = view.parameters, cell + at.CELL * at.PREDICTIONS
    upper = table[cell] + across * (table[cell + at.CELL] - table[cell])
    return upper + down * (table[below] + across * (table[below + at.CELL] - table[below]) - upper)


@internal
def time_to_due(view: FarmView, turbine: int, part: int) -> float:
    """Earlier ahead of a rough season; infinity if the project ends too soon for a replacement to pay."""
    known, component = view.memory(turbine, part), view.component(turbine, part)
    time = known[at.DUE_AT] - view.age(turbine, part)
    if time >= view.time_left:
        return math.inf
    if _end_is_near(view, turbine, part):
        planned = of_component(view, component, at.PLANNED_COST) + of_component(view, component, at.SET_UP_COST)
        if _loss_before_the_end(view, turbine, part, max(time, 0.0)) < planned:
            return math.inf
    table = int(of_resource(view, component.resource, at.SEASON_TABLE))
    if table:
        time -= view.parameters[table + int(view.season(view.time + max(time, 0.0)) * at.SEASONS)]
    return time


@inlined
def _end_is_near(view: FarmView, turbine: int, part: int) -> bool:
    known = view.memory(turbine, part)
    return view.time_left < max(known[at.FAILS_AT] - view.age(turbine, part), 0.0) + 4 * known[at.SPREAD]


@inlined
def _loss_before_the_end(view: FarmView, turbine: int, part: int, ahead: float) -> float:
    """The expected cost of the failures that a new part, fitted `ahead` from now, would spare the project."""
    left = max(view.time_left - ahead - view.lead_time(turbine, part), 0.0)
    return failures_spared(view, turbine, part, ahead, left) * of_component(
        view, view.component(turbine, part), at.FAILURE_COST
    )


@internal
def failures_spared(view: FarmView, turbine: int, part: int, ahead: float, length: float) -> float:
    """Those within `length` that a new part, fitted `ahead` from now, would avoid."""
    known, component, age = view.memory(turbine, part), view.component(turbine, part), view.age(turbine, part) + ahead
    if component.monitored:
        now, end = (age - known[at.FAILS_AT]) / known[at.SPREAD], (age + length - known[at.FAILS_AT]) / known[at.SPREAD]
        return 1 - math.erfc(end * _SQRT_HALF) / math.erfc(now * _SQRT_HALF) if now < 20 else 1.0
    old = ((age + length) / component.scale) ** component.shape - (age / component.scale) ** component.shape
    new = (length / component.scale) ** component.shape
    return old - new if component.minimal_repair else -math.expm1(-max(old - new, 0.0))


@inlined
def share_thrown_away(view: FarmView, life: float, ahead: float) -> float:
    """Life that is thrown away costs less where the new part will see the project out."""
    return min(max(view.time_left - ahead, 0.0) / life, 1.0) ** 2


@internal
def prospects(view: FarmView, turbine: int, part: int, ahead: float) -> tuple[float, float, float]:
    """At `ahead` from now: how much longer the part could stay, and the cost of replacing it then all the same.

    That cost is the life thrown away less the failures avoided, and is negative where it pays to replace the part. It
    is given twice: against the best later stop, and against leaving the part until it is due.
    """
    known, component = view.memory(turbine, part), view.component(turbine, part)
    age, left = view.age(turbine, part) + ahead, view.time_left - ahead
    due = max(time_to_due(view, turbine, part) - ahead, 0.0)
    stays, later = due, 0.0
    if component.monitored:
        stays = min(max(known[at.LEAVES_AT] - age, min(due, known[at.SPREAD]) / 2), due)
        waste = of_component(view, component, at.LIFE_PRICE) * stays
        waste *= share_thrown_away(view, of_component(view, component, at.USUAL_LIFE), ahead)
        if known[at.DUE_AT] > _NEVER_DUE * known[at.FAILS_AT]:  # it runs to failure, unless a stop comes just before
            stays, waste = math.inf, waste - known[at.RISK_COST]
        elif known[at.RISK_COST] > 0 and due < math.inf:
            waste -= _risk_avoided(view, component, known[at.RISK_COST], due)
            # If it stays, it need not run until it is due: a later stop may come nearer to its best age.
            rising = known[at.RISK_COST] / of_component(view, component, at.RISK_LIMIT)
            early = due - of_resource(view, component.resource, at.STOP_HORIZON) / 3
            early = min(max(early, 0.0), rising * of_component(view, component, at.BEST_EARLINESS))
            later = _risk_avoided(view, component, known[at.RISK_COST], early)
            later = max(later - early * of_component(view, component, at.LIFE_PRICE), 0.0)
    else:
        place = min(age / of_component(view, component, at.HIGHEST), 1.0) * (at.AGES - 1)
        cell = min(int(place), at.AGES - 2)
        table = view.parameters[int(of_component(view, component, at.TABLE)) + cell :]
        waste = table[0] + (place - cell) * (table[1] - table[0])
    if left < math.inf and (due == math.inf or not component.monitored) and _end_is_near(view, turbine, part):
        # It need not be replaced at all, so the whole part is at stake.
        whole = of_component(view, component, at.PLANNED_COST) - _loss_before_the_end(view, turbine, part, ahead)
        waste = whole if component.monitored else max(waste, whole)
        return due, waste, waste
    return stays, waste + later, waste


@inlined
def _risk_avoided(view: FarmView, component: Any, risk_cost: float, early: float) -> float:
    """The risk rises about exponentially up to its limit, so this much of it lies in the last `early` before that."""
    rise = early * of_component(view, component, at.RISK_LIMIT) / risk_cost
    return risk_cost * (1 - 1 / (1 + rise * (1 + rise / 2 * (1 + rise / 3))))
