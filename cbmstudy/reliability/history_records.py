"""Condition-monitoring histories from a user's file, with a row for each inspection."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.reliability import names
from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.records import refuse_unnamed_status
from cbmstudy.tables import Column, Files, Table, TableSettings, read_table
from cbmstudy.tables.cells import fold
from cbmstudy.tables.columns import header_unit, name_key

MOST_MEASUREMENTS = 200
_COLUMNS = [
    Column("age", names.AGE, position=2),
    Column("unit", names.UNIT, required=False, position=1),
    Column("turbine", names.TURBINE, required=False),
    Column("component", names.COMPONENT, required=False),
    Column("status", names.STATUS, required=False),
    Column("life", (*names.LIFETIME, "end age", "final age"), required=False),
]
# These give the answer away, or only number the rows.
_NOT_MEASURED = {
    name_key(name) for name in (*names.REMAINING_LIFE, *names.LIFE_PERCENTAGE, *names.UNIT, *names.TURBINE)
}
_NOT_MEASURED |= {
    name_key(name) for name in (*names.AGE, *names.LIFETIME, "index", "row", "unnamed: 0", "inspection")
} - {"t"}


def read_inspections(path: Files, settings: TableSettings) -> Table:
    """Read the table, and check that it says which unit each row is of."""
    table = read_table(path, _COLUMNS, settings, others=True)
    if not table.has("turbine"):
        table = table.with_part_names("unit")
    if not table.has("unit") and not table.has("turbine"):
        raise InputError(
            f"{table.path}: no column says which unit each inspection is of. Name one unit or serial number, "
            "or pass model.columns.unit=NAME."
        )
    refuse_unnamed_status(table, settings)
    return table


def by_component(table: Table) -> dict[str, Table]:
    """Split a table by its component column; without one, it stands under ""."""
    if not table.has("component"):
        return {"": table}
    component = table.labels("component")
    return {name: table.select(component == name) for name in pd.unique(component)}


def choose_measurements(table: Table, chosen: Sequence[str] | None) -> dict[str, str]:
    """Return the columns `chosen`, or else every further column of numbers that vary; each under its name."""
    if chosen is not None:
        return {column: column for column in find_measurements(table, chosen).values()}
    taken, passed = [], []
    for column in table.others:
        kind = table.kind(column)
        # A column without a name, in a table that has names, is a row index.
        usable = (
            kind == "numbers" and name_key(column) not in _NOT_MEASURED and not (table.has_header and column == "1")
        )
        if usable and pd.Series(table.numbers(column, allow_missing=True)).nunique() > 1:
            taken.append(column)
        elif kind != "empty":
            passed.append(column)
    if not taken or len(taken) > MOST_MEASUREMENTS:
        raise InputError(
            f"{table.path}: found {len(taken)} columns of measurements that vary, and needs 1 to {MOST_MEASUREMENTS}. "
            "Choose with model.measurements=[NAME,NAME]. For ages alone, use model=weibull."
        )
    rest = f" Not used, being constant, text or no measurement: {', '.join(passed)}." if passed else ""
    table.notes.append(f"{table.path.name}: Took as measurements: {', '.join(taken)}.{rest}")
    return {column: column for column in sorted(taken, key=_natural)}


def _natural(name: str) -> list[str]:
    """A sort key under which "s2" comes before "s10"."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", fold(name))]


def find_measurements(table: Table, wanted: Sequence[str]) -> dict[str, str]:
    """Return the table's column for each name in `wanted`."""
    found = {}
    for name in wanted:
        spellings = (
            [column for column in table.others if same(column) == same(name)] for same in (str, fold, name_key)
        )
        matches = next(filter(None, spellings), [])
        if len(matches) != 1:
            raise InputError(
                f"{table.path}: the measurement {name!r} needs one column of that name, but the other columns are "
                f"{', '.join(map(repr, table.others[:30])) or 'none'}. Add or rename it."
            )
        units = {unit.lower() for unit in map(header_unit, (name, matches[0])) if unit}
        if len(units) > 1:
            raise InputError(f"{table.path}: column {matches[0]!r} is in another unit than {name!r}. Convert it.")
        found[name] = matches[0]
    return found


