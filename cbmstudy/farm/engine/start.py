"""The farm at time 0: parts at their present ages, a full stock, and no job open."""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.core.lives import start_farm
from cbmstudy.farm.engine import asking, calendar, damage, events, jobs, outages
from cbmstudy.farm.engine.state import CLOSED, NONE
from cbmstudy.farm.jit import inlined, internal


@internal
def start(sim: Any, key: np.uint64, hour: float) -> None:
    run = sim.run
    run.now = run.drift = 0.0
    run.screened_until, run.unscreened = 0, False
    run.hour, run.technicians, run.dispatch = hour, run.all_technicians, False
    run.inspection = run.queued = run.asked = run.placed = run.steps = run.active = 0
    events.clear(sim)
    for index in range(len(sim.farm_memory)):
        sim.farm_memory[index] = 0.0
    for spare in range(len(sim.spares)):
        sim.spares[spare] = 0.0
    start_farm(sim.parts, sim.turbines, key)
    for number in range(len(sim.resources)):
        _start_resource(sim, number)
    for turbine in range(len(sim.turbines)):
        _start_turbine(sim, turbine)


@inlined
def _start_resource(sim: Any, number: int) -> None:
    resource = sim.resources[number]
    resource.units = resource.count if resource.permanent else 0
    resource.arrivals = resource.releases = resource.free_to_leave = resource.engaged = 0
    resource.busy = resource.away = resource.away_technicians = resource.queued = resource.turbines_waiting = 0
    resource.next_visit, resource.batch_arrival, resource.short = math.inf, 0.0, False
    resource.next_dispatch = 0.0 if resource.limited else math.inf
    calendar.find_first_window(sim, resource)
    resource.accounted = 0.0
    resource.open_mark, resource.shift_mark = calendar.time_open(sim, resource), calendar.time_on_shift(sim, resource)
    for line in range(sim.heads.shape[1]):
        sim.heads[number, line] = sim.tails[number, line] = NONE


@inlined
def _start_turbine(sim: Any, turbine: int) -> None:
    status = sim.status[turbine]
    status.job = status.cause = status.blamed = NONE
    status.outages, status.asked, status.total_downtime, status.screened_until = 0, False, 0.0, 0
    status.ask_at, status.limit, status.alarmed_at = 0.0, math.inf, -math.inf
    status.output_share, status.retired = 1.0, False
    for resource in range(len(sim.resources)):
        sim.stops[turbine, resource].jobs, sim.stops[turbine, resource].visit = 0, -math.inf
    for column in range(sim.run.width):
        number = turbine * sim.run.width + column
        job = sim.jobs[number]
        job.state, job.services, job.turbines_down, job.stopping = CLOSED, 0, 0, False
        job.repair, job.teams_returning, job.awaits_part, job.has_spare, job.begun = NONE, 0, False, False, False
        if column < sim.turbines[turbine].parts:
            sim.parts[turbine, column].risk_from = sim.tasks[job.task].risk_from
            asking.forget(sim, turbine, column)
            if sim.run.finds:
                damage.draw_for_life(sim, turbine, column)
        elif job.task != NONE and sim.tasks[job.task].interval:
            jobs.schedule_service(sim, number)
    outages.find_next_failure(sim, turbine)
    outages.schedule_failure(sim, turbine)
    if sim.run.finds:
        damage.plan(sim, turbine)
    if sim.run.decide and turbine < sim.run.turbines:
        events.schedule(sim, events.INSPECTION, turbine, 0.0)
