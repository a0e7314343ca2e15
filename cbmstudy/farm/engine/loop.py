"""A replication under `rules: operations`, from its first event to its last."""

from typing import Any

import numpy as np

from cbmstudy.farm.engine import asking, damage, events, failures, jobs, ledger, teams, visits, work
from cbmstudy.farm.engine.pointers import pointer_to
from cbmstudy.farm.engine.start import start
from cbmstudy.farm.engine.state import Simulation, UnknownKind
from cbmstudy.farm.jit import cached, inlined


class TooManyEvents(Exception):
    """A replication passed `run.most_steps`."""


@cached
def simulate(
    simulation: Simulation, keys: np.ndarray, hours: np.ndarray, tallies: np.ndarray, years: np.ndarray
) -> None:
    """Run a replication for each key, from that hour of the weather, and fill its row of consecutive `tallies`.

    The first replications also fill a row of `years` with their `yearly_downtime`.
    """
    sim = pointer_to(simulation)
    for replication in range(len(keys)):
        if not sim.run.is_started:
            start(sim, keys[replication], hours[replication])
        sim.run.first_year = tallies[replication, 0].start
        for period in range(-1, tallies.shape[1]):
            sim.run.counting = period >= 0  # the warm-up comes first
            sim.open_tally[0] = tallies[replication, max(period, 0)]
            _run_until(sim, sim.tally.end if sim.run.counting else sim.tally.start)
            ledger.close_period(sim)
            if sim.run.counting:
                tallies[replication, period] = sim.open_tally[0]
        for year in range(len(sim.yearly_downtime)):
            if replication < len(years):
                years[replication, year] = sim.yearly_downtime[year]
            sim.yearly_downtime[year] = 0.0


@inlined
def _run_until(sim: Any, end: float) -> None:
    run = sim.run
    while True:
        is_later = events.next_time(sim) > run.now
        if run.asked and (is_later or events.next_kind(sim) > events.INSPECTION):
            asking.decide_and_order(sim)
        elif run.dispatch and is_later:
            work.dispatch(sim)
        elif events.next_time(sim) >= end:
            run.now = end
            return
        else:
            run.now = events.next_time(sim)
            _handle(sim, events.next_kind(sim), events.next_number(sim))
        run.steps += 1
        if run.steps > run.most_steps:
            raise TooManyEvents


@inlined
def _handle(sim: Any, kind: int, number: int) -> None:
    if kind == events.INSPECTION:
        asking.inspect(sim, number)  # which moves the event, at less cost than taking it out first
        return
    if kind == events.DAMAGE_SHOWS:
        damage.look(sim, number)  # likewise
        return
    events.take_out(sim, kind, number)
    if kind == events.WORK_ENDS:
        work.end(sim, number)
    elif kind == events.PART_FAILS:
        if not sim.status[number].outages:  # otherwise it is scheduled anew when the turbine restarts
            failures.fail(sim, number, sim.status[number].next_to_fail)
            asking.add(sim, number)
    elif kind == events.VISIT:
        visits.come(sim, number)
    elif kind == events.PART_ARRIVES:
        visits.take_on_ready_jobs(sim, number)
    elif kind == events.WORK_BEGINS:
        work.begin(sim, number)
    elif kind == events.WINDOW_OPENS:
        sim.run.dispatch = True
    elif kind == events.TRIP_ENDS:
        teams.end_trip(sim, number)
    elif kind == events.TEAM_RETURNS:
        teams.release(sim, number)
    elif kind == events.SERVICE_FALLS_DUE:
        jobs.service_falls_due(sim, number)
    elif kind == events.CHARTER_ENDS:
        visits.end_charter(sim, number)
    else:
        raise UnknownKind("event")
