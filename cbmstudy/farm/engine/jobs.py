"""Jobs are ordered by the policy, or by a service that falls due, and may be called off until their work begins."""

import math
from typing import Any

from cbmstudy.farm.core.state import NOWHERE
from cbmstudy.farm.engine import calendar, events, ledger, queues, stock, teams, visits
from cbmstudy.farm.engine.state import (
    CLOSED,
    LOG_CALL_OFF,
    LOG_ORDER,
    NONE,
    ON_ORDER,
    ORDERED,
    PLACED,
    PREVENTIVE,
    QUEUED,
    REPAIR,
    RETIRED,
    SERVICE,
    STRANDED,
    UNDER_WAY,
)
from cbmstudy.farm.jit import cached, inlined, internal


@inlined
def order_exchange(sim: Any, number: int, date: float) -> float:
    """Take a policy's order, for work from `date`. Return when the job calls a visit; infinity if it is refused."""
    job, run = sim.jobs[number], sim.run
    task, part = sim.tasks[job.task], sim.parts[job.turbine, job.column]
    is_found = run.finds and sim.damage[job.turbine, job.column].finding != NONE
    if job.state != CLOSED or not (task.replaceable or (task.exchangeable and is_found)):
        return math.inf
    if run.paper and run.inspection < part.first_inspection:
        return math.inf
    is_new = part.installed == calendar.running_time(sim, job.turbine)
    if is_new and not is_found and max(stock.arrival(sim, job, date), date) <= run.now:
        return math.inf  # a part just fitted could be replaced over and over in no time
    return _place(sim, number, PREVENTIVE, job.repair, date)


@inlined
def order_repair(sim: Any, number: int, stage: int, date: float) -> float:
    """As `order_exchange`, for the repair of this stage of a part whose damage has been found."""
    job = sim.jobs[number]
    finding, repair = sim.damage[job.turbine, job.column].finding, stage_of(sim, job, stage).repair
    if finding == NONE or stage < finding or repair == NONE or (job.state != CLOSED and job.kind != PREVENTIVE):
        return math.inf
    return _place(sim, job.first_repair + repair, REPAIR, job.repair if job.state == CLOSED else number, date)


@inlined
def stage_of(sim: Any, job: Any, stage: int) -> Any:
    return sim.stages[sim.tasks[job.task].first_stage + stage]


@cached  # so that a plugin need not compile it at each start
def _place(sim: Any, number: int, kind: int, replaced: int, date: float) -> float:
    job, run = sim.jobs[number], sim.run
    arrival = stock.arrival(sim, job, date)
    if job.state != CLOSED or max(arrival, date) >= run.end or sim.status[job.turbine].retired:
        return math.inf
    if sim.resources[job.resource].campaigns and visits.misses_last_campaign(sim, job, arrival, date):
        return math.inf
    if replaced != NONE:
        if not can_call_off(sim.jobs[replaced]):
            return math.inf
        call_off(sim, replaced)
    open_job(sim, job, kind, arrival, date)
    stock.obtain(sim, job, date)
    job.state, job.awaits_part, sim.parts[job.turbine, job.column].risk_from = PLACED, job.ready > date, NOWHERE
    if kind == REPAIR:
        sim.jobs[job.turbine * run.width + job.column].repair = number
    sim.placed[run.placed] = number
    run.placed += 1
    return job.visit_at


@inlined
def send_orders(sim: Any) -> None:
    """The jobs that a policy has just placed for one resource are ready together, when the last part has come."""
    for index in range(sim.run.placed):
        job = sim.jobs[sim.placed[index]]
        if job.awaits_part:
            sim.resources[job.resource].batch_arrival = max(sim.resources[job.resource].batch_arrival, job.arrival)
    for index in range(sim.run.placed):
        job = sim.jobs[sim.placed[index]]
        last = sim.resources[job.resource].batch_arrival
        if last > job.ready:
            job.ready, job.visit_at = last, max(job.visit_at, visits.called_by(sim, job, last, 0.0))
        put_on_order(sim, sim.placed[index])
    for index in range(sim.run.placed):
        sim.resources[sim.jobs[sim.placed[index]].resource].batch_arrival = 0.0
    sim.run.placed = 0


