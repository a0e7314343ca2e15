"""A part fails: its turbine stops or runs at reduced output, and its job is ordered, unless it is not worth doing."""

import math
from typing import Any

from cbmstudy.farm.core.ledger import flow_weight
from cbmstudy.farm.core.state import NOWHERE
from cbmstudy.farm.engine import calendar, damage, jobs, ledger, outages, queues, stock, visits
from cbmstudy.farm.engine.state import (
    CLOSED,
    FAILED,
    FAILURE,
    LOG_FAILURE,
    NONE,
    ON_ORDER,
    ORDERED,
    QUEUED,
    RETIRED,
    STRANDED,
)
from cbmstudy.farm.jit import inlined, internal


@inlined
def fail(sim: Any, row: int, column: int) -> None:
    number = row * sim.run.width + column
    job, part = sim.jobs[number], sim.parts[row, column]
    runs_on = sim.tasks[job.task].output_when_failed > 0
    if not runs_on:
        outages.stop(sim, row, FAILED, number)
    if job.repair != NONE:
        jobs.call_off(sim, job.repair)
    if sim.run.finds:
        damage.out_of_sight(sim, row, column)
    part.risk_from, part.fails_at = NOWHERE, math.inf
    ledger.book_failure(sim, part)
    ledger.log(sim, LOG_FAILURE, sim.run.now, row, column, job.resource, FAILURE)
    if sim.run.retires and not _is_worth_repairing(sim, job):
        _retire(sim, number, runs_on)
    elif job.state != CLOSED:
        _turn_into_failure(sim, number)
    else:
        jobs.open_job(sim, job, FAILURE, stock.arrival(sim, job, 0.0), 0.0)
        if job.arrival < sim.run.end:
            stock.obtain(sim, job, 0.0)
            jobs.put_on_order(sim, number)
        else:
            job.state = STRANDED
    if runs_on:
        outages.derate(sim, row)
        outages.find_next_failure(sim, row)
        outages.schedule_failure(sim, row)


@inlined
def report_failure(sim: Any, job: Any) -> None:
    """Show the policy a failure that an inspection has found, where no event follows it up."""
    jobs.open_job(sim, job, FAILURE, stock.arrival(sim, job, 0.0), 0.0)
    job.state, sim.parts[job.turbine, job.column].risk_from = ORDERED, NOWHERE


@internal
def _turn_into_failure(sim: Any, number: int) -> None:
    job, now = sim.jobs[number], sim.run.now
    sim.tally.failed_on_order += 1
    is_queued = job.state == QUEUED
    if is_queued:
        queues.dequeue(sim, job)
    job.kind, job.since = FAILURE, now
    if is_queued:
        queues.enqueue(sim, number)
    elif job.state == ORDERED:  # it no longer waits for its date, or for the other parts
        if job.ready > now:
            stock.swap_for_earlier(sim, job)
            queues.remove(sim, job, ON_ORDER)
            job.ready = min(job.ready, max(job.arrival, now))
            queues.insert(sim, number, ON_ORDER)
        job.visit_at = min(job.visit_at, visits.called_by(sim, job, max(job.ready, now), 0.0))
        visits.note_order(sim, job)


@internal
def _is_worth_repairing(sim: Any, job: Any) -> bool:
    """Whether the mean output from the repair's end to the project's is worth the part, and a visit if it needs one."""
    task, resource, now = sim.tasks[job.task], sim.resources[job.resource], sim.run.now
    there = max(job.arrival, now) if job.state != CLOSED else now + stock.lead_time(sim, task)
    own = calendar.next_campaign(sim, resource, max(there + resource.wait, now + resource.mobilisation_time))
    booked = visits.next_visit(sim, job.resource, there)
    start = min(booked, own)
    cost = task.failure_cost + (task.visit_cost if booked > own else 0.0)
    if not resource.permanent:
        cost += resource.day_rate * max(task.failure_duration - resource.charter, 0.0)
    output = sim.turbines[job.turbine].mean_output * (1 - task.output_when_failed)
    for index in range(sim.status[job.turbine].serves):
        turbine = outages.served(sim, job.turbine, index)
        output += 0.0 if sim.status[turbine].retired else sim.turbines[turbine].mean_output
    left = max(sim.run.end - start - task.failure_duration, 0.0)
    return cost <= output * sim.rules.energy_price * flow_weight(sim.rules, task.failure_duration, left)


@internal
def _retire(sim: Any, number: int, runs_on: bool) -> None:
    """The failure stays. A turbine that it stops for good gets no further work."""
    job = sim.jobs[number]
    jobs.call_off(sim, number)
    job.kind, job.state, job.since = FAILURE, RETIRED, sim.run.now
    sim.parts[job.turbine, job.column].risk_from = NOWHERE
    status = sim.status[job.turbine]
    for index in range(0 if runs_on else 1 if job.turbine < sim.run.turbines else status.serves):
        turbine = job.turbine if job.turbine < sim.run.turbines else outages.served(sim, job.turbine, index)
        ledger.book_standstill(sim, turbine)
        sim.tally.retired += not sim.status[turbine].retired
        sim.status[turbine].retired = True
        for other in range(turbine * sim.run.width, (turbine + 1) * sim.run.width):
            if not sim.jobs[other].stopping and jobs.can_call_off(sim.jobs[other]):
                jobs.call_off(sim, other)
