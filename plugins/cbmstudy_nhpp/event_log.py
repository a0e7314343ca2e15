"""What `nhpp` and `rcm` share in reading an event log: its columns, and which of its rows are failures."""

from collections.abc import Iterable
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from cbmstudy import InputError
from cbmstudy.tables import Column, Table, TableSettings

MOST_EVENTS = 500_000
MOST_SYSTEMS = 10_000

Names = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda value: [] if value is None else value if isinstance(value, list) else [value]),
]


def column(role: str, names: str, **options: Any) -> Column:
    return Column(role, names.split(", "), required=False, **options)


LOG_COLUMNS = [
    column(
        "age",
        "cumulative time, cumulative, cumulative operating time, cumulative operating, cum time, accumulated time, "
        "system age, age at failure",
    ),
    column(
        "gap",
        "gaps, time between failures, times between failures, time between, hours between failures, tbf, "
        "days between failures, interarrival, interarrival time, interarrival times, inter failure time, "
        "time since last failure, interval",
    ),
    column(
        "date",
        "timestamp, timestamp start, time on, start time, start date, datetime, date time, date and time, "
        "failure date, date of failure, event date, failed at, started, start, when, fecha, datum",
    ),
    column(
        "time",
        "failure time, failure times, event time, time of failure, operating hours, running hours, operating time, "
        "hours, days, weeks, months, years, cycles, times, t",
        position=1,
    ),
    column(
        "system",
        "turbine, turbine id, turbine name, turbine num, turbine number, turbine no, wind turbine, wtg, wtg id, "
        "system id, unit, unit id, engine, machine, asset, asset id",
    ),
    column(
        "item",
        "component, component name, subsystem, subassembly, assembly, part, equipment, element, fail element, "
        "stop cat, category, fault category, failure category, failure mode, fault, cause, message, code, description",
    ),
    column("event", "event type, status, failed, is failure, censored"),
]

_STARTS = {"start", "begin", "start of observation", "installed", "installation", "commissioned", "commissioning"}
_ENDS = {"end", "end of observation", "censored", "suspended", "suspension", "running", "retired", "s", "c"}
_TRUTHS = {"0", "1", "true", "false", "yes", "no", "y", "n"}
_NO_FAILURES = (
    *("ok", "no fault", "normal", "info", "information", "informational", "warning"),
    *("preventive", "planned", "scheduled", "inspection"),
)


class LogSettings(TableSettings):
    """Which events count, and when they were watched for. `start` and `end` are ages or dates, as the log's are."""

    start: float | str | None = None
    end: float | str | None = None
    installed: str | None = None
    systems: Annotated[int, Field(ge=1, le=MOST_SYSTEMS)] | None = None
    items: Names = ()
    exclude: Names | None = None
    where: dict[str, Names] = Field(default_factory=dict)
    confidence: Annotated[float, Field(gt=0, le=0.9999)] = 0.95


def row_kinds(table: Table, settings: LogSettings) -> np.ndarray:
    """Class each row as a "failure", the "start" or "end" of observation, or "other"."""
    if len(table) > MOST_EVENTS:
        raise InputError(f"{table.path} has {len(table):,} rows; the limit is {MOST_EVENTS:,}. Export fewer events.")
    kinds = np.full(len(table), "failure", object)
    if table.has("event"):
        words = _folded(table.labels("event", allow_missing=True))
        if settings.failure_values is not None or set(words) <= _TRUTHS:
            kinds[~table.failed("event", allow_missing=True)] = "end" if set(words) <= _TRUTHS else "other"
        else:
            kinds[words.isin(_ENDS)] = "end"
        kinds[words.isin(_STARTS)] = "start"
        kinds[words.isin(["end", "end of observation"])] = "end"

    filters = [(_column_called(table, name), values, f"model.where.{name}") for name, values in settings.where.items()]
    if settings.items:
        if not table.has("item"):
            raise InputError(f"model.items: {table.path} has no item column. Name it with model.columns.item=NAME.")
        filters.append(("item", settings.items, "model.items"))
    for name, values, key in filters:
        kinds[~_holds(table, name, values, key) & (kinds == "failure")] = "other"

    asked_for = [*(value for _, values, _ in filters for value in values), *(settings.failure_values or ())]
    excluded = set(_NO_FAILURES) - set(_folded(asked_for)) if settings.exclude is None else _folded(settings.exclude)
    for role in filter(table.has, ("item", "event")):
        labels = table.labels(role, allow_missing=True)
        if (dropped := _folded(labels).isin(excluded).to_numpy() & (kinds == "failure")).any():
            kinds[dropped] = "other"
            table.notes.append(
                f"{dropped.sum():,} rows whose {table.header(role)} is {' or '.join(sorted(set(labels[dropped])))} "
                "are not failures; model.exclude sets that list."
            )
    if table.has("event") and len(counted := set(table.labels("event", allow_missing=True)[kinds == "failure"])) > 1:
        table.warnings.append(
            f"These values of {table.header('event')} all count as failures: "
            f"{', '.join(map(repr, sorted(counted)[:10]))}. model.failure_values=[A,B] narrows that."
        )
    if "failure" not in kinds:
        raise InputError(f"{table.path}: no row is a failure. Check model.items, model.where and model.exclude.")
    return kinds


def system_names(table: Table) -> np.ndarray:
    return table.labels("system") if table.has("system") else np.full(len(table), "", object)


def _folded(texts: Iterable[str]) -> pd.Series:
    return pd.Series(list(texts), dtype=str).str.casefold().str.replace("_", " ").str.strip()


def _holds(table: Table, name: str, values: tuple[str, ...], key: str) -> np.ndarray:
    labels = table.labels(name, allow_missing=True)
    present = _folded(labels)
    for value, wanted in zip(values, _folded(values), strict=True):
        if not (present == wanted).any():
            choices = ", ".join(sorted(set(labels) - {""})[:30])
            raise InputError(f"{key}: column {table.header(name)!r} never holds {value!r}. Choose from: {choices}.")
    return present.isin(_folded(values)).to_numpy()


def _column_called(table: Table, name: str) -> str:
    columns = [*(column.role for column in LOG_COLUMNS if table.has(column.role)), *table.others]
    headers = [table.header(column) for column in columns]
    for column_key, header in zip(columns, _folded(headers), strict=True):
        if header == _folded([name])[0]:
            return column_key
    raise InputError(f"model.where.{name}: {table.path} has no such column. Choose from: {', '.join(headers[:30])}.")
