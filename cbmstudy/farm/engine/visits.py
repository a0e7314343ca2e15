"""Resources come, take on the jobs that are ready, and leave."""

import math
from typing import Any

from cbmstudy.farm.engine import calendar, events, ledger, queues
from cbmstudy.farm.engine.state import LOG_LEAVE, LOG_VISIT, NONE, ON_ORDER, ROUNDING
from cbmstudy.farm.jit import inlined, internal


@inlined
def is_on_site(resource: Any) -> bool:
    return resource.permanent or resource.units > 0


@inlined
def called_by(sim: Any, job: Any, arrival: float, date: float) -> float:
    """The visit that a job calls on its own, if its part comes at `arrival` and its work is wanted from `date`."""
    resource = sim.resources[job.resource]
    earliest = max(arrival + resource.wait, job.ordered + resource.mobilisation_time)
    return calendar.next_campaign(sim, resource, calendar.not_before(date, earliest))


@internal
def misses_last_campaign(sim: Any, job: Any, arrival: float, date: float) -> bool:
    """Whether no visit before the project's end could serve an order that is placed now."""
    resource, ready = sim.resources[job.resource], max(arrival, date)
    own = calendar.next_campaign(
        sim, resource, max(arrival + resource.wait, sim.run.now + resource.mobilisation_time, date)
    )
    return min(own, next_visit(sim, job.resource, ready)) >= sim.run.end


@internal
def plan(sim: Any, number: int) -> None:
    """Schedule what next happens to the jobs on order: a part's arrival if the resource is there, or else a visit."""
    resource, first = sim.resources[number], sim.heads[number, ON_ORDER]
    if is_on_site(resource):
        events.schedule(sim, events.PART_ARRIVES, number, math.inf if first == NONE else sim.jobs[first].ready)
    else:
        resource.next_visit = _first_visit(sim, resource, first)
        events.schedule(sim, events.VISIT, number, resource.next_visit)


@inlined
def _first_visit(sim: Any, resource: Any, first: int) -> float:
    """The earliest visit that the jobs from `first` on call."""
    visit = _called_by_count(sim, resource, first) if resource.call_after else math.inf
    while resource.has_deadline and first != NONE and sim.jobs[first].ready < visit:
        visit = min(visit, sim.jobs[first].visit_at)
        first = sim.jobs[first].next
    return visit


@internal
def _called_by_count(sim: Any, resource: Any, first: int) -> float:
    """When the first `call_after` jobs are ready, and the resource has been mobilised since the last was ordered."""
    visit = sim.run.now
    for _ in range(resource.call_after):
        if first == NONE:
            return math.inf
        visit = max(visit, sim.jobs[first].ready, sim.jobs[first].ordered + resource.mobilisation_time)
        first = sim.jobs[first].next
    return calendar.next_campaign(sim, resource, visit)


@inlined
def note_order(sim: Any, job: Any) -> None:
    """As `plan`, after one more job is on order."""
    resource = sim.resources[job.resource]
    if is_on_site(resource):
        if job.previous == NONE:
            events.schedule(sim, events.PART_ARRIVES, job.resource, job.ready)
    elif resource.call_after:
        plan(sim, job.resource)
    elif job.visit_at < resource.next_visit:
        resource.next_visit = job.visit_at
        events.schedule(sim, events.VISIT, job.resource, job.visit_at)


@internal
def next_visit(sim: Any, number: int, earliest: float) -> float:
    """The first time from `earliest` at which the resource will be there for the jobs that are on order."""
    resource, first = sim.resources[number], sim.heads[number, ON_ORDER]
    if resource.permanent:
        return earliest
    until = -math.inf
    if resource.units:
        until = max(sim.run.now, sim.charter_ends[resource.first_unit + (resource.arrivals - 1) % resource.count])
    visit = sim.run.now
    while until < earliest:
        while first != NONE and sim.jobs[first].ready <= until:
            first = sim.jobs[first].next
        visit = _first_visit(sim, resource, first)
        # A visit serves the first job even where rounding has put it just before that job is ready.
        until = max(visit + resource.charter, visit if first == NONE else sim.jobs[first].ready)
    return max(visit, earliest)


