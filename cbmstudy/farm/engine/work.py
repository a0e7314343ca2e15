"""Jobs get teams, and their work begins and ends. Work pauses for the weather and the shift, and loses no progress."""

import math
from typing import Any

from cbmstudy.farm.core.blocks import lowest_bit
from cbmstudy.farm.core.lives import install, life_beyond, next_life, repair
from cbmstudy.farm.core.state import NOWHERE
from cbmstudy.farm.engine import asking, calendar, damage, events, jobs, ledger, outages, queues, teams, visits
from cbmstudy.farm.engine.state import (
    CLOSED,
    FAILED,
    FAILURE,
    LOG_BEGIN,
    LOG_END,
    LOG_PAUSE,
    NONE,
    ON_ORDER,
    PLANNED_WORK,
    PREVENTIVE,
    REPAIR,
    SERVICE,
    UnknownKind,
)
from cbmstudy.farm.jit import inlined, internal

_ROUNDING_DAYS = 1e-5 / 24  # work that is this near its end does not wait for another weather window


@inlined
def dispatch(sim: Any) -> None:
    """Start what can start; then see when each resource can next go out, and whether it stays."""
    run = sim.run
    able, rest = 0, run.active
    while rest:
        number, rest = _first_of(rest)
        if sim.resources[number].queued and _can_go_out(sim, sim.resources[number]):
            able |= 1 << number
    for line in range(ON_ORDER if able else 0):
        if run.queued:
            _start_jobs(sim, able, line)
    run.dispatch, rest = False, run.active
    while rest:
        number, rest = _first_of(rest)
        resource = sim.resources[number]
        if resource.next_dispatch <= run.now and resource.queued:
            calendar.catch_up(sim, resource)
            resource.next_dispatch = calendar.next_opening(sim, resource)
            events.schedule(sim, events.WINDOW_OPENS, number, resource.next_dispatch)
        if resource.units and not resource.permanent:
            visits.leave_or_call_more(sim, number)
        else:
            run.active ^= (resource.queued == 0) << number


@inlined
def _first_of(resources: int) -> tuple[int, int]:
    """Of a set of resources, with a bit for each: the first one's number, and the others."""
    return lowest_bit(resources), resources & (resources - 1)


@inlined
def _start_jobs(sim: Any, able: int, line: int) -> None:
    """From one queue of each of these resources, the oldest first."""
    resources, waiting = sim.resources, sim.jobs
    offering, rest = 0, able
    while rest:
        number, rest = _first_of(rest)
        resources[number].cursor = sim.heads[number, line]
        if resources[number].cursor != NONE:
            offering |= 1 << number
            if line == FAILURE:
                ledger.meter(sim, number)
                resources[number].short = False
    while offering:
        chosen, rest = _first_of(offering)
        while rest:
            number, rest = _first_of(rest)
            first, oldest = resources[number].cursor, resources[chosen].cursor
            if queues.is_older(waiting[first], first, waiting[oldest], oldest):
                chosen = number
        _try_to_start(sim, resources[chosen].cursor)
        if resources[chosen].cursor == NONE:
            offering ^= 1 << chosen


@inlined
def _can_go_out(sim: Any, resource: Any) -> bool:
    if not resource.limited:
        return True
    calendar.catch_up(sim, resource)
    now = sim.run.now
    if resource.trips:
        return now == resource.opens
    is_long_enough = now == resource.opens or now + resource.min_window <= resource.closes
    return resource.opens <= now and now + 2 * resource.travel_time < resource.closes and is_long_enough


@inlined
def _try_to_start(sim: Any, number: int) -> None:
    job, run = sim.jobs[number], sim.run
    resource = sim.resources[job.resource]
    resource.cursor = job.next
    if not resource.unlimited and resource.busy >= resource.units * resource.teams:
        resource.cursor = NONE
    elif job.technicians > run.technicians:
        resource.short |= job.kind == FAILURE
        if resource.least_technicians > run.technicians:
            resource.cursor = NONE
    elif sim.status[job.turbine].job == NONE:
        teams.send_out(sim, number)
        if resource.travel_time and not job.stopping:  # the turbine runs, and may fail, until the team is there
            events.schedule(sim, events.WORK_BEGINS, job.turbine, job.work_from)
        else:
            begin(sim, job.turbine)


@internal
def begin(sim: Any, row: int) -> None:
    number, now = sim.status[row].job, sim.run.now
    job = sim.jobs[number]
    if job.kind == REPAIR and not job.begun and _has_grown_past(sim, job):
        jobs.call_off(sim, number)
        damage.report(sim, row, job.column, 0.0)
        return
    if not job.stopping:
        outages.stop(sim, row, FAILED if job.kind == FAILURE else PLANNED_WORK, number)
    if not job.begun:
        job.begun, job.remaining = True, ledger.book_job(sim, job)
        if job.kind in (PREVENTIVE, REPAIR):  # the part is taken in hand, so it does not fail in a pause
            if sim.run.finds:
                damage.out_of_sight(sim, row, job.column)
            sim.parts[row, job.column].fails_at = math.inf
            outages.find_next_failure(sim, row)
    ledger.log_job(sim, LOG_BEGIN, job.work_from, job)
    if job.work_from + job.remaining <= job.work_until + _ROUNDING_DAYS * sim.run.day:
        job.work_until, job.remaining = min(job.work_from + job.remaining, job.work_until), 0.0
    else:
        job.remaining -= job.work_until - job.work_from
    if job.work_until > now:
        events.schedule(sim, events.WORK_ENDS, row, job.work_until)
    else:
        end(sim, row)


@inlined
def _has_grown_past(sim: Any, job: Any) -> bool:
    damage.grow(sim, job.turbine, job.column)
    return sim.damage[job.turbine, job.column].stage > sim.tasks[job.task].stage


@internal
def end(sim: Any, row: int) -> None:
    """The job at this turbine or equipment ends, or pauses."""
    number, now = sim.status[row].job, sim.run.now
    job = sim.jobs[number]
    outages.book(sim, row)
    ledger.log_job(sim, LOG_PAUSE if job.remaining else LOG_END, now, job)
    teams.send_home(sim, number, now)
    if job.remaining:
        queues.enqueue(sim, number)
    else:
        _finish(sim, job)
    if job.state == CLOSED or job.kind != FAILURE:
        outages.restart(sim, row, number)


@inlined
def _finish(sim: Any, job: Any) -> None:
    row, task = job.turbine, sim.tasks[job.task]
    visits.let_go(sim, job)
    jobs.close(sim, job)
    if job.kind != SERVICE:
        _give_new_life(sim, job, task)
        outages.find_next_failure(sim, row)
        if sim.run.finds:
            damage.draw_for_life(sim, row, job.column)
        if task.output_when_failed:
            outages.derate(sim, row)
    asking.after_job(sim, row, task.replaceable)


@inlined
def _give_new_life(sim: Any, job: Any, task: Any) -> None:
    part, clock = sim.parts[job.turbine, job.column], calendar.running_time(sim, job.turbine)
    if job.kind == FAILURE and task.minimal_repair:
        part.fails_at = part.installed + life_beyond(part, clock - part.installed, next_life(part, part.installed))
        return
    first_inspection = calendar.latest_inspection(sim, sim.run.now) + 1 if part.risk_from != NOWHERE else 0
    if job.kind in (FAILURE, PREVENTIVE) or (job.kind == REPAIR and task.renews):
        install(part, clock, first_inspection)
    elif job.kind == REPAIR:
        repair(part, clock, first_inspection, sim.rules.inspection_interval)
    else:
        raise UnknownKind("job")
    asking.forget(sim, job.turbine, job.column)
