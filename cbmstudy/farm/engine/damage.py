"""Damage grows through its stages, counted back from the failure, and the methods of detection find it.

Nothing is looked at before the damage begins. A continuous method's reports are known when a life is drawn, so only
periodic inspections of a damaged part are drawn one by one. None of this runs for a policy that does not use findings.
"""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.core.draws import DAMAGE_FACTOR, DETECTION, draw, normal, uniform
from cbmstudy.farm.engine import asking, calendar, events, ledger, predictions
from cbmstudy.farm.engine.state import LOG_STAGE, NONE
from cbmstudy.farm.jit import inlined, internal


@internal
def draw_for_life(sim: Any, turbine: int, column: int) -> None:
    """The part has a new life. Stages that would lie before now are cut off."""
    part, damage = sim.parts[turbine, column], sim.damage[turbine, column]
    task = sim.tasks[part.component]
    damage.stage = damage.finding = NONE
    damage.found_at, damage.inspected, damage.reports, damage.shows = math.inf, sim.run.now, 0, math.inf
    if not task.watches:
        return
    damage.key = draw(part.life_key, DETECTION)
    for watch in range(task.first_watch, task.first_watch + task.watches):
        if not sim.watches[watch].interval:
            chance = _chance(sim, damage, watch, np.int64(0))
            for stage in range(task.stages):
                damage.reports |= (chance < sim.chances[watch, stage]) << stage
    if damage.reports or task.inspected:
        spread = task.damage_spread
        damage.factor = math.exp(spread * (normal(draw(part.life_key, DAMAGE_FACTOR)) - spread / 2)) if spread else 1.0
        grow(sim, turbine, column)
        damage.reports &= -1 << max(damage.stage, 0)
        note_next_sign(sim, part, damage)


@inlined
def _chance(sim: Any, damage: Any, watch: int, inspection: int) -> float:
    return uniform(draw(draw(damage.key, sim.watches[watch].key), inspection))


@inlined
def _start_of(sim: Any, part: Any, damage: Any, stage: int) -> float:
    """On the turbine's running clock."""
    return part.fails_at - damage.factor * sim.stages[sim.tasks[part.component].first_stage + stage].to_failure


@inlined
def grow(sim: Any, turbine: int, column: int) -> None:
    """Bring the part's true stage up to now."""
    part, damage, status = sim.parts[turbine, column], sim.damage[turbine, column], sim.status[turbine]
    time, last = status.stopped if status.outages else sim.run.now, sim.tasks[part.component].stages - 1
    while damage.stage < last and _start_of(sim, part, damage, damage.stage + 1) + status.total_downtime <= time:
        damage.stage += 1


@inlined
def note_next_sign(sim: Any, part: Any, damage: Any) -> None:
    """`reports_at` is the next stage that a continuous method reports, and nothing can be found before `shows`."""
    stage = 0
    while damage.reports >> stage and not (damage.reports >> stage) & 1:
        stage += 1
    damage.reports_at = _start_of(sim, part, damage, stage) if damage.reports else math.inf
    damage.shows = _start_of(sim, part, damage, 0) if sim.tasks[part.component].inspected else damage.reports_at


@inlined
def out_of_sight(sim: Any, turbine: int, column: int) -> None:
    """The part fails, or work on it begins. If its damage was found, the log gets all of its stages."""
    part, damage = sim.parts[turbine, column], sim.damage[turbine, column]
    damage.shows = math.inf
    if len(sim.log) and damage.finding != NONE:
        stages, downtime = sim.tasks[part.component].stages, sim.status[turbine].total_downtime
        for stage in range(stages + 1):
            start = _start_of(sim, part, damage, stage) if stage < stages else part.fails_at
            ledger.log(sim, LOG_STAGE, start + downtime, turbine, column, NONE, stage)


@internal
def plan(sim: Any, turbine: int) -> None:
    """Schedule the next time at which something may be found on the turbine."""
    status, now, first = sim.status[turbine], sim.run.now, math.inf
    for column in range(sim.turbines[turbine].parts):
        damage = sim.damage[turbine, column]
        shows = damage.shows + status.total_downtime
        if shows >= first or (status.outages and shows > status.stopped):
            continue
        if not status.outages:
            first = min(first, max(damage.reports_at + status.total_downtime, now))
        task = sim.tasks[sim.parts[turbine, column].component]
        for watch in range(task.first_watch, task.first_watch + task.watches * task.inspected):
            interval = sim.watches[watch].interval
            if interval:
                inspection = calendar.first_multiple(max(shows, now), interval)
                first = min(first, (inspection + (inspection * interval <= damage.inspected)) * interval)
    events.schedule(sim, events.DAMAGE_SHOWS, turbine, first)


@inlined
def look(sim: Any, turbine: int) -> None:
    status, now = sim.status[turbine], sim.run.now
    for column in range(sim.turbines[turbine].parts):
        part, damage = sim.parts[turbine, column], sim.damage[turbine, column]
        if damage.shows + status.total_downtime > now:
            continue
        grow(sim, turbine, column)
        if damage.stage == NONE:
            continue  # its turbine has stopped since this was scheduled
        task = sim.tasks[part.component]
        is_reported = status.outages == 0 and (damage.reports >> damage.stage) & 1 == 1
        for watch in range(task.first_watch, task.first_watch + task.watches):
            interval = sim.watches[watch].interval
            inspection = calendar.first_multiple(now, interval) if interval else 0
            is_due = (inspection * interval == now and now > damage.inspected) if interval else is_reported
            if is_due and _chance(sim, damage, watch, inspection) < sim.chances[watch, damage.stage]:
                report(sim, turbine, column, sim.watches[watch].follow_up_cost)
                break
        damage.inspected = now
        if not status.outages:
            damage.reports &= -2 << damage.stage
            note_next_sign(sim, part, damage)
    plan(sim, turbine)


@internal
def report(sim: Any, turbine: int, column: int, follow_up_cost: float) -> None:
    """The part's true stage is a finding, and the policy is asked."""
    damage = sim.damage[turbine, column]
    if damage.stage > damage.finding:
        job = predictions.job_of(sim, turbine, column)
        ledger.book_finding(sim, job, damage.stage, follow_up_cost if damage.finding == NONE else 0.0)
        damage.finding, damage.found_at = damage.stage, sim.run.now
    asking.insist(sim, turbine)
