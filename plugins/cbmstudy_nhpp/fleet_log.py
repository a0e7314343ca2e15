"""An event log as one `History` per system."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cbmstudy import InputError
from cbmstudy.tables import Table
from cbmstudy_nhpp.clock import Clock
from cbmstudy_nhpp.event_log import MOST_SYSTEMS, LogSettings, system_names
from cbmstudy_nhpp.history import History


@dataclass(frozen=True)
class FleetLog:
    """`counted` marks the table's rows that are failures within observation."""

    fleet: list[History]
    counted: np.ndarray


def read_fleet(table: Table, kinds: np.ndarray, clock: Clock, settings: LogSettings) -> FleetLog:
    """Every system that the log names is in the fleet, even one with no failure that counts."""
    rows = pd.DataFrame({"system": system_names(table), "age": clock.ages, "kind": kinds, "closes": clock.closes})
    named = rows["system"].nunique()
    if named > MOST_SYSTEMS:
        raise InputError(f"{table.path} names {named:,} systems; the limit is {MOST_SYSTEMS:,}. Check that column.")
    if named > (settings.systems or named):
        raise InputError(f"model.systems={settings.systems}, but {table.path} names {named}. Raise it, or remove it.")
    starts = rows["age"].where(rows["kind"] == "start").groupby(rows["system"]).transform("min")
    rows["start"] = starts.fillna(clock.start).clip(lower=clock.start)
    early = ((rows["kind"] == "failure") & (rows["age"] <= rows["start"])).to_numpy()
    table.drop(early, "from the trend, as at or before the start of observation")
    rows["counted"] = (rows["kind"] == "failure") & ~early
    fleet = [_history(str(name), own, clock, table) for name, own in rows.groupby("system")]
    if clock.end is None and clock.closes is None and (unended := sum(system.ends_on_failure for system in fleet)):
        (table.warnings if len(fleet) > 1 else table.notes).append(
            f"Observation ends at the last failure{f' on {unended} of {len(fleet)} systems' * (len(fleet) > 1)}; "
            "pass model.end, or add end rows, if it went on."
        )
    unnamed = History("", np.empty(0), max(system.end for system in fleet), clock.start)
    fleet += [replace(unnamed, name=f"unnamed {number + 1}") for number in range((settings.systems or named) - named)]
    return FleetLog([system for system in fleet if system.end > system.start], rows["counted"].to_numpy())


def _history(name: str, rows: pd.DataFrame, clock: Clock, table: Table) -> History:
    ages = np.sort(rows["age"].to_numpy()[rows["counted"].to_numpy()])
    marked = rows["age"].to_numpy()[rows["kind"].to_numpy() == "end"]
    if len(marked) and not (len(ages) and ages[-1] > marked.max()):
        return History(name, ages, float(marked.max()), float(rows["start"].iloc[0]))
    if len(marked):
        table.warnings.append(f"{name or 'The system'} fails after its end row, which is therefore ignored.")
    end = next(age for age in (rows["closes"].iloc[0], clock.end, rows["age"].max()) if age is not None)
    on_failure = clock.end is None and len(ages) > 0 and ages[-1] == end
    return History(name, ages, float(end), float(rows["start"].iloc[0]), bool(on_failure))
