"""Each part's RMS by age: from a table of readings, a table of recordings, or the dates in files' names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from cbmstudy import InputError, Notice, Report
from cbmstudy.tables import Column, Files, Table, TableSettings, read_table, time_unit

MOST_PARTS = 2000
_COLUMNS = [
    Column("date", ("timestamp", "date time", "date and time", "measured", "recorded", "time"), required=False),
    Column("age", ("operating hours", "running hours", "operating time", "hours", "days", "day"), required=False),
    Column("installed", ("installation date", "install date", "commissioned", "in service since"), required=False),
    Column("turbine", ("turbine id", "wtg", "asset", "machine"), required=False),
    Column("unit", ("unit id", "serial number", "serial", "id"), required=False),
    Column("component", ("part",), required=False),
    Column("status", ("failed",), required=False),
    Column("rms", ("vibration rms", "rms vibration", "overall", "vibration", "value"), required=False),
]
_DATE_IN_NAME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?:[-_. T]?(\d\d)[-_.]?(\d\d)(?:[-_.]?\d\d)?Z?)?(?!\d)"
)
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class Readings:
    """`rows` has turbine, unit, component, age, rms, failed, and date or NaT.

    With `has_own_ages`, each row gave its part's age. Unless it `knows_ages`, they count from a first reading.
    """

    rows: pd.DataFrame
    time_unit: str
    has_own_ages: bool
    knows_ages: bool
    rms_unit: str = ""


def read_readings(
    path: Files, settings: TableSettings, installed: date | None, report: Report, rms: Sequence[float] | None = None
) -> Readings | None:
    """A table of recordings comes with their `rms`, and gives None if it has neither dates nor ages."""
    table = read_table(path, _COLUMNS, settings, others=True)
    if not table.has("unit"):
        table = table.with_part_names("turbine")
    dated = table.has("date") and (table.kind("date") != "numbers" or not time_unit(table.unit("date")))
    age_column = "age" if table.has("age") else "date" if table.has("date") and not dated else None
    if not (dated or age_column):
        if rms is not None:
            return None
        raise InputError(
            f"{table.path} has no date or age column. Name one with model.columns.date or model.columns.age."
        )
    column = None if rms is not None else _rms_column(table)
    values = table.numbers(column, allow_missing=True) if column else np.asarray(rms)
    table, values = table.drop(~(values > 0), "with no RMS above 0"), values[values > 0]
    if not len(table):
        raise InputError(f"{table.path} has no RMS above 0. Choose another column with model.columns.rms=NAME.")

    labels = {role: table.labels(role) for role in ("turbine", "unit", "component") if table.has(role)}
    rows = pd.DataFrame({"rms": values, "date": table.timestamps("date") if dated else pd.NaT, **labels})
    rows["unit"] = labels.get("unit", labels.get("turbine", table.path.stem))
    rows["turbine"] = labels.get("turbine", rows["unit"])
    rows["component"] = labels.get("component", "")
    rows["failed"] = table.failed("status", allow_missing=True) if table.has("status") else False
    unit = (age_column and time_unit(table.unit(age_column))) or "days"
    if age_column:
        rows["age"] = table.durations(age_column, unit)
        table.require(rows["age"].to_numpy() >= 0, age_column, "is negative. Correct it.")
        if not time_unit(table.unit(age_column)):
            report.assumptions.append("The ages are in days. If not, put their unit in the header, as in 'age (h)'.")
        if installed:
            report.warnings.append(
                Notice(
                    f"model.installed has no effect, as {table.path.name} gives the ages.",
                    "no_effect",
                    "model.installed",
                )
            )
    elif table.has("installed"):
        rows["age"] = (rows["date"] - table.timestamps("installed")) / _DAY
        table.require(rows["age"].to_numpy() >= 0, "installed", "is after the reading's date. Correct it.")
    if column:
        report.lines += table.notes
        if column != "rms":
            report.lines.append(f"{table.path.name}: Took {column!r} as the RMS.")
    report.warnings += table.warnings
    return _with_ages(rows, unit, installed, (column and table.unit(column)) or "")


def dated_by_name(files: Sequence[Path], rms: Sequence[float], installed: date | None) -> Readings | None:
    """Files such as WT3_2024-01-31.wav. What is left of the name, or else the folder, names the turbine."""
    found = [_DATE_IN_NAME.search(file.stem) for file in files]
    written = ["{}-{}-{} {}:{}".format(*match.groups("00")) if match else "" for match in found]
    dates = pd.to_datetime(written, format="%Y-%m-%d %H:%M", errors="coerce")
    if dates.hasnans or dates.nunique() < 2:
        return None
    names = [_DATE_IN_NAME.sub("", file.stem).strip(" -_.") for file in files]
    places = {(file.parent, name) for file, name in zip(files, names, strict=True)}
    if len(places) > len(set(names)) or "" in names:
        names = [f"{file.absolute().parent.name} {name}".strip() for file, name in zip(files, names, strict=True)]
    rows = pd.DataFrame({"turbine": names, "unit": names, "component": "", "date": dates, "rms": rms, "failed": False})
    return _with_ages(rows, "days", installed)


def _rms_column(table: Table) -> str:
    numeric = [name for name in table.others if table.kind(name) == "numbers"]
    choices = ["rms"] if table.has("rms") else [name for name in numeric if "rms" in name.lower()] or numeric
    if len(choices) != 1:
        listing = ", ".join(map(repr, choices or table.others)) or "its columns"
        raise InputError(f"{table.path}: cannot tell the RMS among {listing}. Name it with model.columns.rms=NAME.")
    return choices[0]


def _with_ages(rows: pd.DataFrame, unit: str, installed: date | None, rms_unit: str = "") -> Readings:
    parts = rows.groupby(["turbine", "unit", "component"])
    if parts.ngroups > MOST_PARTS:
        raise InputError(f"The readings name {parts.ngroups:,} parts, and the limit is {MOST_PARTS:,}. Split them up.")
    has_own_ages = "age" in rows
    if not has_own_ages:
        new = parts["date"].transform("min")
        if installed:  # a later part in the same place was not there yet
            is_original = new == rows.groupby(["turbine", "component"])["date"].transform("min")
            new = new.mask(is_original, pd.Timestamp(installed))
        rows["age"] = (rows["date"] - new) / _DAY
        if (rows["age"] < 0).any():
            raise InputError(f"model.installed: {installed} is after the first reading. Give the date of the new part.")
    return Readings(rows, unit, has_own_ages, has_own_ages or installed is not None, rms_unit)
