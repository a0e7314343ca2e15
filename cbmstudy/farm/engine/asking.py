"""When the policy is asked.

By the rules it is asked at each inspection, failure and finding. A policy that says for each turbine until when, or up
to what risk, it would do nothing is spared those inspections. One that does not monitor is asked at exactly its times,
and whenever a job or an outage ends.
"""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.core import screen
from cbmstudy.farm.core.blocks import lowest_bit
from cbmstudy.farm.engine import calendar, events, jobs, predictions
from cbmstudy.farm.engine.pointers import call_policy
from cbmstudy.farm.jit import inlined, internal

_BLOCKS_AHEAD = 6
_NEVER = 4e15  # inspections; beyond this a count is not exact


@inlined
def add(sim: Any, turbine: int) -> None:
    """The policy is to be asked about this turbine now, unless it wants only findings."""
    if not sim.run.findings_only:
        insist(sim, turbine)


@inlined
def insist(sim: Any, turbine: int) -> None:
    if sim.run.decide and turbine < sim.run.turbines and not sim.status[turbine].asked:
        sim.status[turbine].asked = True
        sim.asked[sim.run.asked] = turbine
        sim.run.asked += 1
        predictions.fetch_ahead(sim, turbine)


@inlined
def set_clock(sim: Any) -> None:
    run = sim.run
    if calendar.inspection_time(sim, run.inspection) != run.now:
        run.inspection = calendar.latest_inspection(sim, run.now)
    run.inspecting = calendar.inspection_time(sim, run.inspection) == run.now


@internal
def inspect(sim: Any, turbine: int) -> None:
    status = sim.status[turbine]
    set_clock(sim)
    if status.ask_at <= sim.run.now or (status.limit < 1 and _is_above_limit(sim, turbine)):
        add(sim, turbine)
        events.take_out(sim, events.INSPECTION, turbine)
    else:
        plan(sim, turbine)


@inlined
def _is_above_limit(sim: Any, turbine: int) -> bool:
    status, inspection = sim.status[turbine], sim.run.inspection
    if predictions.draws_each_error(sim):
        if not is_screened(status, inspection):
            _screen_ahead(sim, turbine)
        if inspection < status.screened_from or not (status.alarms >> (inspection - status.screened_from)) & 1:
            return False
    return predictions.risk_exceeds(sim, turbine, status.limit)


@inlined
def _screen_ahead(sim: Any, turbine: int) -> None:
    """From this inspection up to the first block with an alarm, which spares the queue an event for each block."""
    status, run, parts = sim.status[turbine], sim.run, sim.parts[turbine]
    interval, hazard, status.screened_until = sim.rules.inspection_interval, screen_for_limit(status), run.inspection
    for _ in range(_BLOCKS_AHEAD):
        first = status.screened_from = status.screened_until
        latest = calendar.running_time(sim, turbine) + (first - run.inspection) * interval
        status.alarms = screen.alarms(parts, first, latest, interval, hazard)
        status.screened_until = first + screen.screened_inspections(parts, first)
        if status.alarms:
            break


@inlined
def screen_for_limit(status: Any) -> float:
    """Note that the turbine is screened for its present limit, and return that as a hazard."""
    if status.screened_limit != status.limit:
        status.screened_limit, status.screened_hazard = status.limit, screen.hazard_of(status.limit)
    return status.screened_hazard


@inlined
def is_screened(status: Any, inspection: int) -> bool:
    return inspection < status.screened_until and status.screened_limit == status.limit


@internal
def plan(sim: Any, turbine: int) -> None:
    """Schedule the turbine's first inspection after now that might lead to the policy."""
    status, run = sim.status[turbine], sim.run
    if run.paper:
        _expect_delivery(sim, turbine)
        run.unscreened |= status.limit < 1 and not is_screened(status, run.inspection)
        events.schedule(sim, events.INSPECTION, turbine, status.ask_at)
        return
    time = status.ask_at
    if run.monitors and time < _NEVER * sim.rules.inspection_interval:
        time = calendar.inspection_time(sim, calendar.first_inspection(sim, time))
    if status.limit < 1:
        inspection = run.inspection + 1
        if is_screened(status, inspection):
            inspection = max(inspection, status.screened_from)
            alarms = status.alarms >> (inspection - status.screened_from)
            inspection = min(inspection + lowest_bit(alarms), status.screened_until)
        time = min(time, calendar.inspection_time(sim, inspection))
    events.schedule(sim, events.INSPECTION, turbine, time)


@internal
def decide(sim: Any) -> None:
    """Ask the policy about the turbines in `sim.asked`. Its orders are left in `sim.placed`."""
    run = sim.run
    set_clock(sim)
    for index in range(run.asked):
        status = sim.status[sim.asked[index]]
        status.ask_at, status.limit, status.told = math.inf, math.inf, False
    call_policy(run.decide, sim)
    for index in range(run.asked):
        status = sim.status[sim.asked[index]]
        status.asked = False
        if not status.told:
            status.ask_at = math.inf if run.findings_only else next_inspection(sim)
        if not run.findings_only:
            plan(sim, sim.asked[index])
    run.asked = 0


@inlined
def decide_and_order(sim: Any) -> None:
    decide(sim)
    jobs.send_orders(sim)


@inlined
def next_inspection(sim: Any) -> float:
    if sim.run.paper:  # it depends on the work that is ordered now
        return float(np.nextafter(sim.run.now, math.inf))
    return calendar.inspection_time(sim, sim.run.inspection + 1)


@inlined
def forget(sim: Any, turbine: int, column: int) -> None:
    """A new life has no past."""
    predictions.job_of(sim, turbine, column).risk_at = -math.inf
    for index in range(sim.memory.shape[2]):
        sim.memory[turbine, column, index] = 0.0


@inlined
def after_outage(sim: Any, turbine: int) -> None:
    if not sim.run.monitors:
        add(sim, turbine)


@inlined
def after_job(sim: Any, turbine: int, has_new_part: bool) -> None:
    status = sim.status[turbine]
    if not sim.run.monitors:
        add(sim, turbine)
    elif has_new_part and sim.run.decide:
        set_clock(sim)
        status.screened_until = 0
        if _wants_to_see_new_parts(status):
            status.ask_at = next_inspection(sim)
        events.schedule(sim, events.INSPECTION, turbine, next_inspection(sim))


@inlined
def _expect_delivery(sim: Any, turbine: int) -> None:
    """Under the paper's rules, a new part is first seen at the inspection that follows its delivery."""
    status, delivery = sim.status[turbine], sim.turbines[turbine].delivery - 1e-6 * sim.rules.inspection_interval
    if delivery > sim.run.now and _wants_to_see_new_parts(status):
        status.ask_at = min(status.ask_at, delivery)


@inlined
def _wants_to_see_new_parts(status: Any) -> bool:
    """False if the policy wakes only on a risk threshold."""
    return status.ask_at < math.inf or status.limit == math.inf
