"""Failures and downtime per item, from an event log or a summary table. Times are in hours."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from cbmstudy import InputError, Notice, Positive
from cbmstudy.reliability import MaintenanceLog
from cbmstudy.tables import Table, convert_time, time_unit
from cbmstudy_nhpp.clock import Form, read_clock, read_dates, spans_time
from cbmstudy_nhpp.criticality import merged_downtime
from cbmstudy_nhpp.event_log import LogSettings, column
from cbmstudy_nhpp.fleet_log import read_fleet
from cbmstudy_nhpp.history import Fleet, exposure

RECORD_COLUMNS = [
    column("rate", "failure rate, fail rate, lambda, λ, failure rate per hour, failure rate per year"),
    column(
        "failures",
        "number of failures, no of failures, failure count, number of fails, fails, failures per year, "
        "number of failures per year, annual failures, failures per turbine per year, count, frequency, events, n, "
        "occurrences, number of events",
    ),
    column("downtime_per_failure", "mean downtime, average downtime, mttr, mean time to repair"),
    column(
        "downtime",
        "total downtime, downtime per year, downtime hours per year, annual downtime, duration, outage, "
        "outage duration, out of service time, stop time, hours down, lost hours, repair time",
    ),
]
# The share of rows whose downtime may be impossible. They still count as failures.
_FEW = 0.1
_PERIOD = ("start", "end", "installed", "windows", "systems", "times")


class RecordSettings(LogSettings):
    times: Form | None = None
    merge_overlaps: bool = False
    exposure: Positive | None = None
    rate_per: Literal["hour", "day", "year"] | None = None


@dataclass(frozen=True)
class ItemRecords:
    """`totals` has, by item, `failures` and where known `downtime` and `rate` (per hour and system).

    `exposure` is in system-hours. A log with times also gives its `fleet`, and its `events` within observation.
    """

    totals: pd.DataFrame
    exposure: float | None = None
    fleet: Fleet | None = None
    events: pd.DataFrame | None = None


def read_records(log: MaintenanceLog, settings: RecordSettings) -> ItemRecords:
    table = log.table
    is_bounded = np.isin(log.work, ("start", "end")).any()
    is_summary = table.has("rate") or (table.has("failures") and not (table.has("date") or is_bounded))
    items = log.turbine if is_summary and not any(log.component) else log.component
    if not any(items):
        raise InputError(
            f"{table.path}: no column names the item that failed. Call one component or item, or pass "
            f"model.columns.item=NAME. The other columns are {', '.join(map(repr, table.others[:30])) or 'none'}."
        )
    unnamed = (items == "") & (log.work == "failure")
    if unnamed.sum() == (log.work == "failure").sum():
        raise InputError(f"{table.path}: no failure names its item. Choose the column with model.columns.item=NAME.")
    # They are of many items, so together they would rank as the worst.
    table.drop(unnamed, "of failures that name no item")
    log = replace(log, component=items, work=np.where(unnamed, "service", log.work))
    return (_from_summary if is_summary else _from_log)(log, settings)


def _from_summary(log: MaintenanceLog, settings: RecordSettings) -> ItemRecords:
    table, rows, kinds = log.table, pd.DataFrame({"item": log.component}), log.work
    table.warnings.extend(settings.without_effect((*_PERIOD, "merge_overlaps"), "on a summary table"))
    # The reader knows "Total", but not the likes of "Total/Average".
    totals = rows["item"].str.match(r"(?i)totals?\b\W+(average|avg|mean)").to_numpy()
    table = table.drop(totals, "of totals")
    rows, kinds = rows[~totals].reset_index(drop=True), kinds[~totals]
    role = "failures" if table.has("failures") else "rate"
    rows["failures"] = _amounts(table, role, table.numbers(role))
    if table.has("downtime"):
        rows["downtime"] = _amounts(table, "downtime", table.durations("downtime", "hours"))
    elif table.has("downtime_per_failure"):
        each = _amounts(table, "downtime_per_failure", table.durations("downtime_per_failure", "hours"))
        rows["downtime"] = each * rows["failures"]
    role = "rate" if table.has("rate") else "failures"
    if settings.exposure:
        rows["rate"] = rows["failures"] / settings.exposure
    elif period := settings.rate_per or _period(table.header(role)) or ("hour" if role == "rate" else None):
        rows["rate"] = _amounts(table, role, table.numbers(role)) / convert_time(1.0, period, "hours")
        table.notes.append(
            f"{table.header(role)!r} is per system and {period.removesuffix('s')}; model.rate_per changes that."
        )
    return ItemRecords(rows[kinds == "failure"].groupby("item").sum(), settings.exposure)


def _period(header: str) -> str | None:
    if re.search(r"(?i)annual|yearly|/\s*a\b", header):
        return "year"
    periods = map(time_unit, re.findall(r"(?i)(?:per[ _]|/\s*)(?:turbine[ _-])?([a-z]+)", header))
    return next(filter(None, periods), None)


def _amounts(table: Table, role: str, values: np.ndarray) -> np.ndarray:
    table.require(~(values < 0), role, "is negative. Correct it.")
    return values


def _from_log(log: MaintenanceLog, settings: RecordSettings) -> ItemRecords:
    clock = read_clock(log, settings, "hours", settings.times) if spans_time(log, settings) else None
    log = clock.log if clock else log
    table, counts = log.table, log.counts("failures" if log.table.has("failures") else "count")
    rows = pd.DataFrame({"item": log.component, "system": log.turbine, "failures": counts})
    kept, observed, hours = counts > 0, None, settings.exposure
    if clock:
        observed = read_fleet(clock, counts, settings)
        kept &= (clock.ages >= (clock.start if clock.opens is None else clock.opens)) & ~observed.unseen
        hours = hours or exposure(observed.fleet) or None
        rows = rows.assign(time=clock.ages)
        if repeats := int(rows[kept].duplicated(["system", "item", "time"]).sum()):
            text = f"{repeats:,} failures repeat the system, item and time of another; all are counted."
            table.warnings.append(Notice(text, "repeated_failures"))
    else:
        table.warnings.extend(settings.without_effect(_PERIOD, "on a log without times"))
    if (downtime := _downtimes(table, counts)) is not None:
        rows["downtime"] = downtime
        if unknown := int(np.isnan(downtime[kept]).sum()):
            table.warnings.append(Notice(f"{unknown:,} failures have no downtime, and add none.", "no_downtime"))
    rows = rows[kept]
    totals = rows.groupby("item")[[name for name in ("failures", "downtime") if name in rows]].sum()
    if "downtime" in rows and "time" in rows:
        totals = _mind_overlaps(totals, rows, table, settings.merge_overlaps)
    elif settings.merge_overlaps:
        raise InputError(
            f"model.merge_overlaps needs the start and the downtime of each stop, which {table.path} lacks."
        )
    if hours:
        totals["rate"] = totals["failures"] / hours
    return ItemRecords(totals, hours, observed.fleet, observed.events) if observed else ItemRecords(totals, hours)


def _downtimes(table: Table, counts: np.ndarray) -> np.ndarray | None:
    lengths = [
        role for role in ("downtime", "downtime_per_failure") if table.has(role) and table.kind(role) != "timestamps"
    ]
    ends = [role for role in ("ended", "downtime") if table.has(role)]
    if lengths:
        role, problem = lengths[0], "is negative. Correct it."
        hours = table.durations(role, "hours", allow_missing=True) * (1 if role == "downtime" else counts)
    elif ends and table.has("date"):
        role, problem, ended = ends[0], "is before the stop began. Correct it.", table.holds_date(ends[0])
        hours, own = np.full(len(table), np.nan), table.select(ended)
        hours[ended] = (own.timestamps(role, allow_missing=True) - read_dates(own, "date")) / np.timedelta64(1, "h")
    else:
        return None
    table.tolerate(~(hours < 0), role, problem, "Until then, such rows add no downtime.", _FEW)
    return np.where(hours < 0, np.nan, hours)


def _mind_overlaps(totals: pd.DataFrame, events: pd.DataFrame, table: Table, merge: bool) -> pd.DataFrame:
    merged = merged_downtime(events).reindex(totals.index, fill_value=0.0)
    if merge:
        table.notes.append("Stops of one item that overlap on one system count once.")
        return totals.assign(downtime=merged)
    if (twice := totals["downtime"].sum() - merged.sum()) > 1e-3 * merged.sum():
        text = (
            f"Stops overlap: {twice:,.0f} of the {totals['downtime'].sum():,.0f} hours of downtime are counted more "
            "than once for an item. model.merge_overlaps=true counts them once."
        )
        table.warnings.append(Notice(text, "stops_overlap", "model.merge_overlaps"))
    return totals
