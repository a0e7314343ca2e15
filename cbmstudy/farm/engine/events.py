"""The events, and their queue.

Each thing that can happen has a slot, such as the next failure of turbine 7, which is either in the queue or not. So
the queue never grows, and an event is moved by scheduling it again. Events at one time come in the order of their
slots: by kind as below, and then by turbine or resource.

The queue is a tournament tree: the slots are its leaves, and node n holds the earlier of nodes 2n and 2n + 1.
"""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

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


def first_slots(turbines: int, jobs: int, resources: int, unused: Collection[int]) -> np.ndarray:
    """The place in the tree of each kind's first slot. The slots are its second half, less any that are left over."""
    sizes = np.full(KINDS, resources)
    sizes[[WORK_ENDS, PART_FAILS, DAMAGE_SHOWS, INSPECTION, WORK_BEGINS]] = turbines
    sizes[[TEAM_RETURNS, SERVICE_FALLS_DUE]] = jobs
    sizes[list(unused)] = 0
    return (2 ** int(sizes.sum() - 1).bit_length() + np.cumsum(sizes) - sizes).astype(np.int64)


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


@internal
def schedule(sim: Any, kind: int, number: int, time: float) -> None:
    """Put the event in the queue, or move it. A time of infinity takes it out."""
    queue, node, slot = sim.queue, sim.first_slots[kind] + number, (kind << _SHIFT) | number
    if queue[node].time == time:
        return
    order = np.float64(time).view(np.int64)  # times of 0 or more have the order of their bits
    while node:
        queue[node].time, queue[node].slot = np.int64(order).view(np.float64), slot
        rival = queue[node ^ 1]
        rival_order = np.float64(rival.time).view(np.int64)
        is_beaten = rival_order - (node & 1) < order  # the left one wins a tie
        order, slot, node = _either(is_beaten, rival_order, order), _either(is_beaten, rival.slot, slot), node >> 1


@_intrinsic
def _either(_: Any, condition: Any, first: Any, second: Any) -> Any:
    """`first if condition else second`, without a branch that the processor would often guess wrongly."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), generate
