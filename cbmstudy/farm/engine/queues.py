"""Each resource's lists of jobs: those on order, by when they are ready; and a queue for each kind, oldest first."""

from typing import Any

from cbmstudy.farm.engine import ledger
from cbmstudy.farm.engine.state import NONE, ON_ORDER, PREVENTIVE, QUEUED, REPAIR
from cbmstudy.farm.jit import inlined


@inlined
def insert(sim: Any, number: int, line: int) -> None:
    jobs = sim.jobs
    job = jobs[number]
    before, after = sim.tails[job.resource, line], NONE
    while before != NONE and _goes_first(job, number, jobs[before], before, line):
        before, after = jobs[before].previous, before
    job.previous, job.next = before, after
    if before == NONE:
        sim.heads[job.resource, line] = number
    else:
        jobs[before].next = number
    if after == NONE:
        sim.tails[job.resource, line] = number
    else:
        jobs[after].previous = number


@inlined
def _goes_first(job: Any, number: int, other: Any, other_number: int, line: int) -> bool:
    if line == ON_ORDER:
        return job.ready < other.ready
    return is_older(job, number, other, other_number)


@inlined
def is_older(job: Any, number: int, other: Any, other_number: int) -> bool:
    return job.since < other.since or (job.since == other.since and number < other_number)


@inlined
def remove(sim: Any, job: Any, line: int) -> None:
    if job.previous == NONE:
        sim.heads[job.resource, line] = job.next
    else:
        sim.jobs[job.previous].next = job.next
    if job.next == NONE:
        sim.tails[job.resource, line] = job.previous
    else:
        sim.jobs[job.next].previous = job.previous


@inlined
def _queue_of(job: Any) -> Any:
    return PREVENTIVE if job.kind == REPAIR else job.kind


@inlined
def enqueue(sim: Any, number: int) -> None:
    """The job is ready and its resource is there: it waits only for a team, technicians, the turbine or weather."""
    job = sim.jobs[number]
    ledger.meter(sim, job.resource)
    resource = sim.resources[job.resource]
    resource.queued += 1
    sim.run.queued += 1
    sim.run.active |= 1 << job.resource
    resource.turbines_waiting += job.turbines_down
    job.state = QUEUED
    insert(sim, number, _queue_of(job))
    sim.run.dispatch = True


@inlined
def dequeue(sim: Any, job: Any) -> None:
    ledger.meter(sim, job.resource)
    resource = sim.resources[job.resource]
    resource.queued -= 1
    sim.run.queued -= 1
    resource.turbines_waiting -= job.turbines_down
    remove(sim, job, _queue_of(job))