def build_histories(table: Table, measurements: dict[str, str], time_unit: str | None, ended: bool) -> Histories:
    """Sort a component's rows into histories. Unless they have `ended`, a unit with no status is running."""
    age = table.durations("age", time_unit or "days")
    table.require(age >= 0, "age", "is negative. Correct it.")
    identity = [table.labels(role) for role in ("turbine", "unit") if table.has(role)]
    unit, labels = pd.factorize(identity[0] if len(identity) == 1 else identity[0] + " " + identity[1])
    if ended:  # the folds, and so the result, must not depend on the order of the rows
        ranks = sorted(range(len(labels)), key=lambda index: _natural(labels[index]))
        unit, labels = np.argsort(ranks)[unit], labels[ranks]
    order = np.lexsort((age, unit))
    _check_ages(table, age, unit, order)
    last = order[np.cumsum(np.bincount(unit)) - 1]
    end = age[last]
    if table.has("life"):
        life = table.durations("life", time_unit or "days", allow_missing=True)
        table.require(~(life < end[unit]), "life", "is below the age at the unit's last inspection. Correct it.")
        np.fmax.at(end, unit, life)
    failed = _outcomes(table, unit, last, ended)
    table.require(~(failed & (end == 0))[unit], "age", "makes a failure at age 0. Correct it, or delete the unit.")

    values = np.column_stack([table.numbers(column, allow_missing=True) for column in measurements.values()])
    incomplete = np.isnan(values).any(axis=1)
    if incomplete.all():
        column = list(measurements.values())[np.isnan(values).sum(axis=0).argmax()]
        raise InputError(f"{table.path}: no row has every measurement; {column!r} lacks the most. Fill it in.")
    table.drop(incomplete, "of inspections that lack a measurement")
    order = order[~incomplete[order]]
    seen, renumbered = np.unique(unit[order], return_inverse=True)
    if lost := list(np.delete(labels, seen)):
        text = f"{table.path.name}: No complete inspection is left of {', '.join(lost[:10])}."
        table.warnings.append(Notice(text, "units_left_out"))
    return Histories(renumbered, age[order], values[order], tuple(measurements), labels[seen], end[seen], failed[seen])


def _check_ages(table: Table, age: np.ndarray, unit: np.ndarray, order: np.ndarray) -> None:
    advice = "A replacement part needs a name of its own in a unit column."
    repeated = np.zeros(len(age), bool)
    repeated[order[1:]] = (np.diff(unit[order]) == 0) & (np.diff(age[order]) == 0)
    table.require(~repeated, "age", f"repeats an age of the same unit. Keep one row for each inspection. {advice}")
    dates = [column for column in table.others if "date" in name_key(column) or "time" in name_key(column)]
    if len(dates := [column for column in dates if table.kind(column) == "timestamps"]) == 1:
        with suppress(InputError):  # the dates are only a cross-check
            backwards = np.diff(table.timestamps(dates[0], allow_missing=True)[order]) < np.timedelta64(0, "us")
            repeated[order[1:]] = (np.diff(unit[order]) == 0) & backwards
        table.require(~repeated, "age", f"is greater than the age at a later date. {advice}")
    as_listed = np.argsort(unit, kind="stable")
    steps = np.diff(age[as_listed])[np.diff(unit[as_listed]) == 0]
    if not table.has("unit") and (steps > 0).any() and (steps < 0).any():
        text = f"{table.path.name}: Ages go up and down within a turbine, and were sorted. {advice}"
        table.warnings.append(Notice(text, "unordered_ages"))


def _outcomes(table: Table, unit: np.ndarray, last: np.ndarray, ended: bool) -> np.ndarray:
    """The status stands on every row of a unit, or on its last."""
    if table.has("status"):
        failed = table.failed("status", allow_missing=True)
        table.require(
            ~failed | failed[last][unit], "status", "marks a failure, but the unit's last row does not. Correct it."
        )
        return failed[last]
    if ended:
        message = (
            f"{table.path.name} has no status column, so every history counts as ending in a failure. "
            "Units that were still sound need the status Suspended."
        )
        table.warnings.append(message)
    return np.full(len(last), ended)
