"""Booking of costs and downtime. Only what falls within the replication's window counts."""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.core.state import Rules
from cbmstudy.farm.jit import inlined


@inlined
def weight(tally: Any, rules: Rules, time: float) -> float:
    """The present value of one unit spent at `time`; 0 outside the window."""
    if not tally.start <= time < tally.end:
        return 0.0
    return math.exp(-rules.discount * time) if rules.discount else 1.0


@inlined
def book_part(tally: Any, part: Any, failed: bool, discount_factor: float) -> float:
    """Book a replacement at the `weight` of its time, and return how long the work takes."""
    if failed:
        tally.failure_cost += discount_factor * part.failure_cost
        tally.failures += discount_factor > 0
        part.spent += discount_factor * part.failure_cost
        part.failures += discount_factor > 0
        return part.failure_duration
    tally.preventive_cost += discount_factor * part.preventive_cost
    tally.preventive += discount_factor > 0
    part.spent += discount_factor * part.preventive_cost
    part.preventive += discount_factor > 0
    return part.preventive_duration


@inlined
def book_stop(tally: Any, turbine: Any, discount_factor: float) -> None:
    tally.turbine_cost += discount_factor * turbine.turbine_cost
    tally.stops += discount_factor > 0


@inlined
def book_visit(tally: Any, rules: Rules, discount_factor: float) -> None:
    tally.visit_cost += discount_factor * rules.visit_cost
    tally.visits += discount_factor > 0


@inlined
def book_downtime(tally: Any, rules: Rules, turbine: Any, since: float, until: float) -> None:
    """Book a standstill, less what is booked already: two causes at once stop a turbine only once."""
    start, end = max(since, turbine.stands_until, tally.start), min(until, tally.end)
    turbine.stands_until = max(turbine.stands_until, until)
    if end > start:
        book_lost_output(tally, rules, start, end - start, (end - start) * turbine.output)


@inlined
def book_lost_output(tally: Any, rules: Rules, start: float, length: float, energy: float) -> None:
    tally.downtime += length
    book_lost_energy(tally, rules, start, length, energy)


@inlined
def book_lost_energy(tally: Any, rules: Rules, start: float, length: float, energy: float) -> None:
    tally.lost_energy += energy
    if rules.discount and rules.energy_price:
        energy *= flow_weight(rules, start, length) / length
    tally.lost_revenue += energy * rules.energy_price


@inlined
def flow_weight(rules: Rules, start: float, length: float) -> float:
    """The present value of one unit spent in each unit of time, for `length` from `start`."""
    if rules.discount:
        return math.exp(-rules.discount * start) * -math.expm1(-rules.discount * length) / rules.discount
    return length


@inlined
def log_replacement(history: np.ndarray, tally: Any, time: float, row: int, column: int, failed: bool) -> None:
    if tally.logged < len(history):
        entry = history[tally.logged]
        entry.time, entry.turbine, entry.component, entry.failed = time, row, column, failed
        tally.logged += 1
