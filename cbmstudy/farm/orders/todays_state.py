"""Starts a replication from a real farm's state: its parts' lives, what has been found, and today's order."""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.core.draws import draw
from cbmstudy.farm.core.error_sums import error_sum
from cbmstudy.farm.core.state import NOWHERE, record
from cbmstudy.farm.engine import asking, damage, events, failures, jobs, outages
from cbmstudy.farm.engine.pointers import pointer_to
from cbmstudy.farm.engine.start import start
from cbmstudy.farm.engine.state import NONE, PREVENTIVE, REPAIR, Simulation
from cbmstudy.farm.jit import cached, inlined

# A listed part. Its `count` predictions have the `mean`. Its job, if it has a `date`, is the `repair` of that stage or
# else an exchange.
LISTED = record(integers="row column count finding repair", floats="mean found_at date", flags="has_failed is_booked")
# What is drawn for it in one replication: the `remaining` life, or NaN to draw that from its age alone; the `factor`
# on its stages; and how much of its predictions' mean error is `fresh`, in deviations of that part.
DRAWN = record(floats="remaining factor fresh")
_TRIES = 24


@cached
def begin(
    simulation: Simulation, key: np.uint64, hour: float, listed: np.ndarray, drawn: np.ndarray, spares: np.ndarray
) -> None:
    """The policy is first asked at the next inspection, since today's order is given. `listed` is in order of date."""
    sim = pointer_to(simulation)
    start(sim, key, hour)
    for index in range(len(listed)):
        if not math.isnan(drawn[index].remaining):
            _set_life(sim, listed[index], drawn[index])
    for row in range(len(sim.turbines)):
        outages.find_next_failure(sim, row)
        outages.schedule_failure(sim, row)
        if sim.run.finds:
            damage.plan(sim, row)
        if sim.run.decide and row < sim.run.turbines:
            sim.status[row].ask_at = asking.next_inspection(sim)
            events.schedule(sim, events.INSPECTION, row, sim.status[row].ask_at)
    for is_booked in (True, False):
        for spare in range(len(spares)):  # what is booked has its part, and takes no other
            sim.spares[spare] = math.inf if is_booked else spares[spare]
        for has_failed in (True, False):
            for index in range(len(listed)):
                if listed[index].is_booked == is_booked and listed[index].has_failed == has_failed:
                    _open_job(sim, listed[index])
    jobs.send_orders(sim)


@inlined
def _set_life(sim: Any, known: Any, drawn: Any) -> None:
    part = sim.parts[known.row, known.column]
    stretch, own_key = (drawn.remaining - part.installed) / (part.fails_at - part.installed), part.life_key
    part.prediction_mean, part.prediction_spread = stretch * part.prediction_mean, stretch * part.prediction_spread
    part.early_mean, part.early_spread = stretch * part.early_mean, stretch * part.early_spread
    if sim.run.finds:
        _set_damage(sim, known, drawn)
    part.fails_at, part.life_key = drawn.remaining, own_key
    if not known.count:
        return
    fresh = drawn.fresh
    part.early_until = 0
    if sim.run.sums_errors:  # the errors so far follow from the life's key, so take one that gives about this sum
        part.first_inspection = part.early_until = 1 - known.count
        fresh = math.inf
        for attempt in range(_TRIES):
            other = error_sum(draw(own_key, attempt), known.count) / math.sqrt(known.count)
            if abs(other - drawn.fresh) < abs(fresh - drawn.fresh):
                fresh, part.life_key = other, draw(own_key, attempt)
    part.prediction_mean = known.mean - part.prediction_spread * fresh / math.sqrt(known.count)


@inlined
def _set_damage(sim: Any, known: Any, drawn: Any) -> None:
    part, own = sim.parts[known.row, known.column], sim.damage[known.row, known.column]
    part.fails_at = drawn.remaining if known.finding == NONE else math.inf
    for _ in range(_TRIES):  # until the alarms are such as would have reported that stage
        damage.draw_for_life(sim, known.row, known.column)
        if known.finding == NONE or sim.tasks[part.component].inspected or (own.reports >> known.finding) & 1:
            break
        part.life_key = draw(part.life_key, 0)
    if known.finding != NONE:
        part.fails_at, own.factor, own.finding, own.found_at = (
            drawn.remaining,
            drawn.factor,
            known.finding,
            known.found_at,
        )
        damage.grow(sim, known.row, known.column)
        own.reports &= -2 << known.finding
        damage.note_next_sign(sim, part, own)


@inlined
def _open_job(sim: Any, known: Any) -> None:
    number = known.row * sim.run.width + known.column
    job, part = sim.jobs[number], sim.parts[known.row, known.column]
    if known.is_booked and known.date < math.inf:
        if known.repair != NONE:
            number = job.repair = job.first_repair + jobs.stage_of(sim, job, known.repair).repair
        booked, part.risk_from = sim.jobs[number], NOWHERE
        jobs.open_job(sim, booked, PREVENTIVE if known.repair == NONE else REPAIR, known.date, known.date)
        booked.visit_at = known.date
        jobs.put_on_order(sim, number)
    if known.has_failed:
        part.fails_at = 0.0
        failures.fail(sim, known.row, known.column)
        if not known.is_booked:
            jobs.hold(sim, job, known.date)
    elif not known.is_booked and known.date < math.inf:
        if known.repair == NONE:
            jobs.order_exchange(sim, number, known.date)
        else:
            jobs.order_repair(sim, number, known.repair, known.date)
