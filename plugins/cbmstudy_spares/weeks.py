"""From readings and replacements to each part's weekly exceedance counts, and the covariates that follow."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cbmstudy_spares.readings import WEEK, Readings

Counting = Literal["previous_week", "same_week", "cumulative"]


@dataclass(frozen=True)
class Life:
    """One part on one turbine, between two times in seconds."""

    installed: int
    ended: int
    failed: bool = False
    running: bool = False

    @property
    def age(self) -> float:
        """In weeks."""
        return (self.ended - self.installed) / WEEK


def lives(installed: int, replacements: Iterable[tuple[int, bool]], today: int) -> list[Life]:
    """Cut a turbine's past at each (time, was a failure). The last part is still running."""
    found = []
    for time, failed in sorted(replacements, key=lambda entry: (entry[0], not entry[1])):
        if time > installed:
            found.append(Life(installed, time, failed))
        installed = max(installed, time)
    return [*found, Life(installed, today, running=True)]


@dataclass(frozen=True)
class LifeWeeks:
    """A row for each week of a part's age; a column for each threshold. An unknown covariate is NaN."""

    stop: np.ndarray
    exceedances: np.ndarray
    readings: np.ndarray
    covariates: np.ndarray
    #: Weeks with too few readings to count.
    thin: np.ndarray
    #: The covariates at the end of the life.
    latest: np.ndarray

    @property
    def start(self) -> np.ndarray:
        return np.arange(len(self.stop), dtype=float)


@dataclass(frozen=True)
class WeeklyCounter:
    """Counts in weeks of age, so that no week mixes the readings of an old part and its successor.

    A gap is not a quiet spell: counts are scaled to a full week of `readings_per_week`. A week with less than
    `min_coverage` of its readings repeats the last good count, for `max_gap` weeks at most.
    """

    counting: Counting = "previous_week"
    min_coverage: float = 0.5
    max_gap: int = 4
    readings_per_week: float = 1008.0

    def count(self, readings: Readings, life: Life) -> LifeWeeks:
        edges = np.append(np.arange(life.installed, life.ended, WEEK), life.ended)
        exceedances, valid = readings.count(edges)
        measured = self._full_week(exceedances, valid, readings.interval, edges)
        rates = self._bridged(measured)
        # A new part has no exceedances behind it.
        new = np.full((1, rates.shape[1]), 0.0 if life.installed >= readings.times[0] else np.nan)
        behind = np.vstack([new, rates])
        if self.counting == "cumulative":
            behind = np.vstack([new, rates * np.diff(edges)[:, None] / WEEK]).cumsum(axis=0)
        latest = behind[-1] if self.counting == "cumulative" else self._last_seven_days(readings, life, behind[-1])
        covariates = rates if self.counting == "same_week" else behind[:-1]
        thin = np.isnan(measured).any(axis=1)
        return LifeWeeks((edges[1:] - life.installed) / WEEK, exceedances, valid, covariates, thin, latest)

    def _bridged(self, measured: np.ndarray) -> np.ndarray:
        week = np.arange(len(measured))[:, None]
        last_good = np.maximum.accumulate(np.where(np.isnan(measured), 0, week))
        return np.where(week - last_good <= self.max_gap, np.take_along_axis(measured, last_good, axis=0), np.nan)

    def _last_seven_days(self, readings: Readings, life: Life, fallback: np.ndarray) -> np.ndarray:
        edges = np.array([max(life.installed, life.ended - WEEK), life.ended])
        recent = self._full_week(*readings.count(edges), readings.interval, edges)[0]
        return np.where(np.isnan(recent), fallback, recent)

    def _full_week(self, exceedances: np.ndarray, valid: np.ndarray, interval: float, edges: np.ndarray) -> np.ndarray:
        enough = (valid > 0) & (valid * interval >= self.min_coverage * np.diff(edges)[:, None])
        return np.where(enough, exceedances * self.readings_per_week / np.maximum(valid, 1), np.nan)


def usual_readings_per_week(fleet: Sequence[Readings]) -> float:
    """Of the middle turbine, so that one logged at another rate is counted on the same scale."""
    return WEEK / sorted(readings.interval for readings in fleet)[len(fleet) // 2]
