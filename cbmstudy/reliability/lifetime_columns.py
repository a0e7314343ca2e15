"""The columns of a table of lives, and whether a file is such a table or a log of work."""

import re

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.reliability import names
from cbmstudy.reliability.maintenance.content import holds_types_of_work
from cbmstudy.reliability.maintenance.log import DAY
from cbmstudy.reliability.maintenance.words import meaning
from cbmstudy.reliability.records import age_unit
from cbmstudy.tables import Column, Table
from cbmstudy.tables.columns import name_key

COLUMNS = [
    Column("installed", names.INSTALLED, required=False),
    Column("removed", names.REMOVED, required=False),
    Column("failure_date", names.FAILURE_DATE, required=False),
    Column("lower", names.LOWER, required=False),
    Column("upper", names.UPPER, required=False),
    Column("entry", (*names.ENTRY, "start time", "from"), required=False),
    Column("age", (*names.LIFETIME, *names.AGE, *names.DISTANCE, *names.STOP), required=False, position=1),
    Column("status", names.STATUS, required=False, position=2),
    Column("count", names.COUNT, required=False),
    Column("mode", names.MODE, required=False),
    Column("component", names.COMPONENT, required=False),
    Column("turbine_type", names.TURBINE_TYPE, required=False),
    Column("turbine", names.TURBINE, required=False),
]
# Headers that can stand over the length of a job, or its first day, as well as over a life.
_VAGUE = re.compile(r"(time|hours|hrs|days|weeks|duration|t|servicetime|start|from|end|stop|to)(date|time|hours|days)?")
_ORDER = re.compile(r"(work)?order(no|number|id)?|wo(num|no|number|id)?|job(no|number|id)")
_LONGEST_JOB = 120


def gives_ages(table: Table, chosen: set[str]) -> bool:
    """Whether the lives are given as ages, rather than by dates."""
    has_age = any(table.has(role) and table.kind(role) not in ("empty", "timestamps") for role in ("age", "upper"))
    return has_age and not ({"installed", "removed"} & chosen and "age" not in chosen and table.has("installed"))


def gives_ages_and_dates(table: Table) -> bool:
    has_dates = (
        table.has("installed") and table.has("removed") and not _VAGUE.fullmatch(name_key(table.header("installed")))
    )
    return has_dates and gives_ages(table, set())


def date_columns(table: Table) -> tuple[str, str] | None:
    """Return the columns of installation and removal dates. "Start" and "End" can head either ages or dates."""
    begins = [role for role in ("installed", "entry") if table.has(role)]
    ends = [role for role in ("removed", "failure_date", "upper") if table.has(role)]
    if table.has("age") and table.kind("age") == "timestamps":
        ends.append("age")
    return (begins[0], ends[0]) if begins and ends else None


def why_a_log(table: Table, chosen: set[str], has_start: bool) -> str | None:
    """Return None for a table of lives. For a log of work, return what the user should hear of that, if anything."""
    if chosen & {"age", "entry", "lower", "upper", "removed"}:
        return None
    table = table.draft()
    dated = [column for column in table.columns if _holds_dates(table, column)]
    if gives_ages(table, chosen):
        if not (dated and table.has("age")):
            return None
        undo = f"If it does hold the lives, pass {table.option('age', 'age')}."
        is_vague = _VAGUE.fullmatch(name_key(table.header("age")))
        # Numbers that name no unit are held against the dates as days.
        if (
            is_vague
            and age_unit(table, "age") != "cycles"
            and _are_jobs(table, table.durations("age", "days", True), dated[0])
        ):
            problem = "is far too short for lives in a log of this length"
        elif table.has("turbine") and _is_a_meter(table, dated[0]):
            problem = "only grows on each turbine, like a meter"
        elif table.has("turbine") and has_start:
            problem = "is not used, as model.start is given"
        else:
            return None
        return f"{table.header('age')!r} {problem}, so the file is read as a log of work. {undo}"
    if (pair := date_columns(table)) is None:
        return "" if dated else None
    begin, finish = pair
    if "installed" in chosen:
        return None
    undo = f"If each row is one part's life, pass {table.option('installed', begin)}."
    if _VAGUE.fullmatch(name_key(table.header(begin))) and _are_jobs(table, _days_between(table, *pair), begin):
        return (
            f"From {table.header(begin)!r} to {table.header(finish)!r} is far too short for lives in a log of this "
            f"length, so the file is read as a log of work. {undo}"
        )
    if not _share_one_start(table, begin, finish):
        return None
    if re.search("commission|inservice", name_key(table.header(begin))) or _has_orders(table):
        return (
            f"Several failures share a turbine and its {table.header(begin)!r}, so each is taken to begin the next "
            f"life. {undo}"
        )
    raise InputError(
        f"{table.path}: lives overlap, as several rows have one turbine and one {table.header(begin)!r}. If each "
        f"failure began the next life there, pass {table.option('date', finish)} and "
        f"{table.option('commissioned', begin)}. If the parts ran side by side, as blades do, pass "
        f"{table.option('installed', begin)}."
    )


