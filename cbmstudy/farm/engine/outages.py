"""A turbine stops for a cause, and runs again when no cause is left. Its downtime is booked to one job at a time."""

import math
from typing import Any

from cbmstudy.farm.engine import events, ledger
from cbmstudy.farm.engine.state import FAILED, NONE, PLANNED_WORK, QUEUED
from cbmstudy.farm.jit import inlined, internal


@inlined
def stop(sim: Any, turbine: int, cause: int, job: int) -> None:
    """The turbine stands until `restart` is called for this job. The most urgent cause gets the downtime."""
    status = sim.status[turbine]
    status.outages += 1
    sim.jobs[job].stopping = True
    if status.outages == 1:
        status.stopped = status.booked = sim.run.now
        _blame(sim, status, cause, job)
    elif cause < status.cause:
        ledger.book_standstill(sim, turbine)
        _blame(sim, status, cause, job)


@inlined
def restart(sim: Any, turbine: int, job: int) -> None:
    """The job no longer stops the turbine. Its standstill must be booked up to now."""
    status = sim.status[turbine]
    status.outages -= 1
    sim.jobs[job].stopping = False
    if not status.outages:
        _blame(sim, status, NONE, NONE)
        status.total_downtime += sim.run.now - status.stopped
        schedule_failure(sim, turbine)
    elif status.blamed == job:
        _blame_another(sim, turbine)


@internal
def _blame_another(sim: Any, turbine: int) -> None:
    status = sim.status[turbine]
    for number in range(turbine * sim.run.width, (turbine + 1) * sim.run.width):
        if sim.jobs[number].stopping and number != status.job:
            _blame(sim, status, FAILED, number)
            return
    _blame(sim, status, PLANNED_WORK, status.job)


@inlined
def _blame(sim: Any, status: Any, cause: int, job: int) -> None:
    for number, change in ((status.blamed, -1), (job, 1)):
        if number != NONE:
            waiting = sim.jobs[number]
            waiting.turbines_down += change
            if waiting.state == QUEUED:
                ledger.meter(sim, waiting.resource)
                sim.resources[waiting.resource].turbines_waiting += change
    status.cause, status.blamed = cause, job


@inlined
def find_next_failure(sim: Any, turbine: int) -> None:
    first = math.inf
    for column in range(sim.turbines[turbine].parts):
        first = min(first, sim.parts[turbine, column].fails_at)
    sim.turbines[turbine].next_failure = first


@inlined
def schedule_failure(sim: Any, turbine: int) -> None:
    time = max(sim.turbines[turbine].next_failure + sim.status[turbine].total_downtime, sim.run.now)
    events.schedule(sim, events.PART_FAILS, turbine, time)
