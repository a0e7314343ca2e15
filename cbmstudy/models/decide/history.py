"""A part may have several rows, one for each inspection. This puts them in order, and gives each its age."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.farm import Farm
from cbmstudy.tables import Table
from cbmstudy.tables.cells import list_rows

_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class History:
    """`rows` has each part's rows, oldest first, less those of parts that it replaced. `days` count from today."""

    rows: list[np.ndarray]
    age: np.ndarray
    days: np.ndarray
    from_farm: np.ndarray


def read_dates(table: Table, is_needed: bool) -> np.ndarray:
    """Each row's date, or NaT."""
    try:
        if table.has("date"):
            return table.timestamps("date", allow_missing=True)
    except InputError:
        if is_needed:
            raise
    return np.full(len(table), np.datetime64("NaT", "us"))


def latest_date(dates: np.ndarray) -> datetime.date | None:
    known = dates[~np.isnat(dates)]
    return known.max().astype("datetime64[D]").item() if len(known) else None


def read_history(
    table: Table,
    farm: Farm,
    part: np.ndarray,
    dates: np.ndarray,
    today: datetime.date,
    farm_age: np.ndarray,
    is_needed: bool,
    has_findings: bool,
) -> History:
    """`part` numbers the parts from 0. A row without a date, in a table that has dates, is today's.

    `farm_age` is today's by the farm file, or NaN. It serves where the table has no ages, and beside findings where it
    has none for the part. A column of ages `is_needed` if no other source gives any that is wanted.
    """
    days, day = (dates - np.datetime64(today, "us")) / _DAY, 24 * farm.hour
    is_dated = not np.isnan(days).all()
    if table.has("age"):
        age = table.durations("age", f"{farm.time_unit}s", allow_missing=True)
        table.require(~(age < 0), "age", "is negative. Correct it.")
    elif table.has("installed"):
        fitted = (table.timestamps("installed", allow_missing=True) - np.datetime64(today, "us")) / _DAY
        age = (np.nan_to_num(days) - fitted) * day
        table.require(~(age < 0), "installed", "is after the row's date, or after today. Correct it.")
        table.notes.append(f"{table.path.name}: Took the ages as calendar time since installation.")
    elif has_findings or not is_needed:
        age = np.full(len(table), np.nan)
    else:
        raise InputError(
            f"{table.path}: no age column. Name one age, operating hours, installed or the like, or pass "
            "model.columns.age=NAME. If the first row does not hold the column names, pass model.header_row=ROW."
        )
    may_fill = has_findings or not (table.has("age") or table.has("installed"))
    from_farm = (np.bincount(part, ~np.isnan(age))[part] == 0) & ~np.isnan(farm_age) & may_fill
    age = np.where(from_farm, farm_age + np.nan_to_num(days) * day, age)
    age[from_farm & (age < 0)] = np.nan
    when = np.where(np.isnan(days), np.inf, days)
    order = np.lexsort((np.where(np.isnan(age), np.inf, age), when, part))
    rows, age, replaced = np.split(order, np.cumsum(np.bincount(part))[:-1]), age.copy(), np.zeros(len(table), bool)
    for number, own in enumerate(rows if is_dated else ()):
        aged = own[~np.isnan(age[own])]
        if len(own) == 1 or not len(aged) or from_farm[own[0]]:
            continue
        if len(drops := np.flatnonzero(np.diff(age[aged]) < 0)):
            replaced[own[: np.flatnonzero(own == aged[drops[-1] + 1])[0]]] = True
            rows[number] = own = own[~replaced[own]]
        # Where only one age is given, or today's on every row, the dates give the others.
        is_one_age = table.has("age") and np.ptp(age[aged]) == 0
        last, derived = aged[-1], own if is_one_age else own[np.isnan(age[own])]
        age[derived] = age[last] + (np.nan_to_num(days[derived]) - np.nan_to_num(days[last])) * day
        replaced[own[age[own] < 0]] = True
        rows[number] = own[~replaced[own]]
    if replaced.any():
        table.warnings.append(
            f"{table.path.name}: A later date has a lower age, so {list_rows(table.rows[replaced])} counted as a "
            "part that has been replaced since, and were left out."
        )
    repeated = pd.DataFrame({"part": part, "age": age, "when": when}).duplicated().to_numpy()
    table.require(
        ~repeated | has_findings, "turbine", "lists a component twice at one age. Keep one row for each inspection."
    )
    return History(rows, np.where(replaced, np.nan, age), days, from_farm)


def check_repeats(table: Table, part: np.ndarray, history: History, uses_history: bool) -> None:
    """Undated rows whose ages go up and down are more likely a mistyped turbine than a history."""
    listed = np.argsort(part, kind="stable")
    steps = np.diff(history.age[listed])[np.diff(part[listed]) == 0]
    if not np.isnan(history.days).all() or not ((steps > 0).any() and (steps < 0).any()):
        return
    problem = "lists a component twice, with ages that go up and down. List only the part that is fitted now."
    if not uses_history:
        table.require(~pd.Series(part).duplicated().to_numpy(), "turbine", f"{problem} Or add a column of dates.")
    table.warnings.append(f"{table.path.name}: It {problem} The rows were sorted by age.")
