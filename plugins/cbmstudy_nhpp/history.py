"""The failures of one repairable system, and the windows in which it was watched."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class History:
    """Sorted ages at failure, seen from age `start` to age `end`, except in the `gaps`.

    With `ends_on_failure`, watching stopped because of the last failure, so that one has no random place within
    the window.
    """

    name: str
    ages: np.ndarray
    end: float
    start: float = 0.0
    ends_on_failure: bool = False
    gaps: tuple[tuple[float, float], ...] = ()

    @property
    def spells(self) -> np.ndarray:
        """A row for each window of observation: its first and last age."""
        edges = [self.start, *(age for gap in self.gaps for age in gap), self.end]
        spells = np.minimum(np.reshape(edges, (-1, 2)).astype(float), self.end)
        return spells[spells[:, 1] > spells[:, 0]]

    @property
    def interior(self) -> np.ndarray:
        """The failures that could have fallen anywhere in the window."""
        return self.ages[:-1] if self.ends_on_failure else self.ages

    def within(self, windows: Sequence[tuple[float, float]]) -> "History":
        """The same system, observed only within these windows too. They are in order."""
        overlaps = [(max(a, start), min(b, end)) for a, b in self.spells for start, end in windows]
        kept = [(float(start), float(end)) for start, end in overlaps if end > start]
        if not kept:
            return replace(self, ages=np.empty(0), end=self.start, gaps=())
        gaps = tuple((before[1], after[0]) for before, after in pairwise(kept))
        ages = self.ages[is_within(self.ages, kept)]
        return History(self.name, ages, kept[-1][1], kept[0][0], False, gaps)


def is_within(ages: np.ndarray, windows: Sequence[tuple[float, float]]) -> np.ndarray:
    return np.logical_or.reduce([(ages >= start) & (ages <= end) & (ages > 0) for start, end in windows])


Fleet = Sequence[History]


def windows(fleet: Fleet) -> tuple[np.ndarray, np.ndarray]:
    """Each system's start and end."""
    return np.array([system.start for system in fleet], float), np.array([system.end for system in fleet], float)


def spells(fleet: Fleet) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start and end of every window of observation, and the index of its system."""
    each = [system.spells for system in fleet]
    starts, ends = np.concatenate(each).T
    return starts, ends, np.repeat(np.arange(len(fleet)), [len(own) for own in each])


def exposure(fleet: Fleet) -> float:
    """The time under observation, of all systems together."""
    return float(sum(np.diff(system.spells).sum() for system in fleet))


def interior_failures(fleet: Fleet) -> tuple[np.ndarray, np.ndarray]:
    """The age of every interior failure, and the index of its system."""
    counts = [len(system.interior) for system in fleet]
    return np.concatenate([system.interior for system in fleet]), np.repeat(np.arange(len(fleet)), counts)


def with_events(fleet: Fleet, events: pd.DataFrame) -> list[History]:
    """The fleet with only these failures, each given by its `system` and `time`."""
    ages = {name: np.sort(times) for name, times in events.groupby("system")["time"]}
    chosen = [replace(system, ages=ages.get(system.name, np.empty(0))) for system in fleet]
    return [replace(each, ends_on_failure=each.ends_on_failure and each.end in each.ages) for each in chosen]
