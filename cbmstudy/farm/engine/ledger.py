"""The engine's bookkeeping, on top of `core.ledger`: jobs, standstills and their causes, resources and spares.

What flows, such as a day rate, is booked whenever it is about to change and at the end of each period. So every
booking falls within the period of `sim.tally`.
"""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.core import ledger
from cbmstudy.farm.engine import calendar
from cbmstudy.farm.engine.state import (
    FAILED,
    FAILURE,
    LOG_FINDING,
    NONE,
    PREVENTIVE,
    REPAIR,
    RETIRED,
    SERVICE,
    UNDER_WAY,
    UnknownKind,
)
from cbmstudy.farm.jit import inlined, internal


@inlined
def discount_now(sim: Any) -> float:
    return ledger.weight(sim.tally, sim.rules, sim.run.now) if sim.run.counting else 0.0


@inlined
def log(sim: Any, what: int, time: float, turbine: int, column: int, resource: int, kind: int) -> None:
    if sim.run.logged < len(sim.log):
        entry = sim.log[sim.run.logged]
        entry.what, entry.time, entry.turbine, entry.column = what, time, turbine, column
        entry.resource, entry.kind = resource, kind
        sim.run.logged += 1


@inlined
def log_job(sim: Any, what: int, time: float, job: Any) -> None:
    log(sim, what, time, job.turbine, job.column, job.resource, job.kind)


@inlined
def book_failure(sim: Any, part: Any) -> None:
    sim.tally.failures += 1
    part.failures += sim.run.counting


@inlined
def book_finding(sim: Any, job: Any, stage: int, follow_up_cost: float) -> None:
    log(sim, LOG_FINDING, sim.run.now, job.turbine, job.column, NONE, stage)
    sim.task_use[job.task].findings += sim.run.counting
    if follow_up_cost:
        sim.tally.follow_up_cost += discount_now(sim) * follow_up_cost


@inlined
def book_job(sim: Any, job: Any) -> float:
    """Pay for a job as its work first begins, and return how long that work takes."""
    tally, discount_factor = sim.tally, discount_now(sim)
    if job.kind == SERVICE:
        tally.service_cost += discount_factor * sim.tasks[job.task].preventive_cost
        return sim.tasks[job.task].preventive_duration
    part, stop = sim.parts[job.turbine, job.column], sim.stops[job.turbine, job.resource]
    if job.kind in (PREVENTIVE, REPAIR):
        if stop.visit < job.visit and sim.status[job.turbine].cause != FAILED:
            ledger.book_stop(tally, sim.turbines[job.turbine], discount_factor)
        if sim.run.finds and sim.damage[job.turbine, job.column].finding != NONE:
            sim.task_use[part.component].caught += sim.run.counting
    stop.visit = max(stop.visit, job.visit)
    if job.kind == REPAIR:
        tally.repair_cost += discount_factor * sim.tasks[job.task].preventive_cost
        part.spent += discount_factor * sim.tasks[job.task].preventive_cost
        sim.task_use[part.component].repairs += sim.run.counting
        return sim.tasks[job.task].preventive_duration
    if job.kind == PREVENTIVE:
        return ledger.book_part(tally, part, np.bool_(False), discount_factor)
    if job.kind != FAILURE:
        raise UnknownKind("job")
    tally.failure_cost += discount_factor * part.failure_cost  # it was counted as it failed
    part.spent += discount_factor * part.failure_cost
    return part.failure_duration


@inlined
def book_call(sim: Any, number: int) -> None:
    resource, discount_factor = sim.resources[number], discount_now(sim)
    sim.tally.visits += 1
    if resource.is_crew:
        sim.tally.visit_cost += discount_factor * resource.mobilisation_cost
    else:
        sim.tally.resource_cost += discount_factor * resource.mobilisation_cost
    sim.use[number].calls += sim.run.counting
    sim.use[number].cost += discount_factor * resource.mobilisation_cost


@internal
def book_standstill(sim: Any, turbine: int) -> None:
    """Book a standing or derated turbine up to now. Call it before the job at fault changes, pauses or ends."""
    status, tally, now = sim.status[turbine], sim.tally, sim.run.now
    since, status.booked = status.booked, now
    if now <= since or not sim.run.counting:
        return
    energy = sim.turbines[turbine].output * (now - since)
    if status.power_curve != NONE:
        energy = calendar.energy_until(sim, status.power_curve, now)
        energy -= calendar.energy_until(sim, status.power_curve, since)
    if not status.outages:
        ledger.book_lost_energy(tally, sim.rules, since, now - since, energy * (1 - status.output_share))
        return
    ledger.book_lost_output(tally, sim.rules, since, now - since, energy)
    _book_years(sim, since - sim.run.first_year, now - sim.run.first_year)
    job = sim.jobs[status.blamed]
    sim.task_use[sim.tasks[job.task].number].downtime += now - since
    if job.state == RETIRED:
        tally.downtime_retired += now - since
        return
    metered_from = job.taken_on if sim.resources[job.resource].metered else job.sent  # a meter books the queue
    tally.downtime_parts += max(min(job.ready, now) - since, 0.0)
    tally.downtime_resource += max(min(metered_from, now) - max(job.ready, since), 0.0)
    if job.state == UNDER_WAY:
        tally.downtime_resource += max(min(job.work_from, now) - max(job.sent, since), 0.0)
        tally.downtime_work += max(now - max(job.work_from, since), 0.0)


