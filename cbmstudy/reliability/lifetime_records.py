"""Lifetimes from a user's file: from ages, from installation and removal dates, or from a log of work."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from pydantic import field_validator

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.reliability import names
from cbmstudy.reliability.lifetime_columns import COLUMNS, date_columns, gives_ages, gives_ages_and_dates, why_a_log
from cbmstudy.reliability.lifetime_content import warn_of_passed_columns, with_bounds, with_turbine, without_overlap
from cbmstudy.reliability.lifetime_counts import counted_lives, find_tally, read_counts
from cbmstudy.reliability.lifetime_status import read_modes, with_status
from cbmstudy.reliability.lifetime_table import age_column, lives_from_ages, lives_from_dates, no_lives
from cbmstudy.reliability.lifetimes import Lifetimes
from cbmstudy.reliability.lives import in_ages, lifetimes_of, of_mode, of_turbine_type, with_stated_doubts
from cbmstudy.reliability.maintenance import amounts
from cbmstudy.reliability.maintenance.columns import LOG_ROLES
from cbmstudy.reliability.maintenance.history import FleetHistory, read_history
from cbmstudy.reliability.maintenance.history_settings import HistorySettings
from cbmstudy.reliability.maintenance.reader import read_rows
from cbmstudy.reliability.plausibility import warn_of_implausible_lives
from cbmstudy.reliability.records import AgeSettings, age_unit, refuse_unnamed_status, turbine_types
from cbmstudy.tables import Column, Files, Table, read_table

_TABLE_ROLES = {column.role for column in COLUMNS}
_LOG_ONLY = {*LOG_ROLES, "system", "item", "cost", "downtime"} - _TABLE_ROLES
_AGE_ROLES = ("age", "entry", "lower", "upper", "removed")
_FIRST_DAYS = ("install date", "installation date", "date installed", "installed", "installed on")
_LOG_OPTIONS: tuple[str, ...] = (
    "installed",
    "systems",
    "merge_days",
    "renewal_values",
    "cancelled_values",
    "items",
    "where",
    "exclude",
)
_LOG_OPTIONS += ("windows", "exchange_above", "exchange_words", "repair_words", "always_exchanged", "lives")


class LifetimeSettings(HistorySettings, AgeSettings):
    """How to read a file of lifetimes, or a log of work."""

    #: With dates: the day on which the records begin. Parts installed earlier enter at their age on that day.
    start: str | None = None
    #: With dates: the day up to which parts with no removal date are known to have run.
    end: str | None = None
    #: The one failure mode to fit. Failures of other modes are then suspensions.
    mode: str | None = None

    @field_validator("start", "end", "installed")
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
    `lives` has a row for each life. `in_operating_time` says that the ages count only the time in operation.
    `mode` is the one failure mode that counts, if one was chosen. A log also gives a `history`.
    """

    groups: dict[str, Lifetimes]
    time_unit: str | None
    turbines: int | None
    notes: list[str]
    warnings: list[str]
    lives: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False, compare=False)
    from_log: bool = False
    in_operating_time: bool = False
    mode: str | None = None
    history: FleetHistory | None = field(default=None, repr=False, compare=False)


def read_lifetimes(
    path: Files,
    settings: LifetimeSettings | None = None,
    turbine_counts: Mapping[str, int] | None = None,
) -> LifetimeRecords:
    """Read one row for each life, or for each `count` of equal lives, or build the lives from a log of work.

    `turbine_counts` has the farm's number of turbines of each type, or under "" of all, where that is known.
    """
    records = read_records(path, settings or LifetimeSettings(), turbine_counts or {})
    if not records.groups:
        remedy = "If the failures did, pass model.always_exchanged=all"
        raise InputError(
            "\n".join([f"{path}: no job put in a new part, so there are no lives. {remedy}.", *records.notes])
        )
    return records


def read_records(path: Files, settings: LifetimeSettings, counts: Mapping[str, int]) -> LifetimeRecords:
    """As `read_lifetimes`, but a log that has only repairs is no error."""
    given = {role: name for role, name in settings.columns.items() if name is not None}
    chosen = {role for role, name in given.items() if name.lower() != "none"}
    if chosen & _LOG_ONLY:
        return _from_log(path, settings, counts, "")
    own = {role: name for role, name in given.items() if role not in _LOG_ONLY}
    table = read_table(path, COLUMNS, settings, others=True, overrides=own)
    if (settings.start or settings.end) and gives_ages_and_dates(table):
        chosen.add("installed")
    reason = why_a_log(table, chosen, settings.start is not None)
    return _from_table(table, settings, counts, chosen) if reason is None else _from_log(path, settings, counts, reason)


