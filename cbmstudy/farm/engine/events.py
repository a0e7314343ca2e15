"""The events, and their queue.

Each thing that can happen has a slot, such as the next failure of turbine 7, which is either in the queue or not. So
the queue never grows, and an event is moved by scheduling it again. Events at one time come in the order of their
slots: by kind as below, and then by turbine or resource.
"""

import math
from typing import Any

import numpy as np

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


def first_slots(turbines: int, jobs: int, resources: int) -> np.ndarray:
    """The first slot of each kind, and last the number of slots."""
    sizes = np.full(KINDS, resources)
    sizes[[WORK_ENDS, PART_FAILS, DAMAGE_SHOWS, INSPECTION, WORK_BEGINS]] = turbines
    sizes[[TEAM_RETURNS, SERVICE_FALLS_DUE]] = jobs
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


# The heap holds a slot as its kind, shifted, and its number within the kind.
_SHIFT = 32
_NUMBER = 2**_SHIFT - 1


@inlined
def next_time(sim: Any) -> float:
    return sim.heap[0].time if sim.run.events else math.inf


@inlined
def next_kind(sim: Any) -> int:
    return sim.heap[0].slot >> _SHIFT


@inlined
def next_number(sim: Any) -> int:
    return sim.heap[0].slot & _NUMBER


@inlined
def clear(sim: Any) -> None:
    for place in range(sim.run.events):
        slot = sim.heap[place].slot
        sim.places[sim.first_slots[slot >> _SHIFT] + (slot & _NUMBER)] = -1
    sim.run.events = 0


@internal
def schedule(sim: Any, kind: int, number: int, time: float) -> None:
    """Put the event in the queue, or move it. A time of infinity takes it out."""
    run, heap, places, firsts = sim.run, sim.heap, sim.places, sim.first_slots
    slot = (kind << _SHIFT) | number
    index = np.uint64(firsts[np.uint64(kind)] + number)
    place = np.int64(places[index])
    if time == math.inf:
        if place < 0:
            return
        places[index] = -1
        run.events -= 1
        if place == run.events:
            return
        time, slot = heap[np.uint64(run.events)].time, heap[np.uint64(run.events)].slot
    elif place < 0:
        place = run.events
        run.events += 1

    start, count = place, run.events
    while place > 0 and _is_before(time, slot, heap[np.uint64((place - 1) >> 1)]):
        parent = heap[np.uint64((place - 1) >> 1)]
        _put(heap, places, firsts, place, parent.time, parent.slot)
        place = (place - 1) >> 1
    while place >= start and 2 * place + 1 < count:
        child = 2 * place + 1
        right = heap[np.uint64(min(child + 1, count - 1))]
        child += _is_before(right.time, right.slot, heap[np.uint64(child)])
        first = heap[np.uint64(child)]
        if _is_before(time, slot, first):
            break
        _put(heap, places, firsts, place, first.time, first.slot)
        place = child
    _put(heap, places, firsts, place, time, slot)


@inlined
def _is_before(time: float, slot: int, other: Any) -> bool:
    return (time < other.time) | ((time == other.time) & (slot < other.slot))


@inlined
def _put(heap: np.ndarray, places: np.ndarray, firsts: np.ndarray, place: int, time: float, slot: int) -> None:
    event = heap[np.uint64(place)]
    event.time, event.slot = time, slot
    places[np.uint64(firsts[np.uint64(slot >> _SHIFT)] + (slot & _NUMBER))] = place
