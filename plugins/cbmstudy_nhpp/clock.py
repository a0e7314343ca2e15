"""A log's times as ages, whether it holds gaps, cumulative times or timestamps."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from cbmstudy import InputError, Notice
from cbmstudy.reliability import MaintenanceLog, turbine_key
from cbmstudy.tables import Table, convert_time, time_unit
from cbmstudy_nhpp.event_log import LogSettings

Form = Literal["gaps", "cumulative", "timestamps"]

_ROLES = ("age", "date", "gap", "time")
_DAY = np.timedelta64(1, "D")
_LEFT_OUT = "Until then, such rows are left out."


@dataclass(frozen=True)
class Clock:
    """The rows of `log` that have a possible time, their ages, and those at which observation starts and ends.

    `opens` and `closes` are, for each row of a dated log, its system's age at the common start and end. `windows`
    has the ages between which a system was observed, if it has its own.
    """

    log: MaintenanceLog
    ages: np.ndarray
    unit: str | None
    start: float = 0.0
    end: float | None = None
    opens: np.ndarray | None = None
    closes: np.ndarray | None = None
    windows: dict[str, list[tuple[float, float]]] = field(default_factory=dict)


def spans_time(log: MaintenanceLog, settings: LogSettings) -> bool:
    """Whether the log has times from which a period of observation follows."""
    table, is_bounded = log.table.draft(), settings.start or settings.end or log.stated_period()
    moments = [set(table.text(role, allow_missing=True)) - {""} for role in _ROLES if table.has(role)]
    return any(len(each) > (0 if is_bounded else 1) for each in moments)


def read_clock(log: MaintenanceLog, settings: LogSettings, unit: str | None, form: Form | None) -> Clock:
    """`unit` is that of the result. Without one, ages keep their own, and dates give days."""
    table = log.table
    role = _time_column(table, settings, form)
    if form == "timestamps" or (form is None and (role == "date" or table.kind(role) == "timestamps")):
        return _from_dates(log.dated(role), role, settings, unit or "days")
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
    if (form or _numeric_form(log, role, ages)) == "gaps":
        ages = start + pd.Series(ages).groupby(log.turbine).cumsum().to_numpy()
    if end is not None:
        late = (ages > end * (1 + 1e-12)) & (log.work == "failure")
        problem = f"puts a failure after model.end={end:g}. Raise model.end to {ages.max():g} or more."
        table.tolerate(~late, role, problem, _LEFT_OUT)
        log, ages = log.select(~late), np.minimum(ages, end)[~late]
    return Clock(log, ages, unit, start, end, windows=_windows_of_ages(log, settings))


def _windows_of_ages(log: MaintenanceLog, settings: LogSettings) -> dict[str, list[tuple[float, float]]]:
    names, windows = {turbine_key(name): name for name in set(log.turbine)}, {}
    for key, pairs in settings.windows.items():
        edges = [edge for pair in pairs for edge in pair]
        if turbine_key(key) not in names:
            raise InputError(f"model.windows.{key}: the log has no such system. Correct the name.")
        if any(isinstance(edge, str) for edge in edges) or (np.diff(edges) <= 0).any():
            raise InputError(f"model.windows.{key}: the log holds ages. Give rising numbers, as in [0,5000].")
        windows[names[turbine_key(key)]] = [(float(start), float(end)) for start, end in pairs]
    return windows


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


def _numeric_form(log: MaintenanceLog, role: str, values: np.ndarray) -> Form:
    if role != "time":
        return "gaps" if role == "gap" else "cumulative"
    table, steps = log.table, pd.Series(values).groupby(log.turbine).diff()
    if np.isin(log.work, ("start", "end")).any() or not (steps < 0).any() or not (steps > 0).any():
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
        seconds = np.nan_to_num(table.draft().durations("time", "seconds", allow_missing=True))
        is_a_clock = time_unit(table.unit("time")) is None and (seconds <= 86400).all()
        if is_a_clock and len(set(dates - dates.astype("datetime64[D]"))) <= 2:
            table.durations("time", "seconds", allow_missing=True)
            return dates + seconds.astype("timedelta64[s]")
    return dates


def _from_dates(log: MaintenanceLog, role: str, settings: LogSettings, unit: str) -> Clock:
    table, dates = log.table, read_dates(log.table, role)
    stated = log.stated_period() or (None, None)
    start, end = (settings.date(key) or date for key, date in zip(("start", "end"), stated, strict=True))
    if end is not None:
        failed = log.work == "failure"
        if settings.end and len(str(settings.end)) <= 10 and (failed & (dates > end) & (dates <= end + _DAY)).any():
            end += _DAY  # a bare date with failures on it can only mean the whole day
        late = failed & (dates > end)
        table.tolerate(~late, role, f"is after model.end={settings.end or _shown(end)}. Set a later end.", _LEFT_OUT)
        log, dates = log.select(~late), dates[~late]
    own, installed = _own_starts(log, dates), settings.date("installed")
    windows = log.own_windows(dates)
    edges = np.array([edge for spans in windows.values() for span in spans for edge in span], dates.dtype)
    are_bounded = windows.keys() >= set(log.turbine)
    known = edges if are_bounded else np.append(edges, dates)
    last = known.max() if end is None else end
    earliest = own.dropna().to_numpy().min(initial=known.min())
    first = next(date for date in (start, installed, earliest) if date is not None)
    if last <= first or (installed is not None and installed > first):
        raise InputError(
            f"{table.path}: observation would run from {_shown(first)} to {_shown(last)}. "
            "Set model.installed, model.start and model.end in that order of time."
        )
    if start is None and installed is None and own.isna().all() and not are_bounded:
        text = f"The clock starts at the log's first row, {_shown(first)}. Pass model.start=YYYY-MM-DD if observation"
        table.warnings.append(Notice(f"{text} began earlier.", "start_assumed", "model.start"))
    if end is None and "end" not in log.work and not are_bounded:
        text = f"Observation ends at the log's last row, {_shown(last)}. Pass model.end=YYYY-MM-DD if it went on."
        table.warnings.append(Notice(text, "end_assumed", "model.end"))
    log.warn_of_silence(dates, first, last)
    new = first if installed is None else installed
    origins = own.fillna(new).to_numpy()
    source = ", as the file says" if start is not None and (start, end) == stated else ""
    origin = "each system's own start" if own.notna().any() else f"{_shown(new)}; model.installed changes that"
    table.notes.append(f"Observed from {_shown(first)} to {_shown(last)}{source}. Ages count from {origin}.")

    def age(date: np.ndarray | np.datetime64, origin: np.ndarray | np.datetime64) -> np.ndarray:
        return convert_time(np.asarray((date - origin) / _DAY), "days", unit)

    opens = age(np.maximum(origins, first), origins)
    bounds = float(age(first, new)), None if end is None else float(age(end, new))
    born = dict(zip(log.turbine, origins, strict=True))
    own_ages = {
        name: [
            (float(age(begin, born.get(name, new))), float(age(finish, born.get(name, new)))) for begin, finish in spans
        ]
        for name, spans in windows.items()
    }
    if len({tuple(spans) for spans in windows.values()}) > are_bounded:
        table.notes.append(f"{len(windows):,} systems have their own windows of observation within that period.")
    ages = age(np.where(log.work == "failure", dates, np.minimum(dates, last)), origins)
    return Clock(log, ages, unit, *bounds, opens, age(last, origins), own_ages)


def _own_starts(log: MaintenanceLog, dates: np.ndarray) -> pd.Series:
    """For each row, when its system was new: its commissioning date or first start row, if it has one."""
    starts = pd.Series(dates).where(log.work == "start")
    if log.table.has("commissioned"):
        starts = pd.Series(log.table.timestamps("commissioned", allow_missing=True)).fillna(starts)
    return starts.groupby(log.turbine).transform("min")


def _shown(date: np.datetime64) -> str:
    return str(date.astype("datetime64[m]")).replace("T", " ").removesuffix(" 00:00")
