"""The events, and their queue.

Each thing that can happen has a slot, such as the next failure of turbine 7, which is either in the queue or not. So
the queue never grows, and an event is moved by scheduling it again. Events at one time come in the order of their
slots: by kind as below, and then by turbine or resource.

The queue is a tournament tree: the slots are its leaves, and node n holds the earlier of nodes 2n and 2n + 1. To
schedule an event takes a step for each level, so the kinds that come often have their leaves nearer the root.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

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
_FREQUENCY = {WORK_ENDS: 4, PART_FAILS: 2, DAMAGE_SHOWS: 4, INSPECTION: 8, SERVICE_FALLS_DUE: 0.1, CHARTER_ENDS: 0.1}
_SPARE_LEVELS = 2


@lru_cache(maxsize=64)
def layout(turbines: int, jobs: int, resources: int, unused: frozenset[int]) -> tuple[tuple[int, ...], int]:
    """The node of each kind's first slot, and how many nodes the tree has."""
    sizes = np.full(KINDS, resources)
    sizes[[WORK_ENDS, PART_FAILS, DAMAGE_SHOWS, INSPECTION, WORK_BEGINS]] = turbines
    sizes[[TEAM_RETURNS, SERVICE_FALLS_DUE]] = jobs
    sizes[list(unused)] = 0
    deepest = int(sizes.sum()).bit_length() + _SPARE_LEVELS
    depths, movable = np.full(KINDS, deepest), list(np.flatnonzero(sizes))
    while movable:  # lift the kind that gains most for the room that it takes, as long as there is room
        kind = max(movable, key=lambda kind: _FREQUENCY.get(kind, 1) * 2 ** depths[kind] / sizes[kind])
        depths[kind] -= 1
        if _side_by_side(sizes, depths)[1] > 1:
            depths[kind] += 1
            movable.remove(kind)
    return _side_by_side(sizes, depths)[0], 2 ** (int(depths[sizes > 0].max()) + 1)


def _side_by_side(sizes: np.ndarray, depths: np.ndarray) -> tuple[tuple[int, ...], float]:
    """Each kind's first node at its depth, from left to right; and the share of the tree's width that they take."""
    firsts, taken = [], 0.0
    for size, width in zip(sizes.tolist(), (2**depths).tolist(), strict=True):
        place = math.ceil(taken * width)
        firsts.append(width + place)
        taken = (place + size) / width if size else taken
    return tuple(firsts), taken


# The tree holds a slot as its kind, shifted, and its number within the kind.
_SHIFT = 32
_NUMBER = 2**_SHIFT - 1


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


@inlined
def take_out(sim: Any, kind: int, number: int) -> None:
    _put(sim, kind, number, math.inf)


@internal
def schedule(sim: Any, kind: int, number: int, time: float) -> None:
    """Put the event in the queue, or move it. A time of infinity takes it out."""
    if sim.queue[sim.first_slots[kind] + number].time != time:
        _put(sim, kind, number, time)


@inlined
def _put(sim: Any, kind: int, number: int, time: float) -> None:
    queue, node, slot = sim.queue, sim.first_slots[kind] + number, (kind << _SHIFT) | number
    order = np.float64(time).view(np.int64)  # times of 0 or more have the order of their bits
    while node > 1:
        queue[node].time, queue[node].slot = np.int64(order).view(np.float64), slot
        rival = queue[node ^ 1]
        rival_order = np.float64(rival.time).view(np.int64)
        is_beaten = rival_order - (node & 1) < order  # the left one wins a tie
        order, slot, node = pick(is_beaten, rival_order, order), pick(is_beaten, rival.slot, slot), node >> 1
    queue[1].time, queue[1].slot = np.int64(order).view(np.float64), slot
