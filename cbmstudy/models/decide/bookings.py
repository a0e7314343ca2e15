"""When the visit for a part on order is."""

import datetime
from collections.abc import Iterator

import numpy as np
import pandas as pd

from cbmstudy.models.decide.status import ISO_DATE
from cbmstudy.tables import Table
from cbmstudy.tables.cells import MISSING, fold, list_rows

_ROLES = ("due_date", "due_in", "order_date")


def days_to_visits(
    table: Table, ordered: np.ndarray, today: datetime.date, response_days: np.ndarray, dates: np.ndarray
) -> np.ndarray:
    """From today, for each row that is on order; NaN where the table does not say. `dates` are the rows' own."""
    days = np.full(len(table), np.nan)
    for source in _sources(table, ordered, today, response_days[ordered], dates[ordered]) if ordered.any() else ():
        days[ordered] = np.where(np.isnan(days[ordered]), source, days[ordered])
    if (days < 0).any():
        table.warnings.append(
            f"{table.path.name}: The visit for a part on order is overdue in {list_rows(table.rows[days < 0])}, and "
            "counts as today's. Give its new date or, if the work is done, the new part's age."
        )
    for role in filter(table.has, _ROLES):
        if (stray := ~ordered & _is_filled(table, role)).any():
            table.warnings.append(
                f"{table.path.name}: Column {table.header(role)!r} is filled in {list_rows(table.rows[stray])}, "
                "but the status is not On order, so the part may be ordered again."
            )
    return np.maximum(days, 0)


def _is_filled(table: Table, column: str) -> np.ndarray:
    return np.array([fold(text) not in MISSING for text in table.draft().text(column, allow_missing=True)])


def _sources(
    table: Table, ordered: np.ndarray, today: datetime.date, response_days: np.ndarray, dates: np.ndarray
) -> Iterator[np.ndarray]:
    """The clearest first. A date that could be the order's or the visit's is the visit's if it is still to come."""
    rows = table.select(ordered)

    def from_today(times: np.ndarray) -> np.ndarray:
        return (times.astype("datetime64[D]") - np.datetime64(today, "D")) / np.timedelta64(1, "D")

    if table.has("due_date"):
        yield from_today(rows.timestamps("due_date", allow_missing=True))
    if table.has("due_in"):
        yield rows.durations("due_in", "days", allow_missing=True)
    if table.has("order_date"):
        yield from_today(rows.timestamps("order_date", allow_missing=True)) + response_days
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
        yield np.where(days > 0, days, days + response_days)
    yield np.where(from_today(dates) > 0, from_today(dates), np.nan)
