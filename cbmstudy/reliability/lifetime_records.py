"""Lifetimes from a user's file: from ages, or from installation and removal dates."""

import os
import shlex
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import field_validator

from cbmstudy.errors import InputError
from cbmstudy.reliability import names
from cbmstudy.reliability.lifetimes import Lifetimes
from cbmstudy.tables import Column, Table, TableSettings, convert_time, read_table, time_unit

_COLUMNS = [
    Column("installed", names.INSTALLED, required=False),
    Column("removed", names.REMOVED, required=False),
    Column("entry", names.ENTRY, required=False),
    Column("age", (*names.LIFETIME, *names.AGE, "stop", "end"), required=False, position=1),
    Column("status", names.STATUS, required=False),
    Column("count", names.COUNT, required=False),
    Column("component", names.COMPONENT, required=False),
    Column("turbine", names.TURBINE, required=False),
]


class AgeSettings(TableSettings):
    """Settings for a table of ages."""

    #: The unit of the results, and of ages whose header names none. None keeps the file's.
    time_unit: str | None = None

    @field_validator("time_unit")
    @classmethod
    def _name_the_unit(cls, value: str | None) -> str | None:
        return time_unit(value) or value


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
    refuse_unnamed_status(table, settings)
    dated = _date_columns(table, settings)
    if dated:
        unit: str | None = settings.time_unit or "days"
        age, entry, failed = _from_dates(table, settings, *dated)
    else:
        unit = settings.time_unit or age_unit(table, "age")
        age = table.durations("age", unit or "days")
        entry = np.zeros(len(table))
        if table.has("entry"):
            entry = np.nan_to_num(_in_unit_of_age(table, "entry", unit, settings))
            table.require(entry >= 0, "entry", "is negative. Correct it.")
        table.require(age >= 0, "age", "is negative. Correct it.")
        table.require(age >= entry, "age", "is below the entry age. Correct one of them.")
        failed = _statuses(table, np.ones(len(table), bool), "every row")
    count = table.numbers("count") if table.has("count") else np.ones(len(table))
    if table.has("count"):
        table.require((count >= 0) & (count % 1 == 0), "count", "is not a whole number of units. Correct it.")
    table.require(
        ~failed | (age > entry) | (count == 0),
        dated[-1] if dated else "age",
        "makes a failure after no time under observation, which no Weibull distribution allows. "
        "Give the time that the part ran, or delete the row if it never worked.",
    )
    component = table.labels("component") if table.has("component") else np.full(len(table), "", object)
    turbines = len(set(table.labels("turbine", allow_missing=True)) - {""}) if table.has("turbine") else 0
    used = (age > entry) & (count > 0)
    if not len(table.drop(~used, "with a count of 0 or no time under observation")):
        raise InputError(f"{table.path}: no row has any time under observation. Check the ages, dates and counts.")
    rows = pd.Series(np.flatnonzero(used)).groupby(component[used], sort=False)
    groups = {str(name): Lifetimes.of(age[i], failed[i], entry[i], count[i]) for name, i in rows}
    return LifetimeRecords(groups, unit, turbines or None, table.notes, table.warnings)


def age_unit(table: Table, column: str) -> str | None:
    """Return the unit of time that a column states; durations such as 211:08:29 count as hours."""
    return time_unit(table.unit(column)) or ("hours" if table.kind(column) == "durations" else None)


def _in_unit_of_age(table: Table, column: str, unit: str | None, settings: LifetimeSettings) -> np.ndarray:
    """Read entry ages, which without a unit of their own share that of the age column."""
    own = age_unit(table, "age") or unit or age_unit(table, column) or "days"
    return convert_time(table.durations(column, own, allow_missing=True), own, settings.time_unit or own)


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
    ends = [role for role in ("removed", "age") if table.has(role) and (role == "removed" or has_age)]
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
    running = np.isnat(removed)
    table.require(running | (removed >= installed), finish, "is before the installation. Correct one of the dates.")
    failed = _statuses(table, ~running, "every removal")
    table.require(~(failed & running), finish, "holds no date, but the part has failed. Fill it in.")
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
    return age, entry, failed


def _date(text: str, settings: LifetimeSettings) -> np.datetime64:
    stamp = pd.Timestamp(text)
    zoned = stamp if stamp.tz else stamp.tz_localize(settings.time_zone or "UTC", True, "shift_forward")
    return zoned.tz_convert(None).to_datetime64()


def _statuses(table: Table, ended: np.ndarray, what: str) -> np.ndarray:
    if table.has("status"):
        if not ended.all():  # a part that is still running needs no status
            blank = table.text("status", allow_missing=True) == ""
            table.require(~(blank & ended), "status", "holds no value. Say whether the part failed.")
        return table.failed("status", allow_missing=not ended.all())
    table.warnings.append(
        f"{table.path.name} has no status column, so {what} counts as a failure. Parts that were still sound need "
        "the status Suspended, or lives are underestimated."
    )
    return ended


def refuse_unnamed_status(table: Table, settings: TableSettings) -> None:
    """Stop if no status column was found, but one of an unusual name holds words such as Failed and Suspended."""
    if table.has("status") or settings.columns.get("status"):
        return
    for name in (name for name in table.others if table.kind(name) == "text"):
        words = {text.lower() for text in set(table.text(name, allow_missing=True))} - {""}
        if words & {"failed", "fail", "suspended", "censored"} or words <= {"f", "s", "c"}:
            raise InputError(
                f"{table.path}: column {name!r} seems to say which parts failed. If so, pass "
                f"model.columns.status={shlex.quote(name)}; if not, model.columns.status=none."
            )
