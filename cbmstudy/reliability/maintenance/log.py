"""A maintenance log, with the work of each row told apart."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.reliability.maintenance import filters, windows
from cbmstudy.reliability.maintenance.descriptions import extent
from cbmstudy.reliability.maintenance.positions import named_in
from cbmstudy.reliability.maintenance.settings import ObservationSettings, WorkSettings
from cbmstudy.reliability.maintenance.words import each
from cbmstudy.tables import Table, option

MOST_EVENTS = 500_000
DAY = np.timedelta64(1, "D")
# What databases write for "no date" lies outside these.
_EARLIEST, _LATEST = np.datetime64("1950-01-01"), np.datetime64("2200-01-01")


@dataclass(frozen=True, eq=False)
class MaintenanceLog:
    """A row for each work order or event that counts. `turbine` and `component` are "" where the file names none.

    `work` is "failure"; "renewal", a new part without a failure; "preventive", planned work that may or may not renew
    the part; "suspension", a part or a record that ended without a failure; "service", anything else; or the "start"
    or "end" of observation. `work_type` is the same as the file spells it.
    """

    table: Table
    settings: WorkSettings
    turbine: np.ndarray
    component: np.ndarray
    work: np.ndarray
    work_type: np.ndarray

    def select(self, rows: np.ndarray) -> MaintenanceLog:
        arrays = (values[rows] for values in (self.turbine, self.component, self.work, self.work_type))
        return MaintenanceLog(self.table.select(rows), self.settings, *arrays)

    def of_component(self, name: str) -> np.ndarray:
        """Return which rows are a component's, however its name is spelled."""
        return filters.holds(self.component, (name,), f"model.component: {self.table.path}")

    def by_description(self) -> MaintenanceLog:
        """Where no column names the components, take them from the descriptions."""
        if any(self.component) or not self.table.has("description") or self.settings.columns.get("component"):
            return self
        component = each(named_in, self.table.draft().text("description", allow_missing=True))
        if not any(component):
            return self
        self.table.text("description", allow_missing=True)
        text = (
            f"{self.table.path.name}: No column names the component, so it was taken from words such as "
            f"{next(filter(None, component))!r} in {self.table.header('description')!r}. "
            f"{self.table.option('component', None)} undoes that."
        )
        self.table.warnings.append(Notice(text, "component_from_words", "model.columns.component"))
        return replace(self, component=component)

    def dated(self, column: str = "date") -> MaintenanceLog:
        """Return the log without the rows that have no possible date. Only a few of them may be failures."""
        table = self.table
        valid = table.holds_date(column)
        dates = table.draft().select(valid).timestamps(column, allow_missing=True)
        valid[valid] = (dates > _EARLIEST) & (dates < _LATEST)
        matters = np.isin(self.work, ("failure", "start", "end"))
        problem = "is not a date. Write it like 2024-01-31."
        table.tolerate(valid | ~matters, column, problem, "Until then, such rows are left out.")
        table.drop(~valid & ~matters, "of other work that have no date", warn=False)
        return self.select(valid)

    def counts(self, column: str = "count") -> np.ndarray:
        """Return the number of failures that each row stands for."""
        table, failed = self.table, self.work == "failure"
        if not table.has(column):
            return failed.astype(int)
        counts = np.nan_to_num(table.draft().numbers(column, allow_missing=True), nan=1)
        steps = pd.Series(counts[failed]).groupby(self.turbine[failed]).diff().dropna()
        in_turn = np.diff(counts[failed])
        if len(steps) > 1 and ((steps == 1).all() or (in_turn == 1).all()):
            table.notes.append(f"{table.path.name}: {table.header(column)!r} only numbers the failures in turn.")
            return failed.astype(int)
        table.numbers(column, allow_missing=True)
        table.require(~failed | ((counts >= 0) & (counts % 1 == 0)), column, "is not a whole number. Correct it.")
        if counts[failed].sum() > MOST_EVENTS:
            raise InputError(f"{table.path} counts over {MOST_EVENTS:,} failures, the limit. Export fewer.")
        return np.where(failed, counts, 0).astype(int)

    def renews(self, usually: bool = False) -> np.ndarray:
        """Return which rows put in a new part without a failure, and say what that assumes of preventive work."""
        renews, unclear = np.isin(self.work, ("renewal", "suspension")), self.work == "preventive"
        if suspended := int((self.work == "suspension").sum()):
            self.table.notes.append(f"Took the {suspended:,} rows that are marked as not failed to put in a new part.")
        if self.settings.renewal_values is not None or not unclear.any():
            return renews
        table, types = self.table, sorted(set(self.work_type[unclear]))
        named = ", ".join(map(repr, types[:8]))
        if usually and not recurs(table, self.turbine, self.component, unclear):
            table.notes.append(f"Took each {named} row to put in a new part; model.renewal_values=[] says otherwise.")
            return renews | unclear
        if table.has("description"):
            texts = zip(table.draft().text("description", True)[unclear], self.component[unclear], strict=True)
            renews[unclear] = [extent(text, component) == "exchange" for text, component in texts]
        if (described := unclear & renews).any():
            table.text("description", allow_missing=True)
            table.notes.append(f"Took {described.sum():,} {named} orders to put in a new part, as they describe.")
        if (rest := unclear & ~renews).any():
            parts = ", ".join(sorted(set(self.component[rest]) - {""})[:8])
            text = (
                f"Assumed that the {rest.sum():,} {named} orders{parts and f' on {parts}'} left the old part in place. "
                f"If they put in a new one, pass {option('model.renewal_values', types)}; if not, "
                "model.renewal_values=[] confirms it."
            )
            table.warnings.append(Notice(text, "assumed_no_renewal", "model.renewal_values"))
        return renews

    def stated_period(self) -> tuple[np.datetime64, np.datetime64] | None:
        """Return the period that the exports state above their headers, as Greenbyte's "Time interval" does."""
        periods = windows.stated_periods(self.table)
        return (min(start for start, _ in periods), max(end for _, end in periods)) if periods else None

    def own_windows(self, dates: np.ndarray) -> dict[str, list[windows.Window]]:
        """Return the windows of the turbines that have their own, from `model.windows` or from their exports."""
        if not isinstance(self.settings, ObservationSettings):
            return {}
        return windows.own_windows(self.table, self.turbine, dates, self.settings)

    def warn_of_silence(self, dates: np.ndarray, start: np.datetime64, end: np.datetime64) -> None:
        """Say so if the log, or one turbine's, is empty for long: it may not cover all of the observation."""
        self._warn_of_silent_turbines(dates, max(start, dates.min()), min(end, dates.max()))
        dates = dates[(dates >= start) & (dates <= end)]
        if len(dates) < 2:
            return
        filled = max((dates.max() - dates.min()) / DAY, 1)
        ends = {"before": (dates.min(), dates.min() - start), "after": (dates.max(), end - dates.max())}
        for side, (date, silence) in ends.items():
            if silence > (end - start) / 4 and len(dates) * (silence / DAY) / filled > 20:
                remedy = "model.start, and model.installed for when the turbines were new"
                text = (
                    f"{self.table.path.name} has no row for the {silence / DAY:,.0f} days {side} {day(date)}, which "
                    "count as observed and free of failures. If the log does not cover them, set "
                    f"{remedy if side == 'before' else 'model.end'}."
                )
                key = "model.start" if side == "before" else "model.end"
                self.table.warnings.append(Notice(text, "silent_log", key))

    def _warn_of_silent_turbines(self, dates: np.ndarray, start: np.datetime64, end: np.datetime64) -> None:
        if len(set(self.turbine)) < 2:
            return
        table = self.table.draft()
        marked = set(self.turbine[np.isin(self.work, ("start", "end")) & (self.component == "")])
        new = pd.Series(
            table.timestamps("commissioned", True) if table.has("commissioned") else start, range(len(dates))
        )
        first = new.fillna(start).clip(lower=start).groupby(self.turbine).min()
        spans = {name: [(first[name].to_datetime64(), end)] for name in first.index if name not in marked}
        windows.warn_of_silent_turbines(self.table, self.turbine, dates, spans | self.own_windows(dates))


def day(date: np.datetime64) -> str:
    return str(date.astype("datetime64[D]"))


def day_numbers(table: Table) -> np.ndarray:
    """Return each row's date as a number of days, or NaN, without a remark on it."""
    days = np.full(len(table), np.nan)
    if table.has("date") and table.kind("date") != "text":
        valid = table.holds_date("date")
        days[valid] = (table.draft().select(valid).timestamps("date", allow_missing=True) - _EARLIEST) / DAY
    return days


def recurs(table: Table, turbine: np.ndarray, component: np.ndarray, rows: np.ndarray) -> bool:
    """Whether `rows` come back to each position at a nearly fixed interval of two years or less, as services do."""
    work = pd.DataFrame({"turbine": turbine, "component": component, "day": day_numbers(table)})[rows]
    gaps = work.sort_values("day").groupby(["turbine", "component"])["day"].diff().dropna()
    usual = gaps.groupby(work["component"]).transform("median")
    return len(gaps) >= 6 and bool((((gaps - usual).abs() <= 0.2 * usual) & (usual < 800)).mean() >= 0.7)
