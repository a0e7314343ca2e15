"""Teams get jobs, travel, work and come back. Work pauses for the weather and the shift, and loses no progress."""

import math
from typing import Any

from cbmstudy.farm.core.lives import install, life_beyond, next_life
from cbmstudy.farm.engine import asking, calendar, events, ledger, outages, queues, visits
from cbmstudy.farm.engine.state import (
    CLOSED,
    FAILURE,
    LOG_BEGIN,
    LOG_END,
    LOG_PAUSE,
    NONE,
    ON_ORDER,
    PLANNED_WORK,
    PREVENTIVE,
    SERVICE,
    UNDER_WAY,
    UnknownKind,
)
from cbmstudy.farm.jit import inlined, internal

_ROUNDING_HOURS = 1e-5  # work that is this near its end does not wait for another window


@internal
def dispatch(sim: Any) -> None:
    """Start what can start: failures, then preventive jobs, then services; the oldest first within each."""
    resources, jobs = sim.resources, sim.jobs
    for kind in range(ON_ORDER):
        any_job = False
        for number in range(len(resources)):
            resource, first = resources[number], sim.heads[number, kind]
            resource.cursor = first if first != NONE and _can_go_out(sim, resource) else NONE
            any_job |= resource.cursor != NONE
            if kind == FAILURE and resource.cursor != NONE:
                ledger.meter(sim, number)
                resource.short = False
        while any_job:
            oldest = NONE
            for number in range(len(resources)):
                first = resources[number].cursor
                if first != NONE and (oldest == NONE or queues.is_older(jobs[first], first, jobs[oldest], oldest)):
                    oldest = first
            if oldest == NONE:
                break
            _try_to_start(sim, oldest)
    sim.run.dispatch = False

    for number in range(len(resources)):
        resource = resources[number]
        if resource.limited and resource.queued:
            calendar.catch_up(sim, resource)
            if resource.next_dispatch <= sim.run.now:
                resource.next_dispatch = calendar.next_opening(sim, resource)
                events.schedule(sim, events.WINDOW_OPENS, number, resource.next_dispatch)
        if resource.units and not resource.permanent:
            visits.leave_or_call_more(sim, number)


@inlined
def _can_go_out(sim: Any, resource: Any) -> bool:
    if not resource.limited:
        return True
    calendar.catch_up(sim, resource)
    if resource.trips:
        return sim.run.now == resource.opens
    return resource.opens <= sim.run.now and sim.run.now + 2 * resource.travel_time < resource.closes


@inlined
def _try_to_start(sim: Any, number: int) -> None:
    job, run = sim.jobs[number], sim.run
    resource, status = sim.resources[job.resource], sim.status[job.turbine]
    resource.cursor = job.next
    if not resource.unlimited and resource.busy >= resource.units * resource.teams:
        resource.cursor = NONE
    elif job.technicians > run.technicians:
        resource.short |= job.kind == FAILURE
        if resource.least_technicians > run.technicians:
            resource.cursor = NONE
    elif status.job == NONE:
        queues.dequeue(sim, job)
        job.state, status.job = UNDER_WAY, number
        job.sent, job.work_from = run.now, run.now + resource.travel_time
        job.work_until = resource.closes - resource.travel_time
        resource.busy += 1
        run.technicians -= job.technicians
        if resource.trips:
            if not resource.away:
                events.schedule(sim, events.TRIP_ENDS, job.resource, resource.closes)
            resource.away += 1
            resource.away_technicians += job.technicians
        if resource.travel_time and job.kind != FAILURE:  # the turbine runs, and may fail, until the team is there
            events.schedule(sim, events.WORK_BEGINS, job.turbine, job.work_from)
        else:
            begin(sim, job.turbine)


@internal
def begin(sim: Any, turbine: int) -> None:
    status, now = sim.status[turbine], sim.run.now
    job = sim.jobs[status.job]
    if not job.stopping:
        outages.stop(sim, turbine, PLANNED_WORK, status.job)
    if not job.begun:
        job.begun, job.remaining = True, ledger.book_job(sim, job)
        if job.kind == PREVENTIVE:  # it is on its way out, so it does not fail in a pause
            sim.parts[turbine, job.column].fails_at = math.inf
            outages.find_next_failure(sim, turbine)
    ledger.log_job(sim, LOG_BEGIN, job.work_from, job)
    if job.work_from + job.remaining <= job.work_until + _ROUNDING_HOURS / sim.run.hours_per_unit:
        job.work_until, job.remaining = min(job.work_from + job.remaining, job.work_until), 0.0
    else:
        job.remaining -= job.work_until - job.work_from
    if job.work_until > now:
        events.schedule(sim, events.WORK_ENDS, turbine, job.work_until)
    else:
        end(sim, turbine)


@internal
def end(sim: Any, turbine: int) -> None:
    """The job at this turbine ends, or pauses."""
    status, now = sim.status[turbine], sim.run.now
    number = status.job
    job = sim.jobs[number]
    resource = sim.resources[job.resource]
    if status.booked < now:
        ledger.book_standstill(sim, turbine)
    ledger.log_job(sim, LOG_PAUSE if job.remaining else LOG_END, now, job)
    status.job = NONE
    sim.run.dispatch = True
    if not resource.travel_time:
        release_team(sim, number)
    elif not resource.trips:
        events.schedule(sim, events.TEAM_RETURNS, number, now + resource.travel_time)
    if job.remaining:
        queues.enqueue(sim, number)
    else:
        _finish(sim, job)
    if job.state == CLOSED or job.kind != FAILURE:
        outages.restart(sim, turbine, number)


@inlined
def _finish(sim: Any, job: Any) -> None:
    stop, task = sim.stops[job.turbine, job.resource], sim.tasks[job.task]
    ledger.meter(sim, job.resource)
    stop.jobs -= 1
    sim.resources[job.resource].engaged -= stop.jobs == 0
    job.state = CLOSED
    if job.kind in (FAILURE, PREVENTIVE):
        part, clock = sim.parts[job.turbine, job.column], calendar.running_time(sim, job.turbine)
        if job.kind == FAILURE and task.minimal_repair:
            part.fails_at = part.installed + life_beyond(part, clock - part.installed, next_life(part, part.installed))
        else:
            install(part, clock, calendar.latest_inspection(sim, sim.run.now) + 1)
            asking.forget(sim, job)
        part.risk_from = task.risk_from
        outages.find_next_failure(sim, job.turbine)
    elif job.kind != SERVICE:
        raise UnknownKind("job")
    asking.after_job(sim, job.turbine, task.replaceable)


@inlined
def release_team(sim: Any, number: int) -> None:
    job = sim.jobs[number]
    ledger.meter(sim, job.resource)
    sim.resources[job.resource].busy -= 1
    sim.run.technicians += job.technicians
    sim.run.dispatch = True


@inlined
def end_trip(sim: Any, number: int) -> None:
    resource = sim.resources[number]
    ledger.meter(sim, number)
    resource.busy -= resource.away
    sim.run.technicians += resource.away_technicians
    resource.away = resource.away_technicians = 0
    sim.run.dispatch = True
