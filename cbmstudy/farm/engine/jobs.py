"""Jobs are ordered: by a failure, by the policy, or by a service that falls due. Their parts come, or are in stock."""

import math
from typing import Any

from cbmstudy.farm.core.state import NOWHERE
from cbmstudy.farm.engine import calendar, events, ledger, outages, predictions, queues, visits
from cbmstudy.farm.engine.state import (
    CLOSED,
    FAILED,
    FAILURE,
    LOG_FAILURE,
    LOG_ORDER,
    NONE,
    ON_ORDER,
    ORDERED,
    PLACED,
    PREVENTIVE,
    QUEUED,
    ROUNDING,
    SERVICE,
    STRANDED,
)
from cbmstudy.farm.jit import inlined, internal


@inlined
def fail(sim: Any, turbine: int) -> None:
    now, column = sim.run.now, 0
    while sim.parts[turbine, column].fails_at > sim.turbines[turbine].next_failure:
        column += 1
    number = turbine * sim.run.width + column
    job, part = sim.jobs[number], sim.parts[turbine, column]
    outages.stop(sim, turbine, FAILED, number)
    part.risk_from = NOWHERE
    ledger.book_failure(sim, part)
    ledger.log(sim, LOG_FAILURE, now, turbine, column, job.resource, FAILURE)
    if job.state == CLOSED:
        _open(sim, job, FAILURE, _arrival(sim, job, 0.0), 0.0)
        if job.arrival < sim.run.end:
            _obtain(sim, job, 0.0)
            _put_on_order(sim, number)
        else:
            job.state = STRANDED
    else:
        _turn_into_failure(sim, number)


@inlined
def report_failure(sim: Any, job: Any) -> None:
    """Show the policy a failure that an inspection has found, where no event follows it up."""
    _open(sim, job, FAILURE, _arrival(sim, job, 0.0), 0.0)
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
    elif job.state == ORDERED and job.ready > now:
        # It no longer waits for its date or for the other parts, and swaps its own for a spare that is there sooner.
        task = sim.tasks[job.task]
        if task.stock and max(sim.spares[_first_spare(sim, task)], now) < job.arrival:
            job.arrival = _take_spare(sim, task, job.arrival)
        queues.remove(sim, job, ON_ORDER)
        job.ready = min(job.ready, max(job.arrival, now))
        job.visit_at = min(job.visit_at, _visit_for(sim, job, job.ready, 0.0))
        queues.insert(sim, number, ON_ORDER)
        visits.note_order(sim, job)


@internal
def place(sim: Any, number: int, date: float) -> float:
    """Take a policy's order, for work from `date`. Return when the job calls a visit; infinity if it is refused."""
    job, run = sim.jobs[number], sim.run
    if predictions.has_job(sim, job) or not sim.tasks[job.task].replaceable:
        return math.inf
    part, arrival = sim.parts[job.turbine, job.column], _arrival(sim, job, date)
    is_new = part.installed == calendar.running_time(sim, job.turbine)
    if max(arrival, date) >= run.end or (is_new and max(arrival, date) <= run.now):
        return math.inf  # too late; or a part just fitted, which could be replaced over and over in no time
    _open(sim, job, PREVENTIVE, arrival, date)
    _obtain(sim, job, date)
    job.state, part.risk_from = PLACED, NOWHERE
    sim.placed[run.placed] = number
    run.placed += 1
    if job.ready > date:
        resource = sim.resources[job.resource]
        resource.batch_arrival = max(resource.batch_arrival, arrival)
    return job.visit_at


@inlined
def send_orders(sim: Any) -> None:
    """The jobs that a policy has just placed for one resource are ready together, when the last part has come."""
    for index in range(sim.run.placed):
        job = sim.jobs[sim.placed[index]]
        last = sim.resources[job.resource].batch_arrival
        if last > job.ready:
            job.ready, job.visit_at = last, max(job.visit_at, _visit_for(sim, job, last, 0.0))
        _put_on_order(sim, sim.placed[index])
    for index in range(sim.run.placed):
        sim.resources[sim.jobs[sim.placed[index]].resource].batch_arrival = 0.0
    sim.run.placed = 0


