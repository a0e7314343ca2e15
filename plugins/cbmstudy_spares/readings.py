"""A turbine's SCADA readings, reduced to whether each crosses its threshold: a byte a signal, not a float."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

WEEK = 7 * 24 * 3600
MISSING, WITHIN, EXCEEDS = -1, 0, 1


@dataclass(frozen=True)
class Readings:
    """`times` are whole seconds, sorted and distinct. `states` has a row for each, and a column per threshold.

    `repeated` rows were dropped for their timestamps; at `conflicting` timestamps the copies disagreed.
    A repeated timestamp counts once, and is an exceedance if any of its readings is one.
    """

    times: np.ndarray
    states: np.ndarray
    repeated: int = 0
    conflicting: int = 0

    @classmethod
    def merge(cls, parts: Sequence[tuple[np.ndarray, np.ndarray]]) -> "Readings":
        """Join (times, states) in any order. A repeated timestamp counts once: as an exceedance if any copy is one."""
        times, states = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        if (np.diff(times) > 0).all():
            return cls(times, states)
        order = np.argsort(times, kind="stable")
        times, states = times[order], states[order]
        firsts = np.flatnonzero(np.append(True, np.diff(times) > 0))
        highest = np.maximum.reduceat(states, firsts)
        conflicting = (np.logical_or.reduceat(states == WITHIN, firsts) & (highest == EXCEEDS)).any(axis=1)
        return cls(times[firsts], highest, len(times) - len(firsts), int(conflicting.sum()))

    @cached_property
    def interval(self) -> float:
        """The usual seconds between readings."""
        return float(np.median(np.diff(self.times))) if len(self.times) > 1 else 600.0

    def count(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The exceedances and the valid readings from each edge up to the next."""
        positions = np.searchsorted(self.times, edges)
        states = self.states[positions[0] : positions[-1]]

        def between_edges(flags: np.ndarray) -> np.ndarray:
            totals = [np.searchsorted(np.flatnonzero(column), positions - positions[0]) for column in flags.T]
            return np.diff(totals).T

        return between_edges(states == EXCEEDS), between_edges(states != MISSING)


def classify(values: np.ndarray, above: float | None, below: float | None) -> np.ndarray:
    """The state of each reading. One exactly on a threshold does not exceed it."""
    exceeds = (values > (np.inf if above is None else above)) | (values < (-np.inf if below is None else below))
    return np.where(np.isnan(values), np.int8(MISSING), exceeds.astype(np.int8))
