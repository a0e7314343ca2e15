"""The inspections at which a turbine's risk may pass the limit that its policy gave, under the paper's rules.

Each visit moves all later inspections, so they cannot wait in the queue of events, as they do under `operations`. All
turbines are screened over one block of inspections, and bit k of `run.alarms` is set if any of them has an alarm at
inspection `run.screened_from + k`.
"""

from typing import Any

from cbmstudy.farm.core import screen
from cbmstudy.farm.core.blocks import BLOCK, lowest_bit
from cbmstudy.farm.engine import asking, calendar, predictions
from cbmstudy.farm.jit import inlined
from cbmstudy.farm.paper.pace import allowance

_EVERY_INSPECTION = 2**BLOCK - 1


@inlined
def next_alarm(sim: Any, first: int, last: int) -> int:
    """The first inspection from `first` that has an alarm, but none later than `last`."""
    run = sim.run
    while run.screened_until or run.unscreened:
        is_late = calendar.inspection_time(sim, first) > run.latest + (first - run.screened_from) * run.pace
        if first >= run.screened_until or is_late:
            _begin_block(sim, first)
        if run.unscreened:
            _screen(sim)
        if first < run.screened_until:
            alarm = min(first + lowest_bit(run.alarms >> (first - run.screened_from)), last)
            if alarm < run.screened_until:
                return alarm
            first = run.screened_until
    return last


@inlined
def ask_about_alarms(sim: Any) -> None:
    """Have the policy asked about each turbine whose risk is now above its limit."""
    run = sim.run
    ahead = run.inspection - run.screened_from
    if run.screened_until and (run.alarms >> ahead) & 1:
        for turbine in range(run.turbines):
            status = sim.status[turbine]
            if (status.alarms >> ahead) & 1 and predictions.risk_exceeds(sim, turbine, status.limit):
                asking.add(sim, turbine)


@inlined
def _begin_block(sim: Any, first: int) -> None:
    run = sim.run
    run.screened_from, run.screened_until, run.unscreened = first, first + BLOCK, True
    run.latest, run.pace = allowance(calendar.inspection_time(sim, first), first, sim.rules.inspection_interval)
    for turbine in range(run.turbines):
        sim.status[turbine].screened_until = 0


@inlined
def _screen(sim: Any) -> None:
    """Bring the block up to date: for the turbines that have a new part or a new limit, or for all."""
    run, first, alarms = sim.run, sim.run.screened_from, 0
    for turbine in range(run.turbines):
        status, parts = sim.status[turbine], sim.parts[turbine]
        if not status.limit < 1:
            status.alarms = status.screened_until = 0
        elif not asking.is_screened(status, first):
            hazard, status.alarms = asking.screen_for_limit(status), _EVERY_INSPECTION
            if predictions.draws_each_error(sim):
                status.alarms = screen.alarms(parts, first, run.latest, run.pace, hazard)
            status.screened_until = first + screen.screened_inspections(parts, first)
            run.screened_until = min(run.screened_until, status.screened_until)
        alarms |= status.alarms
    run.alarms, run.unscreened = alarms, False
