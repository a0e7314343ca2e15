"""The events, and their queue.

Each thing that can happen has a slot, such as the next failure of turbine 7, which is either in the queue or not. So
the queue never grows, and an event is moved by scheduling it again. Events at one time come in the order of their
slots: by kind as below, and then by turbine or resource.

The queue is a tournament tree: the slots are its leaves, and node n holds the earlier of nodes 2n and 2n + 1. To
schedule an event takes a step for each level, so the kinds that come often have their leaves nearer the root. Few
turbines have a team at one time, so they borrow a leaf for the beginning and the end of its work.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cbmstudy.farm.core.blocks import pick
from cbmstudy.farm.jit import inlined, internal

(
    WORK_ENDS,  # of a turbine: its job ends, or pauses for the weather or the shift
    TEAM_RETURNS,  # of a job
    TRIP_ENDS,  # of a resource that is out for a window
    PART_FAILS,  # of a turbine
    SERVICE_FALLS_DUE,  # of a job
    DAMAGE_SHOWS,  # on a turbine, where a method of detection might find it
    INSPECTION,  # of a turbine, where the policy might want to be asked. It is asked after all of these
    PART_ARRIVES,  # for a resource that is on site
    VISIT,  # of a resource
    CHARTER_ENDS,  # of a resource
    WINDOW_OPENS,  # for a resource
    WORK_BEGINS,  # of a turbine, after the travel
    KINDS,
) = np.arange(13)

# Roughly how often each kind is scheduled, where a farm has it. These affect the speed, never the result.
_FREQUENCY = {WORK_ENDS: 6, PART_FAILS: 3, DAMAGE_SHOWS: 4, INSPECTION: 8, SERVICE_FALLS_DUE: 0.1, CHARTER_ENDS: 0.1}
_SPARE_LEVELS = 2


@lru_cache(maxsize=64)
def layout(turbines: int, jobs: int, resources: int, teams: int, unused: frozenset[int]) -> tuple[tuple[int, ...], int]:
    """The node of each kind's first leaf, and how many nodes the tree has. So many `teams` can be out at once."""
    sizes = np.full(KINDS, resources)
    sizes[[PART_FAILS, DAMAGE_SHOWS, INSPECTION]], sizes[[TEAM_RETURNS, SERVICE_FALLS_DUE]] = turbines, jobs
    sizes[WORK_ENDS], sizes[WORK_BEGINS], sizes[list(unused)] = teams, 0, 0
    # A level of the tree that has `width` nodes begins with node `width`.
    widths, movable = np.full(KINDS, 2 ** (int(sizes.sum()).bit_length() + _SPARE_LEVELS)), list(np.flatnonzero(sizes))
    while movable:  # lift the kind that gains most for the room that it takes, as long as there is room
        kind = max(movable, key=lambda kind: _FREQUENCY.get(kind, 1) * widths[kind] / sizes[kind])
        if (sizes / widths).sum() + sizes[kind] / widths[kind] <= 1:
            widths[kind] //= 2
        else:
            movable.remove(kind)
    firsts, taken = [0] * KINDS, 0.0
    for kind in np.argsort(widths):
        firsts[kind], taken = int(widths[kind] * (1 + taken)), taken + sizes[kind] / widths[kind]
    firsts[WORK_BEGINS] = firsts[WORK_ENDS]
    return tuple(firsts), 2 * int(widths[sizes > 0].max())


# The tree holds a slot as its kind, shifted, and its number within the kind.
_SHIFT = 32
_NUMBER = 2**_SHIFT - 1
_intrinsic: Any = intrinsic


@inlined
def next_time(sim: Any) -> float:
    return sim.queue[1].time


@inlined
def next_kind(sim: Any) -> int:
    return sim.queue[1].slot >> _SHIFT


@inlined
def next_number(sim: Any) -> int:
    return sim.queue[1].slot & _NUMBER


@inlined
def clear(sim: Any) -> None:
    for node in range(len(sim.queue)):
        sim.queue[node].time = math.inf
    for leaf in range(len(sim.spare_leaves)):
        sim.spare_leaves[leaf] = leaf
    sim.run.lent_leaves = 0


@inlined
def lend_leaf(sim: Any, row: int) -> None:
    """A team goes out to this turbine or equipment."""
    sim.status[row].leaf = sim.spare_leaves[sim.run.lent_leaves]
    sim.run.lent_leaves += 1


@inlined
def return_leaf(sim: Any, row: int) -> None:
    """The team leaves. Its event must be out of the queue."""
    sim.run.lent_leaves -= 1
    sim.spare_leaves[sim.run.lent_leaves] = sim.status[row].leaf


@inlined
def take_out(sim: Any, kind: int, number: int) -> None:
    _put(sim, kind, number, math.inf)


@internal
def schedule(sim: Any, kind: int, number: int, time: float) -> None:
    """Put the event in the queue, or move it. A time of infinity takes it out."""
    if sim.queue[_leaf(sim, kind, number)].time != time:
        _put(sim, kind, number, time)


@inlined
def _leaf(sim: Any, kind: int, number: int) -> int:
    return sim.first_leaves[kind] + (sim.status[number].leaf if kind in (WORK_ENDS, WORK_BEGINS) else number)


@inlined
def _put(sim: Any, kind: int, number: int, time: float) -> None:
    queue, node, slot = sim.queue, _leaf(sim, kind, number), (kind << _SHIFT) | number
    order = np.float64(time).view(np.int64)  # times of 0 or more have the order of their bits
    while node > 1:
        queue[node].time, queue[node].slot = np.int64(order).view(np.float64), slot
        rival = queue[node ^ 1]
        rival_order = np.float64(rival.time).view(np.int64)
        is_beaten = _is_before(rival_order, rival.slot, order, slot)
        order, slot, node = pick(is_beaten, rival_order, order), pick(is_beaten, rival.slot, slot), node >> 1
    queue[1].time, queue[1].slot = np.int64(order).view(np.float64), slot


@_intrinsic
def _is_before(_: Any, order: Any, slot: Any, other_order: Any, other_slot: Any) -> Any:
    """`(order, slot) < (other_order, other_slot)`, as one comparison of two numbers that are twice as long."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        long = ir.IntType(128)
        halves = [builder.zext(value, long) for value in arguments]
        pairs = [builder.or_(builder.shl(high, long(64)), low) for high, low in (halves[:2], halves[2:])]
        return builder.icmp_signed("<", *pairs)

    return types.boolean(*[types.int64] * 4), generate
