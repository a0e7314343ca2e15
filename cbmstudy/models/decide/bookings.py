"""Which job is on order for a part, and when its visit is."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cbmstudy.farm import Farm
from cbmstudy.farm.orders.dates import own_visit
from cbmstudy.farm.orders.parts import NO_REPAIR, PartState
from cbmstudy.models.decide.names import specs_of
from cbmstudy.models.decide.status import ISO_DATE
from cbmstudy.notices import Notice
from cbmstudy.tables import Table
from cbmstudy.tables.cells import MISSING, fold, list_rows

_ROLES = ("due_date", "due_in", "order_date")


class Order(NamedTuple):
    """When it was placed, if the table says so, and the `job` that its status names: repair, exchange or none."""

    time: float | None
    job: str


#: By turbine, component and place.
Orders = dict[tuple[str, str, int], Order]


def job_named(table: Table, row: int) -> str:
    own = table.draft().select(np.arange(len(table)) == row)
    text = " ".join(fold(own.text(role, allow_missing=True)[0]) for role in ("status", "on_order") if table.has(role))
    return "exchange" if "exchange" in text or "replacement" in text else "repair" if "repair" in text else ""


def with_orders(
    states: Sequence[PartState], orders: Orders, table: Table, farm: Farm, today: datetime.date
) -> list[PartState]:
    """Settle which job is on order for a part with a finding, and the visit that follows from an order's date."""
    specs, settled = specs_of(farm), []
    for part in states:
        if order := orders.get((part.turbine, part.component, part.place)):
            spec, name = specs[str(part.turbine_type), part.component], f"{part.turbine} {part.name}"
            repair = list(spec.stages.values())[part.finding].repair if part.finding >= 0 else None
            if part.finding >= 0 and order.job == "repair" and not repair:
                text = "A repair is on order, but the stage that was found has none. It counts as not on order."
                table.warnings.append(Notice(text, "repair_outgrown", about=name))
                settled.append(replace(part, on_order=False, due_in=None))
                continue
            repair = None if order.job == "exchange" else repair
            if part.finding >= 0 and not order.job and any(stage.repair for stage in spec.stages.values()):
                text = (
                    f"Took the job on order as {'the repair of the stage that was found' if repair else 'an exchange'}"
                    f". If it is not, write '{'exchange' if repair else 'repair'} on order' as the status."
                )
                table.warnings.append(Notice(text, "job_on_order_assumed", about=name))
            due_in = part.due_in
            if due_in is None and order.time is not None:
                due_in = own_visit(farm, repair or spec, today, order.time)
            if due_in is not None and due_in < 0:
                text = (
                    "The visit for a part on order is overdue, and counts as today's. Give its new date or, if the "
                    "work is done, the new part's age."
                )
                table.warnings.append(Notice(text, "visit_overdue", about=name))
                due_in = 0.0
            part = replace(part, due_in=due_in, repair_on_order=part.finding if repair else NO_REPAIR)
        settled.append(part)
    return settled


def read_bookings(table: Table, ordered: np.ndarray, today: datetime.date, dates: np.ndarray) -> np.ndarray:
    """Days from today to each row's visit, and to its order; at most one is not NaN. `dates` are the rows' own."""
    days = np.full((2, len(table)), np.nan)
    for source, is_visit in _sources(table, ordered, today, dates[ordered]) if ordered.any() else ():
        given = np.array([np.where(is_visit, source, np.nan), np.where(is_visit, np.nan, source)])
        days[:, ordered] = np.where(np.isnan(days[:, ordered]).all(axis=0), given, days[:, ordered])
    for role in filter(table.has, _ROLES):
        if (stray := ~ordered & _is_filled(table, role)).any():
            table.warnings.append(
                f"{table.path.name}: Column {table.header(role)!r} is filled in {list_rows(table.rows[stray])}, "
                "but the status is not On order, so the part may be ordered again."
            )
    return days


def _is_filled(table: Table, column: str) -> np.ndarray:
    return np.array([fold(text) not in MISSING for text in table.draft().text(column, allow_missing=True)])


def _sources(
    table: Table, ordered: np.ndarray, today: datetime.date, dates: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray | bool]]:
    """Days, and whether they are to the visit, the clearest first. A date that could be either is if it is to come."""
    rows = table.select(ordered)

    def from_today(times: np.ndarray) -> np.ndarray:
        return (times.astype("datetime64[D]") - np.datetime64(today, "D")) / np.timedelta64(1, "D")

    if table.has("due_date"):
        yield from_today(rows.timestamps("due_date", allow_missing=True)), True
    if table.has("due_in"):
        yield rows.durations("due_in", "days", allow_missing=True), True
    if table.has("order_date"):
        yield from_today(rows.timestamps("order_date", allow_missing=True)), False
    unnamed = []
    if table.has("status"):
        written = pd.Series(rows.text("status", allow_missing=True)).str.extract(f"({ISO_DATE.pattern})")[0]
        parsed = pd.to_datetime(written, format="%Y-%m-%d", errors="coerce")
        rows.require((written.isna() | parsed.notna()).to_numpy(), "status", "has no such date. Correct it.")
        unnamed.append(("status", from_today(parsed.to_numpy())))
    columns = [name for name in table.columns if name == "on_order" or name in table.others]
    columns = [name for name in columns if table.kind(name) == "timestamps" and ordered[_is_filled(table, name)].all()]
    if len(columns) == 1:
        unnamed.append((columns[0], from_today(rows.timestamps(columns[0], allow_missing=True))))
    for column, days in unnamed:
        if not np.isnan(days).all():
            table.notes.append(
                f"{table.path.name}: Took a date in {table.header(column)!r} as the visit's if it is after today, "
                "and otherwise as the order's."
            )
        yield days, days > 0
    yield np.where(from_today(dates) > 0, from_today(dates), np.nan), True
