"""The turbines behind a maintenance log, with those that never appear in it."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, listed
from cbmstudy.reliability.maintenance.log import MaintenanceLog, day
from cbmstudy.reliability.maintenance.positions import sites_of
from cbmstudy.reliability.maintenance.settings import MOST_TURBINES, ObservationSettings
from cbmstudy.reliability.names import component_key, natural_order
from cbmstudy.reliability.records import turbine_types


def read_fleet(
    log: MaintenanceLog,
    dates: np.ndarray,
    settings: ObservationSettings,
    start: np.datetime64 | None,
    end: np.datetime64,
    turbine_counts: Mapping[str, int],
) -> pd.DataFrame:
    """Return each turbine's `site`, `turbine_type` and `place`, when it was `new`, and `until` when it was watched."""
    table = log.table
    types = turbine_types(table, turbine_counts, settings.turbine_type)
    rows = pd.DataFrame({"turbine": log.turbine, "turbine_type": types, "date": dates})
    rows["new"] = table.timestamps("commissioned", allow_missing=True) if table.has("commissioned") else pd.NaT
    rows["new"] = rows["new"].fillna(rows["date"].where((log.work == "start") & (log.component == "")))
    if table.has("commissioned"):
        table.require(
            (rows["new"].isna() | (rows["new"] == rows.groupby("turbine")["new"].transform("min"))).to_numpy(),
            "commissioned",
            "is not the date that other rows give for this turbine. If the column is about parts, pass "
            f"{table.option('commissioned', None)}.",
        )
    rows["first_part"] = rows["date"].where(log.work == "start")
    rows["until"] = rows["date"].where(log.work == "end")
    by_turbine = rows.groupby("turbine")
    fleet = by_turbine.agg({"turbine_type": "max", "new": "min", "first_part": "min", "until": "max", "date": "max"})
    if len(fleet) > MOST_TURBINES:
        raise InputError(
            f"{table.path} names {len(fleet):,} turbines; the limit is {MOST_TURBINES:,}. Check that column."
        )
    opens_the_record = fleet["first_part"] <= by_turbine["date"].min()
    fleet["new"] = fleet["new"].fillna(fleet["first_part"].where(opens_the_record & (settings.installed is None)))
    fleet["until"] = fleet["until"].where(fleet["until"] >= fleet["date"])
    if settings.where and sum(turbine_counts.values()) > 1.5 * len(fleet):
        turbine_counts = {}  # the farm also has the turbines that the filter leaves out
    absent = _absent(log, fleet, settings.systems, turbine_counts)
    fleet = fleet.reindex(sorted([*fleet.index, *absent], key=natural_order)).rename_axis("turbine")
    fleet.loc[list(absent), "turbine_type"] = list(absent.values())
    if (undated := fleet["new"].isna()).any():
        fleet["new"] = fleet["new"].fillna(_commissioning(log, fleet, settings, start, int(undated.sum())))
    elif settings.installed:
        text = f"model.installed had no effect: {table.path.name} says when each turbine was new."
        table.warnings.append(Notice(text, "no_effect", "model.installed"))
    fleet = _with_sites(log, fleet)
    fleet = fleet.assign(until=fleet["until"].fillna(end).clip(upper=end), place=np.arange(len(fleet)))
    if (fleet["new"] >= fleet["until"]).all():
        raise InputError(
            f"{table.path}: no turbine was in service before {day(end)}. Check model.installed and model.end."
        )
    return fleet.loc[fleet["new"] < fleet["until"], ["site", "turbine_type", "new", "until", "place"]]


def _with_sites(log: MaintenanceLog, fleet: pd.DataFrame) -> pd.DataFrame:
    """A turbine that names no site, or no type, takes the commonest, so that it is in some farm."""
    fleet = fleet.assign(site=pd.Series(sites_of(log.table, log.turbine), dtype=object).reindex(fleet.index).fillna(""))
    for column, within in (("site", "turbine_type"), ("turbine_type", "site")):
        known, blank = fleet[fleet[column] != ""], fleet[column] == ""
        if known.empty or not blank.any():
            continue
        usual = known.groupby(within)[column].agg(lambda names: names.mode().iloc[0])
        fleet.loc[blank, column] = fleet.loc[blank, within].map(usual).fillna(known[column].mode().iloc[0])
        if known[column].nunique() > 1:
            taken = listed(f"{name} ({value})" for name, value in fleet.loc[blank, column].items())
            text = f"No row gives the {column.replace('_', ' ')} of {taken}, so the likeliest was taken."
            log.table.warnings.append(Notice(text, f"assumed_{column}", f"model.columns.{column}"))
    return fleet


