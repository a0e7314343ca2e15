"""A corrected lives.csv, laid over the jobs of the export that it came from."""

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.reliability.maintenance.jobs import AFTER_ALARM, EXCHANGES, FAILURE, PLANNED, REPAIR, SERVICE
from cbmstudy.reliability.maintenance.words import each
from cbmstudy.reliability.names import component_key, turbine_key
from cbmstudy.tables import Column, Table, read_table

_COLUMNS = [
    *(Column(role) for role in ("turbine", "removed", "status")),
    *(Column(role, required=False) for role in ("component", "position", "installed", "age")),
    Column("ended_by", required=False),
]
_KEYS = ["turbine", "component", "day"]


def corrected(jobs: pd.DataFrame, path: str, turbines: pd.Index, log: Table) -> pd.DataFrame:
    """Make the file's removals the exchanges. Later jobs, and other turbines and components, stay as they were told."""
    table = read_table(path, _COLUMNS, key="model.lives")
    lives = _lives(table, turbines, set(jobs["component"]))
    jobs = jobs.assign(day=jobs["date"].dt.floor("D"))
    covered = jobs["turbine"].isin(set(lives["turbine"])) & jobs["component"].isin(set(lives["component"]))
    covered &= jobs["day"] <= _last_day(table, lives)
    removals = lives.dropna(subset="day")
    # Of several jobs on one day, the removal is the one that looked most like an exchange.
    candidates = jobs[covered].sort_values(["exchange", "cost"], ascending=False, kind="stable")
    candidates, removals = (rows.assign(turn=rows.groupby(_KEYS).cumcount()) for rows in (candidates, removals))
    matched = removals.merge(candidates[[*_KEYS, "turn"]].reset_index(names="place"), "left", [*_KEYS, "turn"])
    found = matched.dropna(subset="place").astype({"place": int}).set_index("place")
    exchanged_that_day = pd.MultiIndex.from_frame(jobs[_KEYS]).isin(pd.MultiIndex.from_frame(removals[_KEYS]))
    undone = covered & jobs["job"].isin(EXCHANGES) & ~exchanged_that_day
    job = jobs["job"].mask(undone, np.where(jobs["work"] == "failure", REPAIR, SERVICE))
    job[found.index] = found["job"]
    changed = job != jobs["job"]
    jobs = jobs.assign(job=job, unclear=jobs["unclear"] & ~covered, exchange=job.isin(EXCHANGES))
    jobs.loc[changed, "decided_by"] = "your lives"
    added = matched.loc[matched["place"].isna(), [*_KEYS, "position", "job"]]
    added = added.assign(date=added["day"], decided_by="your lives", unclear=False, exchange=True, counts=True)
    added = added.assign(work="", type="", description="", mode="").set_axis(len(log) + np.arange(len(added)))
    log.notes.append(f"{table.path.name} changes {changed.sum():,} jobs, and adds {len(added):,} exchanges.")
    log.warnings.extend(table.warnings)
    return pd.concat([jobs, added]).drop(columns="day")


def _lives(table: Table, turbines: pd.Index, components: set[str]) -> pd.DataFrame:
    names = {turbine_key(name): name for name in turbines}
    turbine = each(lambda name: names.get(turbine_key(name)), table.text("turbine"))
    if pd.isna(turbine).all():
        raise InputError(f"model.lives: {table.path} names none of the export's turbines. Pass the export's lives.csv.")
    kinds = {component_key(name): name for name in components}
    written = table.text("component") if table.has("component") else np.full(len(table), "", object)
    component = each(lambda name: kinds.get(component_key(name)), written)
    if table.has("component"):
        table.require(pd.notna(component), "component", "is no component of the export. Correct it.")
    alarmed = table.text("ended_by", True) == AFTER_ALARM if table.has("ended_by") else False
    lives = {"turbine": turbine, "component": component, "day": table.timestamps("removed", allow_missing=True)}
    lives["job"] = np.where(table.failed("status"), np.where(alarmed, AFTER_ALARM, FAILURE), PLANNED)
    rows = pd.DataFrame(lives).assign(position=table.text("position", True) if table.has("position") else "")
    return rows.assign(day=rows["day"].dt.floor("D")).dropna(subset="turbine")


def _last_day(table: Table, lives: pd.DataFrame) -> pd.Timestamp:
    """Return the day up to which the file's running parts are aged."""
    days = [lives["day"].max()]
    if table.has("installed") and table.has("age"):
        ages = pd.to_timedelta(table.durations("age", "days", allow_missing=True), "D")
        ends = pd.Series(table.timestamps("installed", allow_missing=True) + ages)
        days.append(ends[lives.index[lives["day"].isna()]].median() + pd.Timedelta(minutes=1))
    return pd.Series(days).max()
