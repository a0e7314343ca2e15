"""Which rows of the table are of failed parts, and which of parts on order."""

import datetime
import re

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.tables import Table
from cbmstudy.tables.cells import MISSING, fold, list_rows

_ORDERED = re.compile(
    r"\b(on ?order|(back ?|re ?)?ordered|(on )?back ?order|order (placed|open|sent)|open order|in transit|booked|"
    r"po (raised|placed|issued)|(awaiting|waiting (for|on)) (the |a )?(parts?|spares?|delivery|crane|vessel|crew))\b"
)
_FAILED = {"failed", "failure", "fail", "broken", "faulty", "fault", "defective", "down", "breakdown"}
_FILLERS = {"and", "but", "part", "parts", "spare", "replacement", "repair", "already", "is", "due", "for", "eta"}
_FILLERS |= {"ok", "working", "running", "preventive", "planned", "until", "on", "expected"}
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_YES, _NO = {"1", "1.0", "true", "yes", "y", "x", "open"}, {"0", "0.0", "false", "no", "n", "not ordered", "closed"}


def read_status(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """Return which rows are failed, and which are on order."""
    failed, ordered = np.zeros((2, len(table)), bool)
    if table.has("status"):
        codes, texts = pd.factorize(table.text("status", allow_missing=True))
        others = [_beside_the_order(text) for text in texts]
        ordered = np.array([words is not None for words in others])[codes]
        failed = np.array([bool(words and words & _FAILED) for words in others])[codes]
        try:
            if not ordered.all():
                failed[~ordered] = table.select(~ordered).failed("status", allow_missing=True)
        except InputError as error:
            known = str(error).replace(
                "Failed, Suspended or Preventive", "Working, Failed, On order or Failed, on order"
            )
            raise InputError(known) from None
    if table.has("on_order") and table.kind("on_order") == "timestamps":
        raise InputError(
            f"{table.path}: column {table.header('on_order')!r} holds dates, which could be those of the orders or of "
            "the work. Name it order date or due date, and give those parts the status On order."
        )
    if table.has("on_order"):
        codes, texts = pd.factorize(table.text("on_order", allow_missing=True))
        yes = np.array([fold(text) in _YES or _beside_the_order(text) is not None for text in texts])[codes]
        no = np.array([fold(text) in _NO or fold(text) in MISSING for text in texts])[codes]
        table.require(yes | no, "on_order", "does not say whether the part is on order. Write yes or no.")
        ordered = ordered | yes
    return failed, ordered


def _beside_the_order(text: str) -> set[str] | None:
    """The other words of a status such as "Failed - on order"; None if it is no such status."""
    rest, found = _ORDERED.subn(" ", " ".join(re.findall(r"[^\W_]+", _DATE.sub(" ", fold(text)))))
    words = set(rest.split())
    return words if found and words <= _FAILED | _FILLERS else None


def days_to_visits(
    table: Table, ordered: np.ndarray, today: datetime.date, response_days: np.ndarray, dates: np.ndarray
) -> np.ndarray:
    """From today to the visit for each row that is on order, or NaN.

    It is in a column of its own, or in the status, or is a row's date after today, or follows from the order's date.
    """
    days, start = np.full(len(table), np.nan), np.datetime64(today, "D")

    def from_today(times: np.ndarray) -> np.ndarray:
        return (times.astype("datetime64[D]") - start) / np.timedelta64(1, "D")

    if ordered.any():
        rows = table.select(ordered)
        sources = [np.where(from_today(dates[ordered]) > 0, from_today(dates[ordered]), np.nan)]
        if table.has("status"):
            written = pd.Series(rows.text("status", allow_missing=True)).str.extract(f"({_DATE.pattern})")[0]
            parsed = pd.to_datetime(written, format="%Y-%m-%d", errors="coerce")
            rows.require((written.isna() | parsed.notna()).to_numpy(), "status", "has no such date. Correct it.")
            is_past = from_today(parsed.to_numpy()) <= 0
            is_order_date = is_past & np.array(["ordered" in fold(text) for text in rows.text("status", True)])
            sources.insert(0, from_today(parsed.to_numpy()) + np.where(is_order_date, response_days[ordered], 0))
        if table.has("due_in"):
            sources.insert(0, rows.durations("due_in", "days", allow_missing=True))
        if table.has("due_date"):
            sources.insert(0, from_today(rows.timestamps("due_date", allow_missing=True)))
        if table.has("order_date"):
            sources.append(from_today(rows.timestamps("order_date", allow_missing=True)) + response_days[ordered])
        for source in sources:
            days[ordered] = np.where(np.isnan(days[ordered]), source, days[ordered])
    if (days < 0).any():
        table.warnings.append(
            f"{table.path.name}: The visit for a part on order is overdue in {list_rows(table.rows[days < 0])}, and "
            "counts as today's. Give its new date or, if the work is done, the new part's age."
        )
    for role in ("due_date", "due_in", "order_date"):
        if table.has(role) and not ordered.all():
            texts = table.draft().text(role, allow_missing=True)
            if (stray := ~ordered & np.array([fold(text) not in MISSING for text in texts])).any():
                table.warnings.append(
                    f"{table.path.name}: Column {table.header(role)!r} is filled in {list_rows(table.rows[stray])}, "
                    "but the status is not On order, so the part may be ordered again."
                )
    return np.maximum(days, 0)
