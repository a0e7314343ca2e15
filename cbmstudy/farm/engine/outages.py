"""A turbine stops for a cause, and runs again when no cause is left. Its downtime is booked to one job at a time."""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.core.blocks import pick
from cbmstudy.farm.engine import asking, damage, events, ledger
from cbmstudy.farm.engine.state import CLOSED, CUT_OFF, FAILED, FAILURE, NONE, PLANNED_WORK, QUEUED
from cbmstudy.farm.jit import inlined, internal


@inlined
def stop(sim: Any, row: int, cause: int, job: int) -> None:
    """The turbine, or the equipment with all that it serves, stands until `restart` is called for this job."""
    sim.jobs[job].stopping = True
    if row < sim.run.turbines:
        _stop_turbine(sim, row, cause, job)
    else:
        _stop_equipment(sim, row, job)


@inlined
def restart(sim: Any, row: int, job: int) -> None:
    """The job no longer stops the turbine or the equipment. `book` must have been called."""
    sim.jobs[job].stopping = False
    if row < sim.run.turbines:
        _restart_turbine(sim, row, job)
    else:
        _restart_equipment(sim, row, job)


@inlined
def book(sim: Any, row: int) -> None:
    """Book the downtime so far, before a job there pauses or ends."""
    if row >= sim.run.turbines:
        for index in range(sim.status[row].serves):
            ledger.book_standstill(sim, served(sim, row, index))
    elif sim.status[row].booked < sim.run.now:
        ledger.book_standstill(sim, row)


@inlined
def served(sim: Any, row: int, index: int) -> int:
    return (sim.status[row].first_served + index) % sim.run.turbines


@inlined
def _stop_turbine(sim: Any, turbine: int, cause: int, job: int) -> None:
    """Of several causes, the most urgent gets the downtime, and of equal ones the earliest."""
    status = sim.status[turbine]
    if not status.outages:
        if status.output_share < 1:
            ledger.book_standstill(sim, turbine)
        status.stopped = status.booked = sim.run.now
        _blame(sim, status, cause, job)
    elif cause < status.cause:
        ledger.book_standstill(sim, turbine)
        _blame(sim, status, cause, job)
    status.outages += 1


@inlined
def _restart_turbine(sim: Any, turbine: int, job: int) -> None:
    status = sim.status[turbine]
    status.outages -= 1
    if not status.outages:
        _blame(sim, status, NONE, NONE)
        _run_again(sim, turbine)
    elif status.blamed == job:
        _blame_another(sim, turbine)
    if sim.run.finds:
        damage.plan(sim, turbine)


@inlined
def _run_again(sim: Any, row: int) -> None:
    sim.status[row].total_downtime += sim.run.now - sim.status[row].stopped
    schedule_failure(sim, row)


@internal
def _stop_equipment(sim: Any, row: int, job: int) -> None:
    sim.status[row].outages, sim.status[row].stopped = 1, sim.run.now
    for index in range(sim.status[row].serves):
        _stop_turbine(sim, served(sim, row, index), CUT_OFF, job)


@internal
def _restart_equipment(sim: Any, row: int, job: int) -> None:
    sim.status[row].outages = 0
    _run_again(sim, row)
    for index in range(sim.status[row].serves):
        _restart_turbine(sim, served(sim, row, index), job)
        asking.after_outage(sim, served(sim, row, index))


@internal
def _blame_another(sim: Any, turbine: int) -> None:
    status, width = sim.status[turbine], sim.run.width
    for number in range(turbine * width, (turbine + 1) * width):
        if sim.jobs[number].stopping and sim.jobs[number].kind == FAILURE:
            _blame(sim, status, FAILED, number)
            return
    for row in range(sim.run.turbines, len(sim.status)):
        unit = sim.status[row]
        if unit.outages and (turbine - unit.first_served) % sim.run.turbines < unit.serves:
            _blame(sim, status, CUT_OFF, row * width)
            return
    _blame(sim, status, PLANNED_WORK, status.job)


@inlined
def _blame(sim: Any, status: Any, cause: int, job: int) -> None:
    if status.blamed != NONE:
        _count(sim, sim.jobs[status.blamed], np.int64(-1))
    if job != NONE:
        _count(sim, sim.jobs[job], np.int64(1))
    status.cause, status.blamed = cause, job


@inlined
def _count(sim: Any, job: Any, change: int) -> None:
    job.turbines_down += change
    if job.state == QUEUED:
        ledger.meter(sim, job.resource)
        sim.resources[job.resource].turbines_waiting += change


@internal
def derate(sim: Any, turbine: int) -> None:
    """Set the turbine's output from its failures that let it run. The shares of several multiply."""
    ledger.book_standstill(sim, turbine)
    status = sim.status[turbine]
    status.output_share = 1.0
    for number in range(turbine * sim.run.width, turbine * sim.run.width + sim.turbines[turbine].parts):
        job = sim.jobs[number]
        share = sim.tasks[job.task].output_when_failed
        if share and job.state != CLOSED and job.kind == FAILURE:
            status.output_share *= share


@inlined
def find_next_failure(sim: Any, row: int) -> None:
    first, first_column = math.inf, 0
    for column in range(sim.turbines[row].parts):
        time = sim.parts[row, column].fails_at
        first, first_column = min(first, time), pick(time < first, column, first_column)
    sim.turbines[row].next_failure, sim.status[row].next_to_fail = first, first_column


@inlined
def schedule_failure(sim: Any, row: int) -> None:
    time = max(sim.turbines[row].next_failure + sim.status[row].total_downtime, sim.run.now)
    events.schedule(sim, events.PART_FAILS, row, time)
