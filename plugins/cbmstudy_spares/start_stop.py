"""Reading a ready table of start-stop rows."""

import numpy as np
import pandas as pd

from cbmstudy import InputError, Notice
from cbmstudy.tables import Column, Files, Table, read_table, time_unit
from cbmstudy_spares.records import Records, RunningUnits, listed
from cbmstudy_spares.settings import MOST_COVARIATES, SparesSettings
from cbmstudy_spares.spells import Spells

MOST_ROWS = 2_000_000
TURBINE_NAMES = ("turbine id", "turbine name", "turbine num", "turbine number", "wind turbine", "wtg", "wtg id")
ID_NAMES = ("unit", "unit id", "part", "part id", "serial", "serial number", "subject", "component id", "bearing")
_YES = ("1", "1.0", "true", "yes", "y", "x", "running")
_COLUMNS = [
    Column("start", ("tstart", "start age", "start time", "entry", "from", "t0"), required=False),
    Column("stop", ("tstop", "stop age", "stop time", "end", "end age", "end time", "to", "t1", "duration", "time")),
    Column("event", ("failed", "failure", "status", "event observed", "censored")),
    Column("id", ID_NAMES, required=False),
    Column("turbine", TURBINE_NAMES, required=False),
    Column("running", ("in service",), required=False),
]


def read_start_stop(path: Files, settings: SparesSettings) -> Records:
    """The other numeric columns are the covariates. A unit whose last row is no failure is still running."""
    table = read_table(path, _COLUMNS, settings, others=True)
    if len(table) > MOST_ROWS:
        raise InputError(f"{table.path} has {len(table):,} rows; the limit is {MOST_ROWS:,}. Use longer intervals.")
    _refuse_a_log(table, settings)
    own = time_unit(table.unit("stop")) or (time_unit(table.unit("start")) if table.has("start") else None)
    unit = settings.time_unit or own
    stop, failed = table.durations("stop", unit or "weeks"), table.failed("event")
    start = np.zeros(len(table))
    if table.has("start"):
        start = table.durations("start", unit or "weeks")
        table.require(start >= 0, "start", "is negative. Give the part's age at the start of the row.")
    table.require(stop > start, "stop", "is not after the row's start. Correct it, or delete the row.")
    names = _covariate_names(table, settings)
    covariates = pd.DataFrame({name: table.numbers(name, allow_missing=True) for name in names}, range(len(table)))

    units = _unit_names(table, start, stop, failed)
    last = _last_rows(table, pd.DataFrame({"unit": units, "start": start, "stop": stop, "failed": failed}))
    running = last[~failed[last]]
    if table.has("running"):
        running = running[np.isin(np.char.lower(table.text("running", True)[running].astype(str)), _YES)]
    else:
        table.notes.append(
            "A unit whose last row is no failure is still running; a column `running` can say otherwise."
        )
    complete = covariates.notna().all(axis=1).to_numpy()
    table.drop(~complete, "from the fit, for lack of a covariate")
    return Records(
        Spells(start[complete], stop[complete], failed[complete], covariates[complete]),
        RunningUnits(list(units[running]), stop[running], covariates.iloc[running].reset_index(drop=True)),
        unit,
        table.notes,
        table.warnings,
    )


def _refuse_a_log(table: Table, settings: SparesSettings) -> None:
    """Beside a date, a "duration" is the length of a job sooner than an age."""
    dated = [name for name in table.others if table.kind(name) == "timestamps"]
    is_vague = table.header("stop").casefold().startswith(("duration", "time")) and "stop" not in settings.columns
    if table.kind("stop") == "timestamps" or (dated and is_vague and not table.has("start")):
        raise InputError(
            f"{table.path} looks like a log of work, and model.data takes start-stop rows of ages. Pass it as "
            "model.replacements instead. If a column does hold the parts' ages, name it with model.columns.stop=NAME."
        )


def _covariate_names(table: Table, settings: SparesSettings) -> list[str]:
    wanted = settings.covariates if settings.covariates is not None else tuple(settings.coefficients) or None
    if wanted is not None:
        if missing := [name for name in wanted if name not in table.others]:
            raise InputError(f"{table.path} has no covariate {missing[0]!r}. Choose from: {listed(table.others)}.")
        return list(dict.fromkeys(wanted))
    # A column with no name holds the row numbers that R and pandas write.
    named = [name for name in table.others if not name.isdecimal() and not name.lower().startswith("unnamed")]
    names = [name for name in named if _holds_numbers(table, name)]
    if unused := [name for name in table.others if name not in names and table.kind(name) != "empty"]:
        table.warnings.append(
            Notice(
                f"{table.path.name}: No covariate, for want of a name or of numbers: {listed(unused)}.", "unused_column"
            )
        )
    if len(names) > MOST_COVARIATES:
        raise InputError(
            f"{table.path} has {len(names)} covariates; the limit is {MOST_COVARIATES}. Choose with "
            "model.covariates=[NAME,NAME]."
        )
    return names


def _holds_numbers(table: Table, name: str) -> bool:
    """Numbers in a form that cannot be read count too, so that they stop the run rather than drop a covariate."""
    if (kind := table.kind(name)) != "text":
        return kind == "numbers"
    cells = pd.Series(table.draft().text(name, allow_missing=True)[:200])
    return bool(cells[cells != ""].str.fullmatch(r"\W*\d[\d.,]*\W*").mean() > 0.5)


def _unit_names(table: Table, start: np.ndarray, stop: np.ndarray, failed: np.ndarray) -> np.ndarray:
    parts = [table.labels(role) for role in ("turbine", "id") if table.has(role)]
    if parts:
        return parts[0] if len(parts) == 1 else parts[0] + " " + parts[1]
    table.warnings.append(
        Notice(
            f"{table.path.name} has no id column, so a row that starts where the one above stops is of the same unit.",
            "no_unit_column",
        )
    )
    begins = np.append(True, (start[1:] != stop[:-1]) | failed[:-1])
    return np.array([f"unit {number}" for number in begins.cumsum()], object)


def _last_rows(table: Table, rows: pd.DataFrame) -> np.ndarray:
    """Each unit's latest row. Rows may come in any order, unless one name serves several parts in turn."""

    def overlapping(ordered: pd.DataFrame) -> pd.Series:
        return ordered["start"] < ordered.groupby("unit")["stop"].shift() * (1 - 1e-12)

    ordered = rows.sort_values(["unit", "start"], kind="stable")
    if overlapping(ordered).any():
        ordered = rows.sort_values("unit", kind="stable")
        repeats = ordered.duplicated(["unit", "start", "stop", "failed"]) & (
            ordered["start"] == ordered["start"].shift()
        )
        renewed = (ordered["start"] == 0) & ~repeats
        table.require(
            ~(overlapping(ordered) & ~renewed).sort_index().to_numpy(),
            "start" if table.has("start") else "stop",
            "overlaps another row of the same unit. Delete the repeat, or give each part an id of its own.",
        )
        table.notes.append("Where a unit's age returns to 0, a new part was fitted.")
    return ordered.groupby("unit", sort=False).tail(1).index.to_numpy()