def _commissioning(
    log: MaintenanceLog, fleet: pd.DataFrame, settings: ObservationSettings, start: np.datetime64 | None, count: int
) -> np.datetime64:
    """Return the date on which the turbines were new that the log gives none for."""
    if (installed := settings.date("installed")) is not None:
        return installed
    if count < len(fleet):
        usual = fleet["new"].median().to_datetime64()
        text = (
            f"{count:,} turbines have no commissioning date, and take the others' median, {day(usual)}. "
            "model.installed gives theirs."
        )
        log.table.warnings.append(Notice(text, "assumed_commissioning", "model.installed"))
        return usual
    if settings.start is None or start is None:
        raise InputError(
            f"{log.table.path} holds neither ages nor installation dates, but a log of work, so the first parts' ages "
            "are unknown. Pass model.start=YYYY-MM-DD, the day on which the turbines were new and the log begins, and "
            "model.end=YYYY-MM-DD. If they were new before it begins, add model.installed=YYYY-MM-DD."
        )
    log.table.notes.append(f"Took the turbines as new on {day(start)}; model.installed gives an earlier date.")
    return start


def _absent(log: MaintenanceLog, fleet: pd.DataFrame, size: int | None, counts: Mapping[str, int]) -> dict[str, str]:
    """Return the name and type of each turbine that has no row."""
    table, named, source = log.table, list(fleet.index), "model.systems" if size else "the farm of model.extend"
    if named == [""]:
        if (size or counts.get("", 1)) > 1 or (not table.has("turbine") and "turbine" not in log.settings.columns):
            raise InputError(
                f"{table.path}: no column names the turbine, so the rows cannot be joined into lives. Pass "
                "model.columns.turbine=NAME, or model.columns.turbine=none if all are of one turbine."
                + (f" The unused columns are {listed(map(repr, table.others), 12)}." if table.others else "")
            )
        return {}
    if size and size < len(named):
        raise InputError(f"model.systems={size}, but {table.path} names {len(named)}. Raise it, or remove it.")
    seen = fleet["turbine_type"].map(lambda name: component_key(name) if name else "").value_counts()
    only_type = fleet["turbine_type"].iloc[0] if len(seen) == 1 else ""
    types = [only_type] * ((size or counts.get("", 0)) - len(named))
    if not size and "" not in seen:
        for kind, own in fleet.groupby("turbine_type"):
            types += [str(kind)] * (counts.get(component_key(str(kind)), 0) - len(own)) if "" not in counts else []
    skipped = _skipped_numbers(named, len(named) + len(types))
    if not types:
        if not size and not (counts.get("") or (counts and "" not in seen)):
            hint = f", but not {', '.join(skipped[:5])}" if skipped else ""
            text = (
                f"The log names {len(named):,} turbines{hint}. If more were in service and never appear, pass their "
                "total as model.systems."
            )
            (table.warnings if skipped else table.notes).append(Notice(text, "absent_turbines", "model.systems"))
        return {}
    text = f"{len(types):,} turbines of {source} never appear in the log, and count as running on their first parts."
    (table.notes if size else table.warnings).append(Notice(text, "absent_turbines", "model.systems"))
    names = skipped if len(skipped) == len(types) else [f"unnamed {number + 1}" for number in range(len(types))]
    return dict(zip(names, types, strict=True))


def _skipped_numbers(named: list[str], size: int) -> list[str]:
    """Return the names missing from a series such as WTG01, WTG02, WTG04, up to `size` at least."""
    parts = [match for name in named if (match := re.fullmatch(r"(.*?)(\d{1,4})", name))]
    numbers = {int(part[2]) for part in parts}
    if len(parts) < len(named) or len({part[1] for part in parts}) > 1 or max(numbers) > 2 * size:
        return []
    width = min(len(part[2]) for part in parts)
    return [f"{parts[0][1]}{n:0{width}}" for n in range(1, max(size, *numbers) + 1) if n not in numbers]
