"""Lifetimes from a user's file: from ages, or from installation and removal dates."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import field_validator

from cbmstudy.errors import InputError
from cbmstudy.reliability import names
from cbmstudy.reliability.lifetimes import Lifetimes
from cbmstudy.reliability.records import AgeSettings, age_unit, refuse_unnamed_status
from cbmstudy.tables import Column, Table, convert_time, read_table
from cbmstudy.tables.columns import name_key

_COLUMNS = [
    Column("installed", names.INSTALLED, required=False),
    Column("removed", names.REMOVED, required=False),
    Column("failure_date", names.FAILURE_DATE, required=False),
    Column("entry", names.ENTRY, required=False),
    Column("age", (*names.LIFETIME, *names.AGE, "stop", "end"), required=False, position=1),
    Column("status", names.STATUS, required=False, position=2),
    Column("count", names.COUNT, required=False),
    Column("component", names.COMPONENT, required=False),
    Column("turbine", names.TURBINE, required=False),
]


class LifetimeSettings(AgeSettings):
    """How to read a file of lifetimes."""

    #: With dates: the day on which the records begin. Parts installed earlier enter at their age on that day.
    start: str | None = None
    #: With dates: the day up to which parts with no removal date are known to have run.
    end: str | None = None

    @field_validator("start", "end")
    @classmethod
    def _check_date(cls, value: str | None) -> str | None:
        try:
            pd.to_datetime(value, format="ISO8601")
        except ValueError:
            raise ValueError(f"{value!r} is not a date. Write it like 2024-01-31.") from None
        return value


@dataclass(frozen=True)
class LifetimeRecords:
    """The lifetimes of each component, or under "" where the file names none.

    `time_unit` is None if neither the file nor the settings state one, and `turbines` if no column names them.
    """

    groups: dict[str, Lifetimes]
    time_unit: str | None
    turbines: int | None
    notes: list[str]
    warnings: list[str]


def read_lifetimes(path: str | os.PathLike[str], settings: LifetimeSettings | None = None) -> LifetimeRecords:
    """Read one row for each life, or for each `count` of equal lives."""
    settings = settings or LifetimeSettings()
    table = read_table(path, _COLUMNS, settings, others=True)
    tallies = _tally_columns(table, settings)
    if not tallies:
        refuse_unnamed_status(table, settings, flags_too=True)
    dated = _date_columns(table, settings)
    if dated:
        unit: str | None = settings.time_unit or "days"
        age, entry, ended = _from_dates(table, settings, *dated)
    else:
        unit = settings.time_unit or age_unit(table, "age")
        age, entry = _from_ages(table, settings, unit)
        ended = np.ones(len(table), bool)
    count = _counts(table, "count") if table.has("count") else np.ones(len(table))
    if tallies:
        failures, suspensions = (count * _counts(table, column, allow_missing=True) for column in tallies)
    else:
        failures = count * _statuses(table, ended, dated)
        suspensions = count - failures
    table.require(
        (failures == 0) | (age > entry),
        dated[-1] if dated else "age",
        "makes a failure after no time under observation, which no Weibull distribution allows. "
        "Give the time that the part ran, or delete the row if it never worked.",
    )
    component = table.labels("component") if table.has("component") else np.full(len(table), "", object)
    turbines = len(set(table.labels("turbine", allow_missing=True)) - {""}) if table.has("turbine") else 0
    used = (age > entry) & (failures + suspensions > 0)
    if not len(table.drop(~used, "with a count of 0 or no time under observation")):
        raise InputError(f"{table.path}: no row has any time under observation. Check the ages, dates and counts.")
    groups = {}
    for name, members in pd.Series(np.flatnonzero(used)).groupby(component[used], sort=False):
        index = members.to_numpy()
        failing, surviving = index[failures[index] > 0], index[suspensions[index] > 0]
        rows, counts = np.append(failing, surviving), np.append(failures[failing], suspensions[surviving])
        groups[str(name)] = Lifetimes.of(age[rows], np.arange(len(rows)) < len(failing), entry[rows], counts)
    return LifetimeRecords(groups, unit, turbines or None, table.notes, table.warnings)


def _tally_columns(table: Table, settings: LifetimeSettings) -> list[str]:
    """Return the two columns of a table that counts the failures and the suspensions at each age."""
    candidates = [name for name in (["status"] * table.has("status") + table.others) if table.kind(name) == "numbers"]
    found = [
        [name for name in candidates if name_key(table.header(name)) in map(name_key, usual)]
        for usual in (names.FAILURE_COUNT, names.SUSPENSION_COUNT)
    ]
    if [len(columns) for columns in found] != [1, 1] or settings.columns.get("status") or settings.failure_values:
        return []
    headers = " and ".join(repr(table.header(columns[0])) for columns in found)
    table.notes.append(f"{table.path.name}: Took {headers} as the numbers of failures and of suspensions.")
    return [columns[0] for columns in found]


def _counts(table: Table, column: str, allow_missing: bool = False) -> np.ndarray:
    count = np.nan_to_num(table.numbers(column, allow_missing))
    table.require(
        (count >= 0) & (count % 1 == 0) & (count < 1e12), column, "is not a whole number of units. Correct it."
    )
    return count


def _from_ages(table: Table, settings: LifetimeSettings, unit: str | None) -> tuple[np.ndarray, np.ndarray]:
    age, entry = table.durations("age", unit or "days"), np.zeros(len(table))
    if table.has("entry"):
        # Without a unit of their own, entry ages share that of the age column.
        own = age_unit(table, "age") or unit or age_unit(table, "entry") or "days"
        entry = convert_time(np.nan_to_num(table.durations("entry", own, allow_missing=True)), own, unit or own)
        table.require(entry >= 0, "entry", "is negative. Correct it.")
    table.require(age >= 0, "age", "is negative. Correct it.")
    table.require((age == 0) | ((age > 1e-15) & (age < 1e15)), "age", "is no plausible age. Correct it, or its unit.")
    table.require(age >= entry, "age", "is below the entry age. Correct one of them.")
    return age, entry


def _date_columns(table: Table, settings: LifetimeSettings) -> tuple[str, ...]:
    """Return the columns of installation and removal dates, or nothing if the table gives ages."""
    has_age = table.has("age") and table.kind("age") != "empty"
    if has_age and table.kind("age") != "timestamps":
        dates_chosen = {"installed", "removed"} & set(settings.columns) and "age" not in settings.columns
        if not (dates_chosen and table.has("installed")):
            if settings.start or settings.end:
                raise InputError(f"model.start and model.end apply to dates, but {table.path} gives ages. Remove them.")
            return ()
    # "Start" and "End" can head either ages or dates.
    begins = [role for role in ("installed", "entry") if table.has(role)]
    ends = [role for role in ("removed", "failure_date", "age") if table.has(role) and (role != "age" or has_age)]
    if not begins or not ends:
        found = [table.header(column.role) for column in _COLUMNS if table.has(column.role)] + table.others
        raise InputError(
            f"{table.path}: found neither ages nor a pair of installation and removal dates among "
            f"{', '.join(map(repr, found[:30]))}. Pass model.columns.age=NAME, or model.columns.installed=NAME and "
            "model.columns.removed=NAME. For a log of failure dates, use model=nhpp."
        )
    return begins[0], ends[0]


def _from_dates(
    table: Table, settings: LifetimeSettings, begin: str, finish: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    installed, removed = table.timestamps(begin), table.timestamps(finish, allow_missing=True)
    if table.has("failure_date"):
        removed = np.fmin(removed, table.timestamps("failure_date", allow_missing=True))
    running = np.isnat(removed)
    table.require(running | (removed >= installed), finish, "is before the installation. Correct one of the dates.")
    end = _date(settings.end, settings) if settings.end else np.fmax(installed, removed).max()
    if settings.end:
        table.require(~(removed > end + np.timedelta64(1, "D")), finish, "is after model.end. Correct one of them.")
        table.require(~running | (installed <= end), begin, "is after model.end. Correct one of them.")
    elif running.any():
        table.warnings.append(
            f"{running.sum():,} parts have no removal date, and were taken to run until {end.astype('datetime64[D]')}, "
            "the last date in the file. If the records go on for longer, pass model.end=YYYY-MM-DD: lives are "
            "otherwise underestimated."
        )
    removed[running] = end
    watched = np.fmax(installed, _date(settings.start, settings)) if settings.start else installed
    if begin != "entry" and table.has("entry"):
        watched = np.fmax(watched, table.timestamps("entry", allow_missing=True))
    age, entry = (
        convert_time((date - installed) / np.timedelta64(1, "D"), "days", settings.time_unit or "days")
        for date in (removed, watched)
    )
    table.require(age >= entry, finish, "is before the records begin. Correct it, or model.start.")
    return age, entry, ~running


def _date(text: str, settings: LifetimeSettings) -> np.datetime64:
    stamp = pd.Timestamp(text)
    zoned = stamp if stamp.tz else stamp.tz_localize(settings.time_zone or "UTC", True, "shift_forward")
    return zoned.tz_convert(None).to_datetime64()


def _statuses(table: Table, ended: np.ndarray, dated: tuple[str, ...]) -> np.ndarray:
    if table.has("status"):
        if not ended.all():  # a part that is still running needs no status
            blank = table.text("status", allow_missing=True) == ""
            table.require(~(blank & ended), "status", "holds no value. Say whether the part failed.")
        failed = table.failed("status", allow_missing=not ended.all())
        if dated:
            table.require(ended | ~failed, dated[-1], "holds no date, but the part has failed. Fill it in.")
        return failed
    if dated and table.has("failure_date"):
        table.notes.append(f"{table.path.name}: Took the parts that have a failure date as failed.")
        return ~np.isnat(table.timestamps("failure_date", allow_missing=True))
    table.warnings.append(
        f"{table.path.name} has no status column, so every {'removal' if dated else 'row'} counts as a failure. "
        "Parts that were still sound need the status Suspended, or lives are underestimated."
    )
    return ended