@inlined
def service_falls_due(sim: Any, number: int) -> None:
    job = sim.jobs[number]
    job.services += 1
    schedule_service(sim, number)
    sim.tally.services += 1
    if job.state == CLOSED:
        _open(sim, job, SERVICE, sim.run.now, 0.0)
        _put_on_order(sim, number)
    else:
        sim.tally.missed_services += 1


@inlined
def schedule_service(sim: Any, number: int) -> None:
    job = sim.jobs[number]
    rounds = job.services + (job.turbine + 0.5) / len(sim.turbines)
    events.schedule(sim, events.SERVICE_FALLS_DUE, number, rounds * sim.tasks[job.task].interval)


@inlined
def _open(sim: Any, job: Any, kind: int, arrival: float, date: float) -> None:
    job.kind, job.begun, job.arrival = kind, False, arrival
    job.since = job.ordered = sim.run.now
    job.taken_on = job.sent = math.inf
    job.ready = _not_before(date, arrival)
    job.visit_at = _visit_for(sim, job, arrival, date)


@internal
def _put_on_order(sim: Any, number: int) -> None:
    job = sim.jobs[number]
    ledger.log_job(sim, LOG_ORDER, sim.run.now, job)
    job.orders += sim.run.now < sim.run.year
    if job.ready <= sim.run.now and visits.is_on_site(sim.resources[job.resource]):
        visits.take_on(sim, number)
    else:
        job.state = ORDERED
        queues.insert(sim, number, ON_ORDER)
        visits.note_order(sim, job)


@inlined
def _visit_for(sim: Any, job: Any, arrival: float, date: float) -> float:
    resource = sim.resources[job.resource]
    return _not_before(date, max(arrival + resource.wait, job.ordered + resource.mobilisation_time))


@inlined
def _not_before(date: float, time: float) -> float:
    """Jobs ordered a lead time ahead of one date must share its visit, however the subtraction was rounded."""
    return date if time <= date * (1 + ROUNDING) else time


@inlined
def date_of(sim: Any, job: Any) -> float:
    if job.state in (CLOSED, STRANDED):
        return math.inf
    if job.state == PLACED or sim.run.paper:
        return job.visit_at
    return visits.next_visit(sim, job.resource, max(job.ready, sim.run.now)) if job.state == ORDERED else sim.run.now


@inlined
def lead_time(sim: Any, task: Any) -> float:
    """Until a part that is wanted now is there."""
    return max(sim.spares[_first_spare(sim, task)] - sim.run.now, 0.0) if task.stock else task.lead_time


@inlined
def _uses_stock(sim: Any, task: Any, date: float) -> bool:
    """Work that is planned a lead time ahead buys its own part, and leaves the spares for failures."""
    wanted = date - sim.resources[task.resource].wait
    return task.stock > 0 and sim.run.now + task.lead_time > wanted + ROUNDING * date


@inlined
def _arrival(sim: Any, job: Any, date: float) -> float:
    task = sim.tasks[job.task]
    if _uses_stock(sim, task, date):
        return max(sim.spares[_first_spare(sim, task)], sim.run.now)
    return sim.run.now + task.lead_time


@inlined
def _obtain(sim: Any, job: Any, date: float) -> None:
    task = sim.tasks[job.task]
    if _uses_stock(sim, task, date):
        _take_spare(sim, task, sim.run.now + task.lead_time)


@internal
def _take_spare(sim: Any, task: Any, restocked: float) -> float:
    """Claim the first spare, on the shelf or on its way, and return when it is there. Another comes at `restocked`."""
    spare = _first_spare(sim, task)
    there, sim.spares[spare] = sim.spares[spare], restocked
    ledger.book_holding(sim, task, there)
    return max(there, sim.run.now)


@internal
def _first_spare(sim: Any, task: Any) -> int:
    first = NONE
    for spare in range(task.first_spare, task.first_spare + task.stock):
        if first == NONE or sim.spares[spare] < sim.spares[first]:
            first = spare
    return first
