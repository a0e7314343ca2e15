"""A log's times as ages, whether it holds gaps, cumulative times or timestamps."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from cbmstudy import InputError
from cbmstudy.tables import Table, convert_time, time_unit
from cbmstudy_nhpp.event_log import LogSettings, system_names

Form = Literal["gaps", "cumulative", "timestamps"]

_ROLES = ("age", "date", "gap", "time")
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class Clock:
    """Each row's age, and the ages at which observation starts and ends where the settings or dates give them.

    `closes` is, for each row of a dated log, its system's age at the common end.
    """

    ages: np.ndarray
    unit: str | None
    start: float = 0.0
    end: float | None = None
    closes: np.ndarray | None = None


def spans_time(table: Table, settings: LogSettings) -> bool:
    """Whether the log has times from which a period of observation follows."""
    moments = [set(table.text(role, allow_missing=True)) - {""} for role in _ROLES if table.has(role)]
    return any(len(each) > (0 if settings.start or settings.end else 1) for each in moments)


def read_clock(table: Table, kinds: np.ndarray, settings: LogSettings, unit: str | None, form: Form | None) -> Clock:
    """`unit` is that of the result. Without one, ages keep their own, and dates give days."""
    role = _time_column(table, settings, form)
    if form == "timestamps" or (form is None and (role == "date" or table.kind(role) == "timestamps")):
        return _from_dates(table, role, kinds, settings, unit or "days")
    for key in ("start", "end", "installed"):
        if isinstance(getattr(settings, key), str):
            remedy = "Remove it" if key == "installed" else "Give an age, as a number"
            raise InputError(f"model.{key}: column {table.header(role)!r} holds ages, not dates. {remedy}.")
    unit = unit or time_unit(table.unit(role)) or ("hours" if table.kind(role) == "durations" else None)
    ages = table.durations(role, unit or "hours")
    table.require(ages >= 0, role, "is negative. Correct it.")
    start, end = float(settings.start or 0), None if settings.end is None else float(settings.end)
    if start < 0 or (end is not None and end <= start):
        raise InputError("model.end must be later than model.start, which is 0 or more. Correct them.")
    if (form or _numeric_form(table, role, ages, kinds)) == "gaps":
        ages = start + pd.Series(ages).groupby(system_names(table)).cumsum().to_numpy()
    if end is not None:
        late = (ages > end * (1 + 1e-12)) & (kinds == "failure")
        table.require(
            ~late, role, f"puts a failure after model.end={end:g}. Raise model.end to {ages.max():g} or more."
        )
        ages = np.minimum(ages, end)
    return Clock(ages, unit, start, end)


def _time_column(table: Table, settings: LogSettings, form: Form | None) -> str:
    found = [role for role in _ROLES if table.has(role) and table.kind(role) != "empty"]
    if not found or (not table.has_header and table.others and not settings.columns):
        raise InputError(
            f"{table.path}: cannot tell which column holds the failure times. Give its name or number as "
            "model.columns.gap (times between failures), model.columns.age (cumulative) or model.columns.date. "
            f"The other columns are {', '.join(map(repr, table.others[:30])) or 'none'}."
        )
    dated = form == "timestamps" or isinstance(settings.start, str) or isinstance(settings.end, str)
    suited = ("date", "time") if dated else {"gaps": ("gap", "time"), "cumulative": ("age", "time")}.get(form or "", ())
    return next(role for role in (*settings.columns, *suited, *found) if role in found)


def _numeric_form(table: Table, role: str, values: np.ndarray, kinds: np.ndarray) -> Form:
    if role != "time":
        return "gaps" if role == "gap" else "cumulative"
    steps = pd.Series(values).groupby(system_names(table)).diff()
    if np.isin(kinds, ("start", "end")).any() or not (steps < 0).any() or not (steps > 0).any():
        table.notes.append(f"{table.header(role)!r} holds cumulative times; model.times=gaps changes that.")
        return "cumulative"
    raise InputError(
        f"{table.path}: the values of column {table.header(role)!r} rise and fall, so they may be the times between "
        "failures or unsorted ages. Pass model.times=gaps or model.times=cumulative."
    )


def read_dates(table: Table, role: str) -> np.ndarray:
    """Timestamps, with the time of day from a column of its own if there is one."""
    dates = table.timestamps(role)
    if role == "date" and table.has("time") and table.kind("time") == "durations":
        seconds = np.nan_to_num(table.durations("time", "seconds", allow_missing=True))
        if (seconds <= 86400).all() and len(set(dates - dates.astype("datetime64[D]"))) <= 2:
            return dates + seconds.astype("timedelta64[s]")
    return dates


def _from_dates(table: Table, role: str, kinds: np.ndarray, settings: LogSettings, unit: str) -> Clock:
    dates = read_dates(table, role)
    start, end, installed = (_date(settings, key) for key in ("start", "end", "installed"))
    if end is not None:
        late = (dates > end) & (kinds == "failure")
        if late.any() and len(str(settings.end)) <= 10:
            end += _DAY  # a bare date with failures on it can only mean the whole day
        table.require(~(late & (dates > end)), role, f"is after model.end={settings.end}. Set a later end.")
    last = dates.max() if end is None else end
    first = next(date for date in (start, installed, dates.min()) if date is not None)
    if last <= first or (installed is not None and installed > first):
        raise InputError(
            f"{table.path}: observation would run from {_shown(first)} to {_shown(last)}. "
            "Set model.installed, model.start and model.end in that order of time."
        )
    if start is None and installed is None and "start" not in kinds:
        table.warnings.append(
            f"The clock starts at the log's first row, {_shown(first)}. Pass model.start=YYYY-MM-DD if observation "
            "began earlier."
        )
    if end is None and "end" not in kinds:
        table.warnings.append(
            f"Observation ends at the log's last row, {_shown(last)}. Pass model.end=YYYY-MM-DD if it went on."
        )
    new = first if installed is None else installed
    own = pd.Series(dates).where(kinds == "start").groupby(system_names(table)).transform("min")
    origins = own.fillna(new).to_numpy()
    table.notes.append(
        f"Observed from {_shown(first)} to {_shown(last)}. Ages count from "
        + ("each system's start row." if "start" in kinds else f"{_shown(new)}; model.installed changes that.")
    )

    def age(date: np.ndarray | np.datetime64, origin: np.ndarray | np.datetime64) -> np.ndarray:
        return convert_time(np.asarray((date - origin) / _DAY), "days", unit)

    if "start" in kinds and (start is not None or installed is not None):
        raise InputError(f"{table.path} has start rows, so model.start and model.installed do not apply. Remove them.")
    ages = age(np.minimum(dates, last), origins)
    return Clock(ages, unit, float(age(first, new)), None if end is None else float(age(end, new)), age(last, origins))


def _date(settings: LogSettings, key: str) -> np.datetime64 | None:
    text = getattr(settings, key)
    if text is None:
        return None
    try:
        stamp = pd.to_datetime(text, format="ISO8601") if isinstance(text, str) else pd.NaT
    except ValueError:
        stamp = pd.NaT
    if stamp is pd.NaT:
        raise InputError(f"model.{key}: the log holds dates, and {text!r} is not one. Write it like 2024-01-31.")
    if stamp.tz is None:
        stamp = stamp.tz_localize(settings.time_zone or "UTC", ambiguous=True, nonexistent="shift_forward")
    return stamp.tz_convert(None).to_datetime64()


def _shown(date: np.datetime64) -> str:
    return str(date.astype("datetime64[m]")).replace("T", " ").removesuffix(" 00:00")