@inlined
def _book_years(sim: Any, since: float, until: float) -> None:
    year = int(since * sim.run.years_per_unit)
    while year < len(sim.yearly_downtime) and since < until:
        end = min((year + 1) * sim.run.year, until)
        sim.yearly_downtime[year] += end - since
        year, since = year + 1, end


@inlined
def meter(sim: Any, number: int) -> None:
    """Book a resource up to now. Call it before its units, teams or queues change."""
    if sim.resources[number].metered and sim.resources[number].accounted < sim.run.now:
        _meter(sim, number)


@internal
def _meter(sim: Any, number: int) -> None:
    resource, use, tally = sim.resources[number], sim.use[number], sim.tally
    calendar.catch_up(sim, resource)
    since, length = resource.accounted, sim.run.now - resource.accounted
    open_mark, shift_mark = calendar.time_open(sim, resource), calendar.time_on_shift(sim, resource)
    in_windows, on_shift = open_mark - resource.open_mark, shift_mark - resource.shift_mark
    resource.accounted, resource.open_mark, resource.shift_mark = sim.run.now, open_mark, shift_mark
    if not sim.run.counting:
        return
    units = -(-resource.engaged // resource.teams) if resource.unlimited else resource.units
    use.time_on_site += units * length
    use.team_capacity += units * resource.teams * in_windows
    use.team_time += resource.busy * in_windows
    use.queue_time += resource.queued * length
    if resource.day_rate and units:
        cost = units * resource.day_rate * ledger.flow_weight(sim.rules, since, length)
        use.cost += cost
        tally.resource_cost += cost
    tally.downtime_shift += resource.turbines_waiting * (length - on_shift)
    tally.downtime_weather += resource.turbines_waiting * (on_shift - in_windows)
    if resource.short:
        tally.downtime_technicians += resource.turbines_waiting * in_windows
    else:
        tally.downtime_resource += resource.turbines_waiting * in_windows


@inlined
def book_holding(sim: Any, task: Any, on_shelf_since: float) -> None:
    """Book one spare's time on the shelf, within this period."""
    since = max(on_shelf_since, sim.tally.start)
    if since < sim.run.now:
        sim.tally.holding_cost += task.holding_cost * ledger.flow_weight(sim.rules, since, sim.run.now - since)


@internal
def close_period(sim: Any) -> None:
    for number in range(len(sim.resources)):
        meter(sim, number)
    for number in range(len(sim.tasks)):
        task = sim.tasks[number]
        for spare in range(task.first_spare, task.first_spare + task.stock):
            book_holding(sim, task, sim.spares[spare])
    tally, revenue = sim.tally, 0.0
    for turbine in range(sim.run.turbines):
        status, curve = sim.status[turbine], sim.status[turbine].power_curve
        if status.outages or status.output_share < 1:
            book_standstill(sim, turbine)
        if curve == NONE:
            tally.possible_energy += sim.turbines[turbine].output * (tally.end - tally.start)
            revenue = sim.turbines[turbine].output * ledger.flow_weight(sim.rules, tally.start, tally.end - tally.start)
        else:
            made = calendar.energy_until(sim, curve, tally.end)
            tally.possible_energy += made - calendar.energy_until(sim, curve, tally.start)
            if not turbine or curve != sim.status[turbine - 1].power_curve:
                revenue = _discounted_energy(sim, curve) if sim.run.counting and sim.rules.energy_price else 0.0
        tally.possible_revenue += revenue * sim.rules.energy_price


@inlined
def _discounted_energy(sim: Any, curve: int) -> float:
    """What a turbine could make within the period, discounted month by month."""
    start, length = sim.tally.start, sim.tally.end - sim.tally.start
    steps = min(math.ceil(12 * length / sim.run.year), 1200) if sim.rules.discount else 1
    total, before, step = 0.0, calendar.energy_until(sim, curve, start), length / steps
    factor, decay = ledger.flow_weight(sim.rules, start, step) / step, math.exp(-sim.rules.discount * step)
    for month in range(steps):
        made = calendar.energy_until(sim, curve, start + (month + 1) * step)
        total, before, factor = total + factor * (made - before), made, factor * decay
    return total
