"""A replication under `rules: paper`, for a policy that is written on the engine's view.

The policy is asked as in the engine, and the crew is the paper's. Inspections at which nothing can happen are skipped.
"""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.engine import asking, calendar, events, failures, outages, predictions
from cbmstudy.farm.engine.pointers import pointer_to
from cbmstudy.farm.engine.start import start
from cbmstudy.farm.engine.state import CLOSED, Simulation
from cbmstudy.farm.jit import cached, inlined
from cbmstudy.farm.paper.visit import book_inspection, book_unfound_failures, send_crew

# Each visit delays the later inspections. The screen allows for a little more than the pace so far, and for a few
# visits beyond that. These affect the speed, never the result.
_PACE_MARGIN, _EXTRA_VISITS = 1.05, 1.5


@cached
def simulate_paper(
    simulation: Simulation,
    keys: np.ndarray,
    tallies: np.ndarray,
    history: np.ndarray,
    replace: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Run a replication for each key, and fill its tally. `replace` and `rows` are room to work in."""
    sim = pointer_to(simulation)
    run, interval = sim.run, sim.rules.inspection_interval
    for replication in range(len(keys)):
        tally, inspection = tallies[replication], np.int64(0)
        start(sim, keys[replication], run.hour)
        while calendar.inspection_time(sim, inspection) < tally.end:
            time = run.now = calendar.inspection_time(sim, inspection)
            book_inspection(tally, sim.rules, time)
            count = _inspect(sim, replace, rows)
            if count:
                parts, turbines = sim.parts, sim.turbines
                step = send_crew(parts, turbines, sim.rules, tally, history, rows[:count], replace, time, inspection)
                _after_visit(sim, rows[:count], inspection, step - interval)
            inspection += 1
            if not sim.rules.inspection_cost:
                inspection = max(inspection, calendar.latest_inspection(sim, min(events.next_time(sim), tally.end)))
        book_unfound_failures(sim.turbines, sim.rules, tally)


@inlined
def _inspect(sim: Any, replace: np.ndarray, rows: np.ndarray) -> int:
    """Find the failures and ask the policy. List the turbines with work in `rows`, and return their number."""
    run, count = sim.run, 0
    while events.next_time(sim) <= run.now:
        turbine = events.next_number(sim)
        if events.next_kind(sim) == events.INSPECTION:
            asking.inspect(sim, turbine)
            continue
        events.schedule(sim, events.PART_FAILS, turbine, math.inf)
        for column in range(sim.turbines[turbine].parts):
            if sim.parts[turbine, column].fails_at <= run.now:
                failures.report_failure(sim, predictions.job_of(sim, turbine, column))
        asking.add(sim, turbine)
        count = _list(sim, rows, count, turbine)
    if run.asked:
        asking.decide(sim)
    for index in range(run.placed):
        job = sim.jobs[sim.placed[index]]
        replace[job.turbine, job.column] = True
        count = _list(sim, rows, count, job.turbine)
    run.placed = 0
    return count


@inlined
def _list(sim: Any, rows: np.ndarray, count: int, turbine: int) -> int:
    if sim.status[turbine].job == turbine:
        return count
    rows[count] = sim.status[turbine].job = turbine
    return count + 1


@inlined
def _after_visit(sim: Any, rows: np.ndarray, inspection: int, delay: float) -> None:
    run = sim.run
    run.drift += delay
    for turbine in rows:
        for column in range(sim.turbines[turbine].parts):
            job = predictions.job_of(sim, turbine, column)
            if job.state != CLOSED:
                job.state, sim.parts[turbine, column].risk_from = CLOSED, sim.tasks[job.task].risk_from
                asking.forget(sim, turbine, column)
        sim.status[turbine].job, sim.status[turbine].screened_until = -1, 0
        outages.schedule_failure(sim, turbine)
        asking.plan(sim, turbine)
    following, margin = inspection + 1, _EXTRA_VISITS * max(delay, 0.0)
    slack = run.drift_allowed + following * run.drift_pace - run.drift
    if slack > 2 * margin:  # what has been screened stays valid
        run.drift_allowed -= slack - 2 * margin
    if delay < 0 or slack < 0:
        run.drift_pace = _PACE_MARGIN * max(run.drift, 0.0) / following
        run.drift_allowed = run.drift + margin - following * run.drift_pace
        for turbine in range(len(sim.turbines)):
            if sim.status[turbine].limit < 1:
                sim.status[turbine].screened_until = 0
                asking.plan(sim, turbine)
