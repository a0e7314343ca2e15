"""A team and its technicians go out for a job, and are free again when they are back."""

from typing import Any

from cbmstudy.farm.engine import events, ledger, queues
from cbmstudy.farm.engine.state import NONE, UNDER_WAY
from cbmstudy.farm.jit import inlined


@inlined
def send_out(sim: Any, number: int) -> None:
    job, run = sim.jobs[number], sim.run
    resource = sim.resources[job.resource]
    queues.dequeue(sim, job)
    job.state, sim.status[job.turbine].job = UNDER_WAY, number
    job.sent, job.work_from = run.now, run.now + resource.travel_time
    job.work_until = resource.closes - resource.travel_time
    resource.busy += 1
    events.lend_leaf(sim, job.turbine)
    run.technicians -= job.technicians
    if resource.trips:
        if not resource.away:
            events.schedule(sim, events.TRIP_ENDS, job.resource, resource.closes)
        resource.away += 1
        resource.away_technicians += job.technicians


@inlined
def send_home(sim: Any, number: int, time: float) -> None:
    """The team leaves the job's turbine at `time`. On a trip it stays out until the trip ends."""
    job = sim.jobs[number]
    resource = sim.resources[job.resource]
    sim.status[job.turbine].job, sim.run.dispatch = NONE, True
    events.return_leaf(sim, job.turbine)
    if not resource.trips:
        job.teams_returning += 1
        if resource.travel_time:
            events.schedule(sim, events.TEAM_RETURNS, number, time + resource.travel_time)
        else:
            release(sim, number)


@inlined
def release(sim: Any, number: int) -> None:
    job = sim.jobs[number]
    ledger.meter(sim, job.resource)
    sim.resources[job.resource].busy -= job.teams_returning
    sim.run.technicians += job.technicians * job.teams_returning
    job.teams_returning, sim.run.dispatch = 0, True


@inlined
def end_trip(sim: Any, number: int) -> None:
    resource = sim.resources[number]
    ledger.meter(sim, number)
    resource.busy -= resource.away
    sim.run.technicians += resource.away_technicians
    resource.away = resource.away_technicians = 0
    sim.run.dispatch = True
