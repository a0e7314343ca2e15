"""A table with a row for each life: ages, or installation and removal dates."""

import re

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.reliability.inspections import censoring, open_ended, start_is_an_inspection
from cbmstudy.reliability.lifetime_status import read_failed
from cbmstudy.reliability.maintenance.log import DAY, day
from cbmstudy.reliability.maintenance.settings import ObservationSettings
from cbmstudy.reliability.records import age_unit
from cbmstudy.tables import Table, convert_time

_SAYS_SOUND = re.compile(r"(?i)ok\b|good|sound|lower|found|detect|upper|first")


def lives_from_ages(table: Table, unit: str | None, chosen: set[str], tallied: bool) -> pd.DataFrame:
    """Return each row's `age`, `entry` and `last_sound` age in `unit`, and whether it `failed`."""
    high = age_column(table)
    low = "lower" if table.has("lower") and table.kind("lower") != "timestamps" else None
    given_lower = low and table.header(low)
    own = age_unit(table, high) or unit or (age_unit(table, "entry") if table.has("entry") else None) or "days"
    age, entry, lower, sides = open_ended(table, high, unit or own), np.zeros(len(table)), None, censoring(table)

    def beside_the_age(column: str) -> np.ndarray:
        # Without a unit of its own, a column shares that of the ages.
        ages = convert_time(np.nan_to_num(table.durations(column, own, allow_missing=True)), own, unit or own)
        table.require(ages >= 0, column, "is negative. Correct it.")
        return ages

    failed = np.ones(len(table), bool) if tallied else read_failed(table.draft(), ~np.isnan(age))
    if low is None and table.has("entry") and "entry" not in chosen and high == "age":
        start = convert_time(np.nan_to_num(table.draft().durations("entry", own, True)), own, unit or own)
        if start_is_an_inspection(table, start, age, failed):
            table, low = table.with_role("lower", "entry"), "lower"
    if table.has("entry"):
        entry = beside_the_age("entry")
    if low:
        lower = beside_the_age(low)
        if high == "upper" and table.has("age") and table.kind("age") == "numbers":
            # A row without bounds may have its exact age in a column of its own.
            unbounded = np.isnan(age) & np.isnan(open_ended(table.draft(), low, own))
            if unbounded.any():
                exact = np.where(unbounded, beside_the_age("age"), np.nan)
                age, lower = np.fmax(age, exact), np.fmax(lower, exact)
        table.require(~(age < lower), high, f"is below {table.header(low)!r}. Correct one of them.")
        reading = (
            f"{table.path.name}: Took each failure to lie between {table.header(low)!r} and {table.header(high)!r}."
        )
        if high == "age" and table.header(low) == given_lower and "lower" not in chosen:
            text = f"{reading} If it happened at the latter, pass {table.option('lower', None)}."
            table.warnings.append(Notice(text, "bounds_assumed", "model.columns.lower"))
        else:
            table.notes.append(reading)
    else:
        table.require(~np.isnan(age), high, "holds no value. Fill it in, or delete the row.")
        table.require(
            sides != "interval", "status", "needs the age at the inspection before. Pass model.columns.lower=NAME."
        )
    if not tallied:
        failed = read_failed(table, ~np.isnan(age), says_itself=low is not None and np.isnan(age).any())
    table.require(~(failed & np.isnan(age)), high, "holds no value, but the part has failed. Fill it in.")
    last_sound = age if lower is None else np.where(sides == "exact", age, lower)
    if lower is not None:
        age = np.where(np.isnan(age), lower, age)
    if (left := sides == "left").any():
        last_sound = np.where(left, 0, last_sound)
        table.notes.append(
            f"{table.path.name}: Took the {left.sum():,} left-censored rows to have failed before their age."
        )
    table.require(age >= 0, high, "is negative. Correct it.")
    table.require((age == 0) | ((age > 1e-15) & (age < 1e15)), high, "is no plausible age. Correct it, or its unit.")
    table.require(age >= entry, high, "is below the entry age. Correct one of them.")
    return pd.DataFrame({"entry": entry, "last_sound": last_sound, "age": age, "failed": failed, "running": False})


