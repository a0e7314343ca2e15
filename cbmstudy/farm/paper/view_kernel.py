"""A replication under `rules: paper`, for a policy that is written on the engine's view.

The policy is asked as in the engine, and the crew is the paper's. Inspections at which nothing can happen are skipped.
"""

from typing import Any

import numpy as np

from cbmstudy.farm.engine import asking, calendar, events, failures, outages, predictions
from cbmstudy.farm.engine.pointers import pointer_to
from cbmstudy.farm.engine.start import start
from cbmstudy.farm.engine.state import CLOSED, Simulation
from cbmstudy.farm.jit import cached, inlined
from cbmstudy.farm.paper import farm_screen
from cbmstudy.farm.paper.visit import book_inspection, book_unfound_failures, send_crew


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
            run.inspection, run.inspecting = inspection, True
            book_inspection(tally, sim.rules, time)
            count = _inspect(sim, replace, rows)
            if count:
                parts, turbines = sim.parts, sim.turbines
                step = send_crew(parts, turbines, sim.rules, tally, history, rows[:count], replace, time, inspection)
                run.drift += step - interval
                _after_visit(sim, rows[:count])
            last = inspection + 1 if sim.rules.inspection_cost else max(inspection + 1, _next_event(sim, tally.end))
            inspection = farm_screen.next_alarm(sim, inspection + 1, last)
        book_unfound_failures(sim.turbines, sim.rules, tally)


@inlined
def _next_event(sim: Any, end: float) -> int:
    """The inspection that finds the next failure, or that the policy next wants to be asked at."""
    return calendar.first_inspection(sim, min(events.next_time(sim), end))


@inlined
def _inspect(sim: Any, replace: np.ndarray, rows: np.ndarray) -> int:
    """Find the failures and ask the policy. List the turbines with work in `rows`, and return their number."""
    run, count = sim.run, 0
    while events.next_time(sim) <= run.now:
        kind, turbine = events.next_kind(sim), events.next_number(sim)
        events.take_out(sim, kind, turbine)
        asking.add(sim, turbine)
        if kind == events.INSPECTION:
            continue
        for column in range(sim.turbines[turbine].parts):
            if sim.parts[turbine, column].fails_at <= run.now:
                failures.report_failure(sim, predictions.job_of(sim, turbine, column))
        count = _list(sim, rows, count, turbine)
    farm_screen.ask_about_alarms(sim)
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
def _after_visit(sim: Any, rows: np.ndarray) -> None:
    for turbine in rows:
        for column in range(sim.turbines[turbine].parts):
            job = predictions.job_of(sim, turbine, column)
            if job.state != CLOSED:
                job.state, sim.parts[turbine, column].risk_from = CLOSED, sim.tasks[job.task].risk_from
                asking.forget(sim, turbine, column)
        sim.status[turbine].job, sim.status[turbine].screened_until = -1, 0
        outages.schedule_failure(sim, turbine)
        asking.plan(sim, turbine)
