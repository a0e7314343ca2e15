"""Rows that do not count: cancelled orders, further rows of one order, and what the user leaves out."""

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.reliability.maintenance.settings import WorkSettings
from cbmstudy.reliability.maintenance.words import each, order_state, plain
from cbmstudy.tables import Table

NO_FAILURES = {
    *("ok", "no fault", "normal", "info", "information", "informational", "warning"),
    *("preventive", "planned", "scheduled", "inspection", "service", "annual service"),
    *("preventive maintenance", "planned maintenance", "scheduled maintenance"),
}
_DAYS_OF_ONE_ORDER = 60


def order_states(table: Table, settings: WorkSettings) -> tuple[np.ndarray, np.ndarray]:
    """Return which orders were cancelled, and which are still open."""
    cancelled, unfinished, done = (np.zeros(len(table), bool) for _ in range(3))
    given = None if settings.cancelled_values is None else [plain(value) for value in settings.cancelled_values]
    for role in filter(table.has, ("order_status", "user_status")):
        labels = table.labels(role, allow_missing=True)
        states = each(order_state, labels)
        unfinished |= states == "open"
        done |= states == "done"
        if given is not None:
            cancelled |= each(lambda label: any(f" {v} " in f" {plain(label)} " for v in given), labels).astype(bool)
            continue
        cancelled |= states == "cancelled"
        if unknown := sorted(set(labels[pd.isna(states)]) - {""}):
            table.warnings.append(
                f"{table.path.name}, column {table.header(role)!r}: Orders count with the unknown status "
                f"{', '.join(map(repr, unknown[:8]))}. model.cancelled_values=[A,B] lists those that were called off."
            )
    if table.has("cancelled"):  # a mark, or the date on which it was called off
        cancelled |= ~np.isin(
            each(plain, table.text("cancelled", allow_missing=True)), ("", "0", "no", "n", "false", "na", "n a")
        )
    for role in filter(table.has, ("work_type", "event")):
        words = each(plain, table.draft().text(role, allow_missing=True))
        cancelled |= np.isin(words, ("cancelled", "canceled") if given is None else given)
    if given and not cancelled.any():
        table.warnings.append(f"model.cancelled_values had no effect: no order of {table.path.name} has such a status.")
    return cancelled, unfinished & ~done


def repeats_an_order(table: Table, rows: pd.DataFrame) -> np.ndarray:
    """Return the rows that only add an operation or a material to an order. `rows` has each row's position and day."""
    rows = rows.assign(order=table.text("order", allow_missing=True)).sort_values("day", kind="stable")
    since = rows.groupby(["order", "turbine", "component", "work"])["day"].diff()
    # A standing order gathers the jobs of years under one number.
    return ((since <= _DAYS_OF_ONE_ORDER) & (rows["order"] != "")).sort_index().to_numpy()


def asked_for(settings: WorkSettings) -> set[str]:
    """Return the values that the user's filters name as failures."""
    named = {plain(value) for values in (settings.items, *settings.where.values()) for value in values}
    return named if settings.exclude is None else named | (NO_FAILURES - set(map(plain, settings.exclude)))


def left_out(table: Table, component: np.ndarray, failed: np.ndarray, settings: WorkSettings) -> np.ndarray:
    """Return the failures that `items`, `where` and `exclude` leave out."""
    kept = failed.copy()
    if settings.items:
        if not any(component):
            raise InputError(f"model.items: {table.path} has no item column. Name it with model.columns.item=NAME.")
        kept &= holds(component, settings.items, "model.items: the log")
    for name, values in settings.where.items():
        labels = table.labels(_column_called(table, name), allow_missing=True)
        kept &= holds(labels, values, f"model.where.{name}: that column")
    usual = NO_FAILURES - asked_for(settings) - set(map(plain, settings.failure_values or ()))
    excluded = list(usual if settings.exclude is None else map(plain, settings.exclude))
    columns = {"component": component}
    if table.has("event") and table.kind("event") == "text":
        columns[table.header("event")] = table.labels("event", allow_missing=True)
    if table.has("work_type") and settings.exclude:
        columns[table.header("work_type")] = table.labels("work_type", allow_missing=True)
    for name, labels in columns.items():
        if (dropped := np.isin(each(plain, labels), excluded) & kept).any():
            kept &= ~dropped
            table.notes.append(
                f"{dropped.sum():,} rows whose {name} is {' or '.join(sorted(set(labels[dropped])))} are not "
                "failures; model.exclude sets that list."
            )
    return failed & ~kept


def holds(labels: np.ndarray, values: tuple[str, ...], subject: str) -> np.ndarray:
    """Return which labels are among `values`, each of which must occur."""
    present = each(plain, labels)
    for value in values:
        if not (present == plain(value)).any():
            choices = ", ".join(sorted(set(labels) - {""})[:30])
            raise InputError(f"{subject} never holds {value!r}. Choose from: {choices}.")
    return np.isin(present, [plain(value) for value in values])


def _column_called(table: Table, name: str) -> str:
    for column in table.columns:
        if plain(table.header(column)) == plain(name):
            return column
    headers = ", ".join(map(table.header, table.columns[:30]))
    raise InputError(f"model.where.{name}: {table.path} has no such column. Choose from: {headers}.")
