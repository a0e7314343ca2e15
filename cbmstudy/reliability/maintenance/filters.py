"""Rows that do not count: cancelled orders, further rows of one order, and what the user leaves out."""

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, listed
from cbmstudy.reliability.maintenance.settings import WorkSettings
from cbmstudy.reliability.maintenance.statuses import is_confirmed, order_state
from cbmstudy.reliability.maintenance.words import each, plain
from cbmstudy.tables import Table

# As events these are no failures, but a component of such a name can fail.
_GREENBYTE_STATES = {"communication", "curtailment"}
NO_FAILURES = {
    *_GREENBYTE_STATES,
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
        if (archived := states == "archived").any():
            # Where finished work is confirmed, an order with no confirmation was never carried out.
            states[archived] = "cancelled" if any(map(is_confirmed, set(labels))) else "done"
            if given is None and (states[archived] == "done").any():
                text = (
                    f"{table.path.name}: Took {archived.sum():,} closed orders with a deletion flag as archived, so "
                    "they count. If they were called off, pass model.cancelled_values=[DLFL]."
                )
                table.warnings.append(Notice(text, "archived_orders", "model.cancelled_values"))
        unfinished |= states == "open"
        done |= states == "done"
        if given is not None:
            cancelled |= each(lambda label: any(f" {v} " in f" {plain(label)} " for v in given), labels).astype(bool)
            continue
        cancelled |= states == "cancelled"
        if unknown := sorted(set(labels[pd.isna(states)]) - {""}):
            text = (
                f"{table.path.name}, column {table.header(role)!r}: Orders count with the unknown status "
                f"{listed(map(repr, unknown))}. model.cancelled_values=[A,B] lists those that were called off."
            )
            table.warnings.append(Notice(text, "unknown_status", "model.cancelled_values"))
    if table.has("cancelled"):  # a mark, or the date on which it was called off
        cancelled |= ~np.isin(
            each(plain, table.text("cancelled", allow_missing=True)), ("", "0", "no", "n", "false", "na", "n a")
        )
    for role in filter(table.has, ("work_type", "event")):
        words = each(plain, table.draft().text(role, allow_missing=True))
        cancelled |= np.isin(words, ("cancelled", "canceled") if given is None else given)
    if given and not cancelled.any():
        text = f"model.cancelled_values had no effect: no order of {table.path.name} has such a status."
        table.warnings.append(Notice(text, "no_effect", "model.cancelled_values"))
    return cancelled, unfinished & ~done


def repeats_an_order(table: Table, rows: pd.DataFrame) -> np.ndarray:
    """Return the rows that only add an operation or a material to an order. `rows` has each row's position and day."""
    rows = rows.assign(order=table.text("order", allow_missing=True)).sort_values("day", kind="stable")
    since = rows.groupby(["order", "turbine", "component", "work"])["day"].diff()
    # A standing order gathers the jobs of years under one number.
    return ((since <= _DAYS_OF_ONE_ORDER) & (rows["order"] != "")).sort_index().to_numpy()


def repeats_exactly(table: Table, keys: pd.DataFrame) -> np.ndarray:
    """Return the dated rows that equal an earlier one in every cell. `keys` has each row's turbine and day."""
    repeats = (keys.duplicated(keep=False) & keys["day"].notna()).to_numpy(copy=True)
    if not table.has("order"):
        # Without a turbine or a time of day, equal rows may be of different turbines.
        repeats &= ((keys["turbine"] != "") | (keys["day"] % 1 > 0)).to_numpy()
        if table.has("ended") and table.has("date"):  # an alarm can come and go several times within one second
            repeats &= table.draft().text("ended", True) != table.draft().text("date", True)
    if repeats.any():
        alike = table.draft().select(repeats)
        repeats[repeats] = pd.DataFrame({name: alike.text(name, True) for name in alike.columns}).duplicated()
    return repeats


def shifted(table: Table) -> np.ndarray:
    """Return the few rows whose type of work stands in another column, as after a stray separator."""
    rows = np.zeros(len(table), bool)
    if not table.has("work_type"):
        return rows
    types = pd.Series(table.draft().text("work_type", allow_missing=True))
    rare = (types.map(types.value_counts()) <= max(1, len(table) // 100)).to_numpy()
    usual = set(types[~rare]) - {""}
    for column in table.columns if rare.any() else ():
        if column not in ("work_type", "description"):
            holds_one = pd.Series(table.draft().text(column, allow_missing=True)).isin(usual).to_numpy()
            rows |= holds_one & rare if not (holds_one & ~rare).any() else False
    return rows


def of_other_turbines(table: Table, turbine: np.ndarray, settings: WorkSettings) -> np.ndarray:
    """Return the rows of the turbines that `where` leaves out by their site, or by another fact of their own."""
    others = np.zeros(len(table), bool)
    for name, values in settings.where.items() if any(turbine) else ():
        column = _column_called(table, name)
        labels = table.labels(column, allow_missing=True)
        kinds = pd.Series(labels).mask(labels == "").groupby(turbine).nunique()
        never_changes = kinds.max() == 1 and len(table) >= 3 * len(kinds)
        if column in ("site", "turbine", "turbine_type", "commissioned") or (column in table.others and never_changes):
            chosen = holds(labels, values, f"model.where.{name}: that column")
            others |= ~pd.Series(turbine).isin(set(turbine[chosen])).to_numpy()
    return others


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
        spared = _GREENBYTE_STATES if name == "component" and settings.exclude is None else ()
        if (dropped := np.isin(each(plain, labels), [word for word in excluded if word not in spared]) & kept).any():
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