def positions(table: Table) -> list[np.ndarray]:
    """Return the columns that together say where a part ran."""
    places = [name for name in table.others if re.search(r"position|slot|^blade|^side$|^loc", name_key(name))]
    columns = [*filter(table.has, ("turbine", "component")), *places]
    return [table.draft().labels(column, allow_missing=True) for column in columns]


def _holds_dates(table: Table, column: str) -> bool:
    return table.kind(column) == "timestamps" or (
        "date" in name_key(table.header(column)) and table.kind(column) != "text"
    )


def _has_orders(table: Table) -> bool:
    return any(_ORDER.fullmatch(name_key(name)) for name in table.others)


def _days_between(table: Table, begin: str, finish: str) -> np.ndarray:
    table = table.select(table.holds_date(begin) & table.holds_date(finish))
    return (table.timestamps(finish, allow_missing=True) - table.timestamps(begin, allow_missing=True)) / DAY


def _are_jobs(table: Table, days: np.ndarray, date: str) -> bool:
    """Whether these lengths of time are those of jobs: days, in a log of years or among work orders."""
    days = days[~np.isnan(days)]
    statuses = set(table.text("status", allow_missing=True)) if table.has("status") else set()
    if {"failure", "suspension"} <= set(map(meaning, statuses)):
        return False
    if 2 * len(days) < len(table) and not _has_orders(table):
        return False
    if len(days) and np.median(days) > _LONGEST_JOB:
        return False
    if _has_orders(table) or any(holds_types_of_work(table, name) for name in table.others):
        return True
    try:
        dates = pd.Series(table.select(table.holds_date(date)).timestamps(date, allow_missing=True))
    except InputError:  # a table of ages needs no readable dates
        return False
    span = (dates.max() - dates.min()) / DAY
    return table.has("turbine") and span > 365 and np.median(days) < 0.03 * span


def _is_a_meter(table: Table, date: str) -> bool:
    """Whether the ages are the turbines' own, read off at each job, and so never start again."""
    try:
        rows = pd.DataFrame(
            {
                "date": table.timestamps(date, True),
                "age": table.durations("age", age_unit(table, "age") or "days", True),
            }
        )
    except InputError:  # a table of ages needs no readable dates
        return False
    steps = rows.dropna().sort_values("date")["age"].groupby(pd.Series(table.text("turbine", True))).diff().dropna()
    return (steps > 0).sum() >= 10 and (steps < 0).mean() < 0.03


def _share_one_start(table: Table, begin: str, finish: str) -> bool:
    """Whether some position has several rows, and every position has one start date for all of its rows."""
    if not table.has("turbine") or any("serial" in name_key(name) for name in table.others):
        return False
    rows = pd.DataFrame({role: table.text(role, allow_missing=True) for role in (begin, finish)})
    by_position = rows.groupby(positions(table))
    several = rows[finish].where(rows[finish] != "").groupby(positions(table)).nunique() > 1
    # Parts that run side by side leave several rows without an end.
    side_by_side = (rows[finish] == "").groupby(positions(table)).sum().max() > 1
    return bool(several.any() and (by_position[begin].nunique() == 1).all() and not side_by_side)