def _from_log(path: Files, settings: LifetimeSettings, counts: Mapping[str, int], reason: str) -> LifetimeRecords:
    given = {role: name for role, name in settings.columns.items() if name is not None}
    idle = [role for role in given if role in _AGE_ROLES or (role == "installed" and given[role] == given.get("date"))]
    renamed = {"failure_date": "date", "installed": "commissioned"}
    columns = {renamed.get(role, role): name for role, name in given.items() if role not in idle}
    more = [
        Column("mode", (*names.MODE, "problem code"), required=False),
        Column("date", names.REMOVED),
        Column("commissioned", _FIRST_DAYS),
        *amounts.COLUMNS,
    ]
    log = read_rows(path, settings, more, overrides=columns)
    table, unit = log.table, settings.time_unit or "days"
    if not table.has("date"):
        dated = [name for name in table.others if table.kind(name) == "timestamps"]
        if not dated:
            raise no_lives(table)
        raise InputError(
            f"{table.path}: which of {', '.join(map(repr, dated))} is the date of the work? Pass it as in "
            f"{table.option('date', dated[0])}. If each row is one part's life, pass model.columns.installed=NAME and "
            "model.columns.removed=NAME."
        )
    if keys := [f"model.columns.{role}" for role in idle if given[role] != "none"]:
        text = f"{', '.join(keys)} had no effect on {table.path.name}, which is a log of work."
        table.warnings.append(Notice(text, "no_effect", keys[0]))
    if reason:
        table.warnings.append(Notice(f"{table.path.name}: {reason}", "read_as_a_log"))
    try:
        history = read_history(log, settings, counts, unit)
    except InputError as error:
        is_clear = not reason or (any(log.turbine) and (table.has("order") or table.has("work_type")))
        raise error if is_clear else InputError(f"{error} {reason}") from None
    return _records(table, history.lives, settings, unit, history)


def _from_table(
    table: Table, settings: LifetimeSettings, counts: Mapping[str, int], chosen: set[str]
) -> LifetimeRecords:
    named = {role for role, name in settings.columns.items() if name}
    table = without_overlap(with_turbine(with_status(with_bounds(table, named), named), named))
    tally, operating = find_tally(table, settings), False
    tallies = tally.columns if tally else []
    if not tallies:
        refuse_unnamed_status(table, settings, flags_too=True)
    if gives_ages(table, chosen):
        if settings.start or settings.end:
            raise InputError(f"model.start and model.end apply to dates, but {table.path} gives ages. Remove them.")
        last = age_column(table)
        own = age_unit(table, last) or (age_unit(table, "lower") if last == "upper" and table.has("lower") else None)
        unit = settings.time_unit or own
        lives = lives_from_ages(table, unit, chosen, bool(tallies))
        operating = (own or unit) in ("hours", "minutes", "seconds") or bool(
            re.search(r"(?i)operat|run", table.header(last))
        )
    elif pair := date_columns(table):
        last, unit = pair[1], settings.time_unit or "days"
        lives = in_ages(lives_from_dates(table, settings, *pair, bool(tallies)), unit)
    else:
        raise no_lives(table)
    lives["count"] = read_counts(table, "count") if table.has("count") and "count" not in tallies else 1.0
    lives["component"] = table.labels("component") if table.has("component") else ""
    lives["turbine"] = table.labels("turbine", allow_missing=True) if table.has("turbine") else ""
    lives = lives.assign(
        turbine_type=turbine_types(table, counts, settings.turbine_type), mode=read_modes(table), row=table.rows
    )
    lives = with_stated_doubts(lives, table, unit)
    warn_of_implausible_lives(table, lives, unit, tallies)
    if gives_ages(table, chosen):
        warn_of_passed_columns(table, lives, unit, tallies)
    idle = [key for key in _LOG_OPTIONS if key != "systems" or not tally or tally.other]
    table.warnings.extend(settings.without_effect(idle, f"on {table.path.name}, which is no log of work"))
    if tally:
        lives = counted_lives(table, lives, tally, settings.systems)
    places = np.arange(len(table))
    watched = (lives["age"] > lives["entry"]) & (lives["count"] > 0)
    table.require(
        ~np.isin(places, lives.index[lives["failed"] & (lives["count"] > 0) & ~watched]),
        last,
        "makes a failure after no time under observation, which no Weibull distribution allows. "
        "Give the time that the part ran, or delete the row if it never worked.",
    )
    table.drop(~np.isin(places, lives.index[watched]), "with a count of 0 or no time under observation")
    return _records(table, lives[lives["count"] > 0], settings, unit, operating=operating)


def _records(
    table: Table,
    lives: pd.DataFrame,
    settings: LifetimeSettings,
    unit: str | None,
    history: FleetHistory | None = None,
    operating: bool = False,
) -> LifetimeRecords:
    lives = (lives if history else of_turbine_type(lives, settings.turbine_type)).reset_index(drop=True)
    modes = sorted(set(lives.loc[lives["failed"], "mode"]) - {""})
    # A file whose only names are those of modes leaves nothing else for model.component to mean.
    wanted = settings.mode or (None if lives["component"].any() else settings.component) or ""
    mode = next((name for name in modes if names.component_key(name) == names.component_key(wanted)), None)
    if settings.mode and mode is None:
        raise InputError(
            f"model.mode: no failure has the mode {wanted!r}. The modes are: {', '.join(modes[:30]) or 'none'}."
        )
    if mode:
        lives = of_mode(lives, mode)
    elif len(modes) > 1:
        table.notes.append(f"A life ends with any of {len(modes):,} failure modes; model.mode=NAME counts only one.")
    watched = lives[lives["age"] > lives["entry"]]
    if watched.empty and not history:
        raise InputError(f"{table.path}: no row has any time under observation. Check the ages, dates and counts.")
    groups = {str(name): lifetimes_of(own) for name, own in watched.groupby("component", sort=False)}
    turbines = len(set(lives["turbine"]) - {""}) or None
    said = table.notes, table.warnings
    return LifetimeRecords(groups, unit, turbines, *said, lives, history is not None, operating, mode, history)
