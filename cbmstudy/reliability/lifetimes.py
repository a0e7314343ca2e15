"""Lifetimes with suspensions, late entry and counts, and what they show without a distribution."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cbmstudy.errors import InputError


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Each row stands for `count` units, watched from age `entry` to `age`, where they `failed` or were suspended."""

    age: np.ndarray
    failed: np.ndarray
    entry: np.ndarray
    count: np.ndarray

    @classmethod
    def of(cls, age: ArrayLike, failed: ArrayLike = True, entry: ArrayLike = 0, count: ArrayLike = 1) -> Lifetimes:
        """Check and build lifetimes. A single value stands for every row."""
        ages, entries, counts, events = np.broadcast_arrays(
            *(np.atleast_1d(np.asarray(values, float)) for values in (age, entry, count, failed))
        )
        if not (np.isfinite(ages) & (entries >= 0) & (ages > entries)).all():
            raise InputError("Every age must be finite and above its entry age, which is 0 or more.")
        if not (np.isfinite(counts) & (counts > 0)).all():
            raise InputError("Every count must be finite and above 0.")
        if not np.isin(events, (0, 1)).all():
            raise InputError("Mark each failure with True or 1, and each suspension with False or 0.")
        return cls(ages, events == 1, entries, counts)

    @property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    @property
    def suspensions(self) -> float:
        return float(self.count[~self.failed].sum())

    def kaplan_meier(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the different failure ages, and the share that survives each, given survival to the first entry."""
        ages, which = np.unique(self.age[self.failed], return_inverse=True)
        failing = np.bincount(which, self.count[self.failed])
        at_risk = self._count_below(self.entry, ages) - self._count_below(self.age, ages)
        return ages, np.cumprod(1 - failing / at_risk)

    def _count_below(self, times: np.ndarray, limits: np.ndarray) -> np.ndarray:
        order = np.argsort(times)
        return np.concatenate([[0], np.cumsum(self.count[order])])[np.searchsorted(times[order], limits)]