@inlined
def come(sim: Any, number: int) -> None:
    resource, now = sim.resources[number], sim.run.now
    resource.next_visit = math.inf
    if resource.units and not _is_overtaxed(resource):
        return  # a further unit, called off because those on site have caught up
    ledger.meter(sim, number)
    ledger.book_call(sim, number)
    ledger.log(sim, LOG_VISIT, now, NONE, NONE, number, NONE)
    if not resource.units:
        resource.visit = now
    if not resource.unlimited:
        sim.charter_ends[resource.first_unit + resource.arrivals % resource.count] = now + resource.charter
        if resource.arrivals == resource.releases:
            events.schedule(sim, events.CHARTER_ENDS, number, now + resource.charter)
        resource.arrivals += 1
        resource.units += 1
        sim.run.active |= 1 << number
        sim.run.dispatch = True
    take_on_ready_jobs(sim, number)


@internal
def take_on_ready_jobs(sim: Any, number: int) -> None:
    first = sim.heads[number, ON_ORDER]
    while first != NONE and sim.jobs[first].ready <= sim.run.now * (1 + ROUNDING):
        queues.remove(sim, sim.jobs[first], ON_ORDER)
        take_on(sim, first)
        first = sim.heads[number, ON_ORDER]
    plan(sim, number)


@inlined
def take_on(sim: Any, number: int) -> None:
    job = sim.jobs[number]
    resource, stop = sim.resources[job.resource], sim.stops[job.turbine, job.resource]
    # A permanent resource makes no visits, so the jobs that are ready together share a turbine's stop.
    job.visit = job.ready if resource.permanent else resource.visit
    job.taken_on = sim.run.now
    queues.enqueue(sim, number)
    resource.engaged += stop.jobs == 0
    stop.jobs += 1


@inlined
def let_go(sim: Any, job: Any) -> None:
    """The job, which its resource had taken on, is done or called off."""
    stop = sim.stops[job.turbine, job.resource]
    if sim.resources[job.resource].unlimited:  # its units on site follow the turbines that it is engaged at
        ledger.meter(sim, job.resource)
    stop.jobs -= 1
    sim.resources[job.resource].engaged -= stop.jobs == 0
    sim.run.dispatch = True


@inlined
def end_charter(sim: Any, number: int) -> None:
    resource = sim.resources[number]
    resource.releases += 1
    resource.free_to_leave += 1
    if resource.releases < resource.arrivals:
        time = sim.charter_ends[resource.first_unit + resource.releases % resource.count]
        events.schedule(sim, events.CHARTER_ENDS, number, time)
    sim.run.dispatch = True


@inlined
def leave_or_call_more(sim: Any, number: int) -> None:
    """For a counted resource on site, once its teams have all the work that they can take."""
    resource, now = sim.resources[number], sim.run.now
    while resource.free_to_leave and not resource.queued and resource.busy <= (resource.units - 1) * resource.teams:
        ledger.meter(sim, number)
        ledger.log(sim, LOG_LEAVE, now, NONE, NONE, number, NONE)
        resource.free_to_leave -= 1
        resource.units -= 1
    if not resource.units:
        events.schedule(sim, events.PART_ARRIVES, number, math.inf)
        plan(sim, number)
    elif resource.units < resource.count and resource.next_visit == math.inf and _is_overtaxed(resource):
        # The units that a campaign needs are mobilised together.
        is_campaign = resource.campaigns and resource.visit == now
        resource.next_visit = (
            now if is_campaign else calendar.next_campaign(sim, resource, now + resource.mobilisation_time)
        )
        events.schedule(sim, events.VISIT, number, resource.next_visit)


@inlined
def _is_overtaxed(resource: Any) -> bool:
    """Whether more turbines have work for it than it has teams."""
    return resource.engaged > resource.units * resource.teams
