"""One part's time to the alarm level, from readings that have stray values.

Outliers are left out of the trend, as is a high first level that then settles, which is taken as running-in. A lasting
fall by a third, after a rise, is taken as a new part. An RMS that has risen but follows no trend goes to `wandering`.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.stats import linregress

from cbmstudy import Notice
from cbmstudy_gearbox.trend import FEWEST_READINGS, Trend, fit_trend, running_median
from cbmstudy_gearbox.wandering import raised_since, times_to_level

State = Literal["reached", "rising", "raised", "no clear rise", "too few readings"]
_LEAST_FALL = 1.5
_WINDOW = 5
_LEAST_RUN_IN = 1.2
_SHARES = (0.05, 0.5, 0.95)


@dataclass(frozen=True, eq=False)
class Outlook:
    """`alarm_age` holds the 5%, 50% and 95% points of the age at `alarm_level`, or NaN. `age` is the last reading's."""

    readings: pd.DataFrame
    age: float
    alarm_level: float
    state: State
    alarm_age: np.ndarray = field(default_factory=lambda: np.full(3, np.nan))
    trend: Trend | None = None
    cautions: list[Notice] = field(default_factory=list)


def outlook_of(rows: pd.DataFrame, alarm_level: float | None, alarm_ratio: float) -> Outlook:
    """`rows` are in order of age. Without an `alarm_level`, it is `alarm_ratio` times the part's first readings."""
    cautions: list[Notice] = []
    now, last = float(rows["age"].iloc[-1]), float(rows["rms"].iloc[-1])
    rows = rows.assign(stray=_is_stray(rows["rms"].to_numpy()))
    by_age = rows[~rows["stray"]].groupby("age")["rms"].mean()
    settled = _end_of_run_in(np.log(by_age.to_numpy()))
    age, rms = by_age.index.to_numpy(float)[settled:], by_age.to_numpy()[settled:]
    if settled:
        text = (
            "The RMS is high at first and then settles. That is taken for a run-in, and left out of the trend. If the "
            "part was replaced then, give the new one another name in a column 'unit'."
        )
        cautions.append(Notice(text, "run_in"))
    level = alarm_level or alarm_ratio * float(np.median(rms[: max(3, len(rms) // 10)]))
    above = running_median(rms, _WINDOW, "reflect") >= level
    if above.any() and above.argmax() == 0:
        text = "It is at the alarm level from its first reading, so it may have got there much earlier."
        cautions.append(Notice(text, "alarm_from_the_start"))
        return Outlook(rows, now, level, "reached", np.full(3, age[0]), None, cautions)
    if last >= level and not above.any():
        cautions.append(Notice("Its last reading is above the alarm level. Measure again.", "last_reading_high"))
    # What happens long after the alarm says nothing of when it came.
    used = max(above.argmax() + _WINDOW, FEWEST_READINGS) if above.any() else len(age)
    trend = fit_trend(age[:used], rms[:used]) if len(age) >= FEWEST_READINGS else None
    ages = np.quantile(trend.ages_at(level), _SHARES, method="nearest") if trend else np.full(3, np.nan)
    if above[-1] and not ages[1] <= now:  # a jump, which no smooth curve follows
        before, after = age[np.flatnonzero(~above)[-1] :][:2]
        return Outlook(rows, now, level, "reached", np.array([before, (before + after) / 2, after]), None, cautions)
    if len(age) < FEWEST_READINGS:
        return Outlook(rows, now, level, "too few readings", cautions=cautions)
    if above.any() and not above[-1]:
        text = "Its RMS was at the alarm level and has fallen since. Check the part and the sensor."
        cautions.append(Notice(text, "fallen_from_alarm"))
    follows = trend is not None and (above.any() or _follows(trend, age, rms))
    if not follows and not above[-1] and (onset := raised_since(rms)) is not None:
        text = (
            "The RMS has risen, but not steadily. Damage can hold it level for a time, so the time to the alarm level "
            "is only a rough one. Check that the load is as it was, and inspect the part."
        )
        cautions.append(Notice(text, "unsteady_rise"))
        return Outlook(
            rows, now, level, "raised", now + times_to_level(age, rms, onset, level, _SHARES), None, cautions
        )
    state: State = "no clear rise" if trend is None else "reached" if ages[1] <= now else "rising"
    return Outlook(rows, now, level, state, ages, trend, cautions)


def _follows(trend: Trend, age: np.ndarray, rms: np.ndarray) -> bool:
    """Whether the readings keep to the trend as it grows. Those of a plateau first lead it, and then fall behind."""
    count = max(FEWEST_READINGS, len(age) // 4)
    age, seen = age[-count:], np.log(rms[-count:])
    fitted = np.log(np.maximum(np.median(trend.rms(age), axis=0), 1e-300))
    line, expected = linregress(age, seen), linregress(age, fitted).slope
    has_stalled = line.slope < expected / 2 and line.slope + 3 * line.stderr < expected
    return not has_stalled and (seen - fitted)[-_WINDOW:].mean() > -max(0.04, 2 * _scatter(np.log(rms)))


def _end_of_run_in(log_rms: np.ndarray) -> int:
    """Return how many readings come before the RMS has fallen from its first level to a lasting lower one."""
    if len(log_rms) < 2 * FEWEST_READINGS:
        return 0
    typical, scatter = running_median(log_rms, _WINDOW, "edge"), _scatter(log_rms)
    # The lowest level that lasts for a fifth of the readings, which a calm spell does not.
    lasting = np.median(sliding_window_view(log_rms, max(_WINDOW, len(log_rms) // 5)), axis=1)
    healthy = lasting.min()
    settled = int(np.argmax(typical <= healthy + max(scatter, 0.03)))
    first = np.median(log_rms[:3])
    is_high = first - healthy > max(np.log(_LEAST_RUN_IN), 4 * scatter)
    has_risen = typical[:settled].max(initial=-np.inf) - first > max(np.log(_LEAST_RUN_IN), 3 * scatter)
    return settled if is_high and not has_risen and settled <= len(log_rms) - FEWEST_READINGS else 0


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
    """Put one place's readings in order, and split them where the age starts again or a risen RMS falls for good."""
    rows = rows.sort_values(["date", "age"], kind="stable")
    parts: list[pd.DataFrame] = []
    for _, aging in rows.groupby((rows["age"].diff() < 0).cumsum()):
        is_one_life = has_own_ages and aging["failed"].all()  # run to failure, with its age at each reading
        starts = [0, *([] if is_one_life else _falls(np.log(aging["rms"].to_numpy()))), len(aging)]
        for start, end in pairwise(starts):
            part = aging.iloc[start:end]
            parts.append(part.assign(age=part["age"] - part["age"].iloc[0]) if start else part)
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
        # A part that was high from its first reading is running in.
        begun = falls[-1] if falls else 0
        has_risen = typical[begun : index + 1].min(initial=np.inf) < before[index] - np.log(_LEAST_RUN_IN)
        if has_risen and (not falls or first > falls[-1] + _WINDOW):
            falls.append(first)
    return falls
