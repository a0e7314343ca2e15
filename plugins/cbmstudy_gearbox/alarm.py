"""One part's time to the alarm level, from readings that have stray values."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from cbmstudy_gearbox.trend import FEWEST_READINGS, Trend, fit_trend, running_median

State = Literal["reached", "rising", "no clear rise", "too few readings"]
_LEAST_FALL = 1.5
_WINDOW = 5


@dataclass(frozen=True, eq=False)
class Outlook:
    """`alarm_age` holds the 5%, 50% and 95% points of the age at `alarm_level`, or NaN. `age` is the last reading's."""

    readings: pd.DataFrame
    age: float
    alarm_level: float
    state: State
    alarm_age: np.ndarray = field(default_factory=lambda: np.full(3, np.nan))
    trend: Trend | None = None
    cautions: list[str] = field(default_factory=list)


def outlook_of(rows: pd.DataFrame, alarm_level: float | None, alarm_ratio: float) -> Outlook:
    """`rows` are in order of age. Without an `alarm_level`, it is `alarm_ratio` times the part's first readings."""
    cautions: list[str] = []
    now, last = float(rows["age"].iloc[-1]), float(rows["rms"].iloc[-1])
    rows = rows.assign(stray=_is_stray(rows["rms"].to_numpy()))
    by_age = rows[~rows["stray"]].groupby("age")["rms"].mean()
    age, rms = by_age.index.to_numpy(float), by_age.to_numpy()
    level = alarm_level or alarm_ratio * float(np.median(rms[: max(3, len(rms) // 10)]))
    above = running_median(rms, _WINDOW, "reflect") >= level
    if above.any() and above.argmax() == 0:
        cautions.append("It is at the alarm level from its first reading, so it may have got there much earlier.")
        return Outlook(rows, now, level, "reached", np.full(3, age[0]), None, cautions)
    if last >= level and not above.any():
        cautions.append("Its last reading is above the alarm level. Measure again.")
    # What happens long after the alarm says nothing of when it came.
    used = max(above.argmax() + _WINDOW, FEWEST_READINGS) if above.any() else len(age)
    trend = fit_trend(age[:used], rms[:used]) if len(age) >= FEWEST_READINGS else None
    ages = np.quantile(trend.ages_at(level), [0.05, 0.5, 0.95], method="nearest") if trend else np.full(3, np.nan)
    if above[-1] and not ages[1] <= now:  # a jump, which no smooth curve follows
        before, after = age[np.flatnonzero(~above)[-1] :][:2]
        return Outlook(rows, now, level, "reached", np.array([before, (before + after) / 2, after]), None, cautions)
    if len(age) < FEWEST_READINGS:
        return Outlook(rows, now, level, "too few readings", cautions=cautions)
    if above.any() and not above[-1]:
        cautions.append("Its RMS was at the alarm level and has fallen since. Check the part and the sensor.")
    state: State = "no clear rise" if trend is None else "reached" if ages[1] <= now else "rising"
    return Outlook(rows, now, level, state, ages, trend, cautions)


def _scatter(log_rms: np.ndarray) -> float:
    """The deviation of the readings, which neither a trend nor a few stray ones move."""
    return float(np.median(np.abs(np.diff(log_rms, 2))) / 0.6745 / np.sqrt(6))


def _is_stray(rms: np.ndarray) -> np.ndarray:
    """A knock, or a reading of a standing turbine. High readings at the end stay: they may be the fault."""
    if len(rms) < FEWEST_READINGS:
        return np.zeros(len(rms), bool)
    log_rms = np.log(rms)
    apart = log_rms - running_median(log_rms, _WINDOW, "reflect")
    stray = np.abs(apart) > max(4.5 * _scatter(log_rms), 0.3)
    stray[-2:] &= apart[-2:] < 0
    stray |= rms < np.quantile(rms, 0.4) / 4
    return stray


def successive_parts(rows: pd.DataFrame, has_own_ages: bool) -> list[pd.DataFrame]:
    """Put one place's readings in order, and split them where the age starts again or the RMS falls for good."""
    rows = rows.sort_values(["date", "age"], kind="stable")
    parts: list[pd.DataFrame] = []
    for _, aging in rows.groupby((rows["age"].diff() < 0).cumsum()):
        starts = [0, *_falls(np.log(aging["rms"].to_numpy())), len(aging)]
        for start, end in pairwise(starts):
            part = aging.iloc[start:end]
            parts.append(part if has_own_ages or not start else part.assign(age=part["age"] - part["age"].iloc[0]))
    return parts


def _falls(log_rms: np.ndarray) -> list[int]:
    if len(log_rms) < 2 * _WINDOW:
        return []
    typical = np.median(sliding_window_view(log_rms, _WINDOW), axis=1)
    before, after = typical[:-_WINDOW], typical[_WINDOW:]
    # From a raised level to a usual one: a standstill falls from a usual level to a lower one.
    usual = np.quantile(typical, 0.25)
    is_fall = (before - after > max(np.log(_LEAST_FALL), 5 * _scatter(log_rms))) & (after > usual - np.log(2))
    falls: list[int] = []
    for index in np.flatnonzero(is_fall).tolist():
        # The fall comes after as many readings as lie nearer to the old level.
        first = index + int((log_rms[index : index + 2 * _WINDOW] > (before[index] + after[index]) / 2).sum())
        if not falls or first > falls[-1] + _WINDOW:
            falls.append(first)
    return falls
