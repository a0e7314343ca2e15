"""From a file to a `MaintenanceLog`."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.reliability.maintenance import filters
from cbmstudy.reliability.maintenance.columns import chosen_columns, log_columns
from cbmstudy.reliability.maintenance.content import by_content, warn_of_unused_counts
from cbmstudy.reliability.maintenance.log import MOST_EVENTS, MaintenanceLog, day_numbers, recurs
from cbmstudy.reliability.maintenance.positions import read_positions
from cbmstudy.reliability.maintenance.settings import WorkSettings
from cbmstudy.reliability.maintenance.systems import with_systems
from cbmstudy.reliability.maintenance.turbine_facts import with_turbine_facts
from cbmstudy.reliability.maintenance.words import TRUTHS, each, plain
from cbmstudy.reliability.maintenance.work import classify
from cbmstudy.tables import Column, Files, Table, read_table


def read_maintenance_log(
    path: Files,
    settings: WorkSettings | None = None,
    more: Sequence[Column] = (),
    *,
    events: bool = False,
    overrides: Mapping[str, str | None] | None = None,
    key: str = "model.columns",
) -> MaintenanceLog:
    """Read a row for each work order or event, with `more` columns that a model wants beside the log's own.

    With `events`, the file may be a list of alarms or stops: an event of unknown name is then a failure, and a message
    can stand for the component. `overrides` and `key` are those of `read_table`.
    """
    log = read_rows(path, settings or WorkSettings(), more, events, overrides, key)
    return log.select(~further_rows_of_orders(log))


def read_rows(
    path: Files,
    settings: WorkSettings,
    more: Sequence[Column],
    events: bool = False,
    overrides: Mapping[str, str | None] | None = None,
    key: str = "model.columns",
) -> MaintenanceLog:
    """As `read_maintenance_log`, but an order keeps all of its rows."""
    chosen = chosen_columns(settings.columns if overrides is None else overrides)
    table = read_table(path, log_columns(more), settings, others=True, overrides=chosen, key=key)
    if len(table) > MOST_EVENTS:
        raise InputError(f"{table.path} has {len(table):,} rows; the limit is {MOST_EVENTS:,}. Export fewer events.")
    table = _with_date(by_content(table, settings, chosen), chosen)
    table = table.drop(filters.shifted(table), "whose cells are shifted, so that the type of work is in another column")
    cancelled, unfinished = filters.order_states(table, settings)
    table, unfinished = table.drop(cancelled, "of cancelled orders", warn=False), unfinished[~cancelled]
    if not len(table):
        raise InputError(f"{table.path}: every order is cancelled. Check model.cancelled_values.")
    turbine, component = read_positions(table, chosen, events)
    if not any(turbine) and "turbine" not in chosen:
        table = with_systems(table.with_part_names("turbine"))
        turbine = table.labels("turbine", allow_missing=True) if table.has("turbine") else turbine
    table = with_turbine_facts(table, turbine, chosen)
    repeats = filters.repeats_exactly(table, pd.DataFrame({"turbine": turbine, "day": day_numbers(table)}))
    table.drop(repeats, "that repeat an earlier row exactly", warn=False)
    if (others := filters.of_other_turbines(table, turbine, settings)).any():
        table.notes.append(f"model.where keeps {len(set(turbine[~others])):,} of {len(set(turbine)):,} turbines.")
    kept = ~(repeats | others)
    table, turbine, component, unfinished = table.select(kept), turbine[kept], component[kept], unfinished[kept]
    is_regular = partial(recurs, table, turbine, component)
    work, work_type = classify(table, settings, filters.asked_for(settings), is_regular, strict=not events)
    work[filters.left_out(table, component, work == "failure", settings)] = "service"
    flagged = (work == "suspension") & np.isin(each(plain, work_type), list(TRUTHS))
    if pd.Series(turbine[flagged]).duplicated().any() and table.has("date") and "start" not in work:
        work[flagged] = "preventive"  # a turbine's record ends only once
    if (planned := unfinished & np.isin(work, ("renewal", "preventive"))).any():
        work[planned] = "service"
        table.notes.append(f"{table.path.name}: {planned.sum():,} preventive orders are still open, and renew nothing.")
    if (waiting := unfinished & (work == "failure")).any():
        table.notes.append(f"{table.path.name}: {waiting.sum():,} corrective orders are still open, and count.")
    if not table.has("count"):
        warn_of_unused_counts(table, table.others)
    log = MaintenanceLog(table, settings, turbine, component, work, work_type)
    return _on_turbines(log)


def _with_date(table: Table, chosen: Mapping[str, str | None]) -> Table:
    """A log that has no usual date column, and no other measure of time, may have just one column of dates."""
    if table.has("date") or "date" in chosen or any(table.has(role) for role in ("age", "gap")):
        return table
    if table.has("time") and table.kind("time") == "timestamps":
        return table
    dated = [name for name in table.others if table.kind(name) == "timestamps"]
    if not dated and table.has("ended") and table.kind("ended") == "timestamps":
        dated = ["ended"]
    return table.with_role("date", dated[0]) if len(dated) == 1 else table


def further_rows_of_orders(log: MaintenanceLog) -> np.ndarray:
    if not log.table.has("order"):
        return np.zeros(len(log.table), bool)
    rows = {"turbine": log.turbine, "component": log.component, "work": log.work, "day": day_numbers(log.table)}
    repeats = filters.repeats_an_order(log.table, pd.DataFrame(rows))
    log.table.drop(repeats, "that repeat the number of a work order", warn=False)
    return repeats


def _on_turbines(log: MaintenanceLog) -> MaintenanceLog:
    """Leave out the work on no turbine, such as that on a substation."""
    table, names = log.table, set(log.turbine) - {""}
    if not names:
        return log
    unnumbered = {name for name in names if not any(map(str.isdigit, name))}
    elsewhere = each(unnumbered.__contains__, log.turbine).astype(bool) & (4 * len(unnumbered) <= len(names))
    table.drop(elsewhere, f"for {', '.join(map(repr, sorted(unnumbered)[:5]))}, as the turbines have numbers")
    nameless = log.turbine == ""
    if table.has("turbine") and (blank := table.draft().text("turbine", allow_missing=True) == "").any():
        valid = ~(blank & nameless & (log.work == "failure"))
        table.draft().tolerate(valid, "turbine", "holds no value. Fill it in, or delete the row.", "", share=0.05)
    table.drop(nameless, "that name no turbine")
    return log.select(~nameless & ~elsewhere)
