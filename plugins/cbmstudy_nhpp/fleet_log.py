"""An event log as one `History` per system."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cbmstudy import InputError, Notice
from cbmstudy.reliability import natural_order
from cbmstudy.tables import Table
from cbmstudy_nhpp.clock import Clock
from cbmstudy_nhpp.event_log import LogSettings
from cbmstudy_nhpp.history import History, is_within

MOST_SYSTEMS = 10_000


@dataclass(frozen=True)
class FleetLog:
    """`events` has the `system`, `item` and `time` of each failure within observation.

    `unseen` marks the log's rows that lie between two windows of observation.
    """

    fleet: list[History]
    events: pd.DataFrame
    unseen: np.ndarray


def read_fleet(clock: Clock, counts: np.ndarray, settings: LogSettings) -> FleetLog:
    """Every system that the log names is in the fleet, even one with no failure that counts."""
    log, table = clock.log, clock.log.table
    rows = pd.DataFrame({"system": log.turbine, "item": log.component, "time": clock.ages, "kind": log.work})
    rows = rows.assign(count=counts, closes=clock.closes, opens=clock.start if clock.opens is None else clock.opens)
    rowless = sorted(clock.windows.keys() - set(log.turbine), key=natural_order)
    named = rows["system"].nunique() + len(rowless)
    if named > MOST_SYSTEMS:
        raise InputError(f"{table.path} names {named:,} systems; the limit is {MOST_SYSTEMS:,}. Check that column.")
    if named > (settings.systems or named):
        raise InputError(f"model.systems={settings.systems}, but {table.path} names {named}. Raise it, or remove it.")
    starts = rows["time"].where(rows["kind"] == "start").groupby(rows["system"]).transform("min")
    rows["start"] = starts.fillna(0).clip(lower=rows["opens"])
    early = ((rows["count"] > 0) & (rows["time"] <= rows["start"])).to_numpy()
    table.drop(early, "from the trend, as at or before the start of observation")
    rows.loc[early, "count"] = 0
    fleet, unseen = [], np.zeros(len(rows), bool)
    for name, own in sorted(rows.groupby("system"), key=lambda group: natural_order(str(group[0]))):
        gaps = _gaps(own)
        for begin, end in gaps:
            unseen[own.index[(own["count"] > 0) & (own["time"] > begin) & (own["time"] < end)]] = True
        system = replace(_history(str(name), own[~unseen[own.index]], clock, table), gaps=gaps)
        if windows := clock.windows.get(str(name)):
            unseen[own.index[(own["count"] > 0) & ~is_within(own["time"].to_numpy(), windows)]] = True
            # Without a common end, a system with ages would end on its last row.
            is_open = clock.end is None and clock.closes is None and "end" not in set(own["kind"])
            system = replace(system, end=np.inf if is_open else system.end).within(windows)
        fleet.append(system)
    latest = max(system.end for system in fleet) if clock.end is None else clock.end
    fleet += [History(name, np.empty(0), latest, clock.start).within(clock.windows[name]) for name in rowless]
    table.drop(unseen, "of failures outside their system's windows of observation")
    if pauses := sum(len(system.gaps) for system in fleet):
        table.notes.append(f"The systems were observed in {pauses + len(fleet):,} windows, and not in between.")
    if clock.end is None and clock.closes is None and (unended := sum(system.ends_on_failure for system in fleet)):
        which = f" on {unended} of {len(fleet)} systems" if len(fleet) > 1 else ""
        text = f"Observation ends at the last failure{which}; pass model.end, or add end rows, if it went on."
        (table.warnings if len(fleet) > 1 else table.notes).append(Notice(text, "end_assumed", "model.end"))
    unnamed = History("", np.empty(0), max(system.end for system in fleet), clock.start)
    fleet += [replace(unnamed, name=f"unnamed {number + 1}") for number in range((settings.systems or named) - named)]
    events = rows.loc[rows.index.repeat(np.where(unseen, 0, rows["count"])), ["system", "item", "time"]]
    return FleetLog([system for system in fleet if system.end > system.start], events, unseen)


def _gaps(rows: pd.DataFrame) -> tuple[tuple[float, float], ...]:
    """Return the spans from an end row to the start row that follows it."""
    marks = rows[rows["kind"].isin(("start", "end"))]
    gaps, paused = [], None
    for time, kind in sorted(zip(marks["time"], marks["kind"], strict=True)):  # at one age, an end comes first
        if kind == "end":
            paused = time
        elif paused is not None:
            gaps.append((max(paused, rows["start"].iloc[0]), time))
            paused = None
    return tuple((begin, end) for begin, end in gaps if end > begin)


def _history(name: str, rows: pd.DataFrame, clock: Clock, table: Table) -> History:
    times, kinds, start = rows["time"].to_numpy(), rows["kind"].to_numpy(), float(rows["start"].iloc[0])
    ages = np.sort(times.repeat(rows["count"]))
    # An end row that a start row follows only closes a window.
    marked = times[(kinds == "end") & (times >= times[kinds == "start"].max(initial=0))]
    if len(marked) and not (len(ages) and ages[-1] > marked.max()):
        return History(name, ages, float(marked.max()), start)
    if len(marked):
        text = "A failure comes after the end row, which is therefore ignored."
        table.warnings.append(Notice(text, "failure_after_end", about=name))
    end = next(age for age in (rows["closes"].iloc[0], clock.end, times.max()) if age is not None)
    on_failure = clock.end is None and len(ages) > 0 and ages[-1] == end
    return History(name, ages, float(end), start, bool(on_failure))
