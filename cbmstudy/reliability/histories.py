"""Condition-monitoring histories: what each unit's inspections measured, and how its life ended."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cbmstudy.reliability.lifetimes import Lifetimes


@dataclass(frozen=True, eq=False)
class Histories:
    """`unit`, `age` and `measurements` have a row for each inspection, sorted by unit and then by age.

    `unit` indexes `labels`, `end` and `failed`. `end` is the age at which the unit failed or was last known sound.
    """

    unit: np.ndarray
    age: np.ndarray
    measurements: np.ndarray
    names: tuple[str, ...]
    labels: np.ndarray
    end: np.ndarray
    failed: np.ndarray

    @property
    def latest(self) -> np.ndarray:
        """The row of each unit's last inspection."""
        return np.cumsum(np.bincount(self.unit)) - 1

    @property
    def in_service(self) -> np.ndarray:
        """The inspections that can test a prediction: those of a new part and at the end of a history cannot."""
        return (self.age > 0) & (self.age < self.end[self.unit])

    @property
    def lifetimes(self) -> Lifetimes:
        return Lifetimes.of(self.end[self.end > 0], self.failed[self.end > 0])

    @property
    def interval(self) -> float:
        """The usual time between inspections."""
        gaps = np.diff(self.age)[np.diff(self.unit) == 0]
        return float(np.median(gaps)) if len(gaps) else 0.0

    def inputs(self, interval: float) -> np.ndarray:
        """Return Tian's inputs: age and measurements at this inspection, then at the previous one.

        Before a unit's first inspection, the measurements are taken to have been the same `interval` earlier.
        """
        now = np.column_stack([self.age, self.measurements])
        before = np.roll(now, 1, axis=0)
        first = np.diff(self.unit, prepend=-1) != 0
        before[first] = now[first]
        before[first, 0] = np.maximum(self.age[first] - interval, 0)
        return np.hstack([now, before])

    def only(self, units: np.ndarray) -> Histories:
        """Return the histories of the units that the mask `units` selects."""
        rows = units[self.unit]
        renumbered = (np.cumsum(units) - 1)[self.unit[rows]]
        per_unit = self.labels[units], self.end[units], self.failed[units]
        return Histories(renumbered, self.age[rows], self.measurements[rows], self.names, *per_unit)

    def with_measurements(self, names: tuple[str, ...]) -> Histories:
        columns = [self.names.index(name) for name in names]
        return replace(self, measurements=self.measurements[:, columns], names=names)
