"""Lifetimes with suspensions, inspection intervals, late entry and counts, and what they show by themselves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cbmstudy.errors import InputError

if TYPE_CHECKING:
    from cbmstudy.reliability.hidden_renewals import HiddenRenewals

# Bounds the rows times the steps of Turnbull's estimate, which converges slowly.
_EM_WORK = 10_000_000


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Each row stands for `count` units, watched from age `entry` to `age`, where they `failed` or were suspended.

    A failure that was only found at `age` happened after `last_sound`: 0 if it was never seen sound (left censoring).
    Lives from a log may have `hidden` renewals. Their rows then hold only bounds or guesses, and a fit uses `hidden`.
    """

    age: np.ndarray
    failed: np.ndarray
    entry: np.ndarray
    count: np.ndarray
    last_sound: np.ndarray | None = None
    hidden: HiddenRenewals | None = None

    @classmethod
    def of(
        cls,
        age: ArrayLike,
        failed: ArrayLike = True,
        entry: ArrayLike = 0,
        count: ArrayLike = 1,
        last_sound: ArrayLike | None = None,
    ) -> Lifetimes:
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
        if last_sound is None:
            return cls(ages, events == 1, entries, counts)
        sound = np.broadcast_to(np.asarray(last_sound, float), ages.shape)
        if not ((sound >= 0) & (sound <= ages))[events == 1].all():
            raise InputError("The age at which a failed unit was last sound must lie between 0 and its age.")
        return cls(ages, events == 1, entries, counts, np.where(events == 1, np.maximum(sound, entries), ages))

    @property
    def sound_until(self) -> np.ndarray:
        """The greatest age that each row is known to have reached."""
        return self.age if self.last_sound is None else self.last_sound

    @property
    def between_inspections(self) -> np.ndarray:
        """Which rows are failures whose age is known only within an interval."""
        return self.sound_until < self.age

    def only(self, rows: np.ndarray) -> Lifetimes:
        return Lifetimes(self.age[rows], self.failed[rows], self.entry[rows], self.count[rows], self.sound_until[rows])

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

    def turnbull(self) -> tuple[np.ndarray, np.ndarray]:
        """As `kaplan_meier`, where failures lie between inspections: Turnbull's (1976) estimate, with late entry.

        The share drops somewhere within an interval, and is given at that interval's end. Each step of the EM
        algorithm spreads the failures over their intervals, and takes the Kaplan-Meier estimate of the result.
        """
        failed, count = self.failed, self.count[self.failed]
        sound = np.where(failed & ~self.between_inspections, np.nextafter(self.age, 0), self.sound_until)
        ends = np.unique(np.append(self.age[failed], self.entry[self.entry > 0]))
        ends = ends[np.diff(np.searchsorted(np.sort(sound), ends), prepend=0) > 0]
        first, last, entered = (np.searchsorted(ends, ages, "right") for ages in (sound, self.age, self.entry))

        def within(begin: np.ndarray, stop: np.ndarray, weights: np.ndarray) -> np.ndarray:
            return np.cumsum(np.bincount(begin, weights, len(ends) + 1) - np.bincount(stop, weights, len(ends) + 1))[
                :-1
            ]

        known_sound, first, last = within(entered, first, self.count), first[failed], last[failed]
        possible = within(first, last, count) > 0
        hazard = possible / (len(ends) + 1)
        for _ in range(max(200, _EM_WORK // (len(count) + len(ends) + 1000))):
            survival = np.cumprod(np.append(1, 1 - np.minimum(hazard, 1 - 1e-9)))
            weights = count / np.maximum(survival[first] - survival[last], 1e-300)
            share = within(first, last, weights)
            at_risk = known_sound + survival[:-1] * share - within(first, last, weights * survival[last])
            previous, hazard = hazard, possible * -np.diff(survival) * share / np.maximum(at_risk, 1e-300)
            if np.abs(hazard - previous).max(initial=0) < 1e-10:
                break
        return ends[possible], np.cumprod(np.where(hazard > 1 - 1e-8, 0, 1 - hazard))[possible]

    def _count_below(self, times: np.ndarray, limits: np.ndarray) -> np.ndarray:
        order = np.argsort(times)
        return np.concatenate([[0], np.cumsum(self.count[order])])[np.searchsorted(times[order], limits)]