def age_column(table: Table) -> str:
    return "upper" if table.has("upper") and (table.has("lower") or not table.has("age")) else "age"


def lives_from_dates(
    table: Table, settings: ObservationSettings, begin: str, finish: str, tallied: bool
) -> pd.DataFrame:
    """Return when each part was `installed`, first `watched`, last `sound` and `removed`, and whether it `failed`."""
    installed, removed = table.timestamps(begin), table.timestamps(finish, allow_missing=True)
    if table.has("failure_date"):
        removed = np.fmin(removed, table.timestamps("failure_date", allow_missing=True))
    running = np.isnat(removed)
    table.require(running | (removed >= installed), finish, "is before the installation. Correct one of the dates.")
    failed = ~running if tallied else read_failed(table, ~running, finish, says_itself=finish == "upper")
    table.require(~(running & failed), finish, "holds no date, but the part has failed. Fill it in.")
    inspected = _last_inspections(table, settings, finish)
    if inspected is not None:
        table.require(
            ~(inspected < installed) & ~(inspected > removed), "lower", "is outside the part's life. Correct it."
        )
        removed = np.where(running, inspected, removed)
    start, end = settings.date("start"), settings.date("end")
    if end is not None:
        table.require(~(removed > end + DAY), finish, "is after model.end. Correct one of them.")
        table.require(~running | (installed <= end), begin, "is after model.end. Correct one of them.")
    elif (unended := np.isnat(removed)).any():
        end = np.fmax(installed, removed).max()
        text = (
            f"{unended.sum():,} parts have no removal date, and were taken to run until {day(end)}, "
            "the last date in the file. If the records go on for longer, pass model.end=YYYY-MM-DD: lives are "
            "otherwise underestimated."
        )
        table.warnings.append(Notice(text, "end_assumed", "model.end"))
    if end is not None:
        removed[np.isnat(removed)] = end
    watched = installed if start is None else np.fmax(installed, start)
    if begin != "entry" and table.has("entry") and age_unit(table, "entry"):
        days = np.nan_to_num(table.durations("entry", "days", allow_missing=True))
        watched = np.fmax(watched, installed + (days * 86400).round().astype("timedelta64[s]"))
    elif begin != "entry" and table.has("entry"):
        watched = np.fmax(watched, table.timestamps("entry", allow_missing=True))
    table.require(removed >= watched, finish, "is before the records begin. Correct it, or model.start.")
    sound = removed if inspected is None else np.where(np.isnat(inspected), installed, inspected)
    dates = {"installed": installed, "watched": watched, "sound": sound, "removed": removed}
    return pd.DataFrame({**dates, "failed": failed, "running": running})


def _last_inspections(table: Table, settings: ObservationSettings, finish: str) -> np.ndarray | None:
    """A date of the last inspection bounds a failure only if failures are not noticed when they happen."""
    if not table.has("lower") or table.kind("lower") == "empty":
        return None
    low, high = table.header("lower"), table.header(finish)
    if not (settings.columns.get("lower") or _SAYS_SOUND.search(f"{low} {high}")):
        text = (
            f"{table.path.name}: Took each failure to happen on its {high!r}. If it was only found then, and happened "
            f"some time after {low!r}, pass {table.option('lower', 'lower')}."
        )
        table.warnings.append(Notice(text, "bounds_assumed", "model.columns.lower"))
        return None
    table.notes.append(f"{table.path.name}: Took each failure to lie between {low!r} and {high!r}.")
    return table.timestamps("lower", allow_missing=True)


def no_lives(table: Table) -> InputError:
    found = ", ".join(repr(table.header(column)) for column in table.columns[:30])
    return InputError(
        f"{table.path}: found neither ages nor dates among {found}. Pass model.columns.age=NAME; or "
        "model.columns.installed=NAME and model.columns.removed=NAME; or, for a log of work, model.columns.date=NAME."
    )
