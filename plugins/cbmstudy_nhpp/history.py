"""The failures of one repairable system, and the window in which it was watched."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class History:
    """Sorted ages at failure, seen from age `start` to age `end`.

    With `ends_on_failure`, watching stopped because of the last failure, so that one has no random place within
    the window.
    """

    name: str
    ages: np.ndarray
    end: float
    start: float = 0.0
    ends_on_failure: bool = False

    @property
    def interior(self) -> np.ndarray:
        """The failures that could have fallen anywhere in the window."""
        return self.ages[:-1] if self.ends_on_failure else self.ages


Fleet = Sequence[History]


def windows(fleet: Fleet) -> tuple[np.ndarray, np.ndarray]:
    """Each system's start and end."""
    return np.array([system.start for system in fleet], float), np.array([system.end for system in fleet], float)


def interior_failures(fleet: Fleet) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The age of every interior failure, and the start and end of its window."""
    counts = [len(system.interior) for system in fleet]
    starts, ends = windows(fleet)
    return np.concatenate([system.interior for system in fleet]), starts.repeat(counts), ends.repeat(counts)