@inlined
def can_call_off(job: Any) -> bool:
    return job.state not in (CLOSED, STRANDED, RETIRED) and not job.begun


@internal
def call_off(sim: Any, number: int) -> None:
    """Close a job whose work has not begun, at no cost. A visit that only this job had called does not come."""
    job, run = sim.jobs[number], sim.run
    if job.state == CLOSED:
        return
    if job.state == PLACED:
        kept = 0
        for index in range(run.placed):
            sim.placed[kept] = sim.placed[index]
            kept += sim.placed[index] != number
        run.placed = kept
    else:
        ledger.log_job(sim, LOG_CALL_OFF, run.now, job)
        job.orders -= job.ordered < run.year
    if job.state == ORDERED:
        queues.remove(sim, job, ON_ORDER)
        visits.plan(sim, job.resource)
    elif job.state == QUEUED:
        queues.dequeue(sim, job)
        visits.let_go(sim, job)
    elif job.state == UNDER_WAY:
        if sim.resources[job.resource].travel_time:
            events.schedule(sim, events.WORK_BEGINS, job.turbine, math.inf)
        teams.send_home(sim, number, job.work_from)
        visits.let_go(sim, job)
    stock.give_back(sim, job)
    close(sim, job)


@inlined
def close(sim: Any, job: Any) -> None:
    job.state = CLOSED
    if job.kind != SERVICE:
        own = sim.jobs[job.turbine * sim.run.width + job.column]
        own.repair, sim.parts[job.turbine, job.column].risk_from = NONE, sim.tasks[own.task].risk_from


@inlined
def service_falls_due(sim: Any, number: int) -> None:
    job = sim.jobs[number]
    if sim.status[job.turbine].retired:
        return
    job.services += 1
    schedule_service(sim, number)
    sim.tally.services += 1
    if job.state == CLOSED:
        open_job(sim, job, SERVICE, sim.run.now, 0.0)
        put_on_order(sim, number)
    else:
        sim.tally.missed_services += 1


@inlined
def schedule_service(sim: Any, number: int) -> None:
    job = sim.jobs[number]
    task, rounds = sim.tasks[job.task], job.services + (job.turbine + 0.5) / sim.run.turbines
    events.schedule(sim, events.SERVICE_FALLS_DUE, number, calendar.in_season(sim, task, rounds * task.interval))


@inlined
def open_job(sim: Any, job: Any, kind: int, arrival: float, date: float) -> None:
    job.kind, job.begun, job.has_spare, job.arrival = kind, False, False, arrival
    job.since = job.ordered = sim.run.now
    job.taken_on = job.sent = math.inf
    job.ready = calendar.not_before(date, arrival)
    job.visit_at = visits.called_by(sim, job, arrival, date)


@internal
def put_on_order(sim: Any, number: int) -> None:
    job = sim.jobs[number]
    ledger.log_job(sim, LOG_ORDER, sim.run.now, job)
    job.orders += sim.run.now < sim.run.year
    if job.ready <= sim.run.now and visits.is_on_site(sim.resources[job.resource]):
        visits.take_on(sim, number)
    else:
        job.state = ORDERED
        queues.insert(sim, number, ON_ORDER)
        visits.note_order(sim, job)


@internal
def hold(sim: Any, job: Any, date: float) -> None:
    """A job on order calls no visit before `date`. One that comes anyway still serves it."""
    if job.state in (PLACED, ORDERED) and not sim.run.paper:
        job.visit_at = visits.called_by(sim, job, job.ready, max(date, sim.run.now))
        if job.state == ORDERED:
            visits.plan(sim, job.resource)


@inlined
def date_of(sim: Any, job: Any) -> float:
    if job.state in (CLOSED, STRANDED, RETIRED):
        return math.inf
    if job.state == PLACED or sim.run.paper:
        return job.visit_at
    if job.state != ORDERED:
        return sim.run.now
    resource, date = sim.resources[job.resource], visits.next_visit(sim, job.resource, max(job.ready, sim.run.now))
    if date == math.inf and not resource.has_deadline:  # it waits for more jobs, so this is an estimate
        return calendar.next_campaign(sim, resource, max(job.visit_at, sim.run.now + resource.usual_wait))
    return date
