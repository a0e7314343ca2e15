"""A table with a row for each life, as every reader of lifetimes gives it.

Its columns are `turbine`, `turbine_type`, `component` and `mode`, each "" if unknown; the ages `entry`, `last_sound`
and `age`; `failed`, `running` and `count`; the file's `row`; and, where known, the dates `installed` and `removed`.

Lives from a log also have a `site`, a `position` among several of a kind, and the job that they `ended_by`. An `unseen`
part was in place when the log began, and has its turbine's age. Where `one_of` is above 1, the log does not say which
of that many parts went, and the rows are a guess. `born` is the turbine's age at installation, and `left` the part of
`age` that comes after an exchange on an alarm.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.reliability.hidden_renewals import FirstParts, HiddenRenewals, UnnamedParts
from cbmstudy.reliability.lifetimes import Lifetimes
from cbmstudy.reliability.names import component_key, natural_order
from cbmstudy.tables import Table, convert_time

_AGE_IS, _AT_MOST, _GUESS = "age is", "at most", "a guess"


def in_ages(lives: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Turn the dates `watched`, `sound` and `removed` into ages."""
    dates = {"entry": lives["watched"], "last_sound": lives.get("sound", lives["removed"]), "age": lives["removed"]}
    days = {name: ((date - lives["installed"]) / pd.Timedelta(days=1)).to_numpy() for name, date in dates.items()}
    ages = {name: convert_time(values, "days", unit) for name, values in days.items()}
    return lives.drop(columns=["watched", "sound"], errors="ignore").assign(**ages)


def of_mode(lives: pd.DataFrame, mode: str) -> pd.DataFrame:
    """Make the failures of other modes suspensions, at the last age at which the part was sound."""
    other = lives["failed"] & (lives["mode"] != mode)
    return lives.assign(failed=lives["failed"] & ~other, age=lives["age"].mask(other, lives["last_sound"]))


def of_turbine_type(lives: pd.DataFrame, wanted: str | None) -> pd.DataFrame:
    types = sorted(set(lives["turbine_type"]))
    kept = [name for name in types if wanted is None or component_key(name) == component_key(wanted)]
    if not kept:
        raise InputError(f"model.turbine_type: the data have no {wanted!r}. Choose from: {', '.join(types[:30])}.")
    return lives[lives["turbine_type"].isin(kept)]


def with_turbine_ages(lives: pd.DataFrame, installed: pd.Series, unit: str) -> pd.DataFrame:
    new = installed.groupby([lives["turbine"], lives["component"]]).transform("min")
    return lives.assign(
        born=convert_time(((installed - new) / pd.Timedelta(days=1)).to_numpy(), "days", unit), left=0.0
    )


def with_stated_doubts(lives: pd.DataFrame, table: Table, unit: str | None) -> pd.DataFrame:
    """Read back what `lives_table` says of the ages that are not known."""
    if not (_AGE_IS in table.others and table.has("installed") and unit):
        return lives
    doubts = table.text(_AGE_IS, allow_missing=True)
    lives = with_turbine_ages(lives, pd.Series(table.timestamps("installed"), lives.index), unit)
    firsts = (lives["born"] == 0).groupby([lives["turbine"], lives["component"]]).transform("sum")
    return lives.assign(unseen=doubts == _AT_MOST, one_of=firsts.where(doubts == _GUESS, 1))


def lifetimes_of(lives: pd.DataFrame) -> Lifetimes:
    watched = lives[lives["age"] > lives["entry"]].sort_values("failed", ascending=False, kind="stable")
    lifetimes = Lifetimes.of(*(watched[name].to_numpy() for name in ("age", "failed", "entry", "count", "last_sound")))
    if "unseen" not in lives or not (rows := (watched["unseen"] | (watched["one_of"] > 1)).to_numpy()).any():
        return lifetimes
    alike = watched[rows & (watched["one_of"] == 1)].groupby(["entry", "age", "failed"], as_index=False)["count"].sum()
    first = FirstParts(*(alike[name].to_numpy() for name in alike))
    return replace(lifetimes, hidden=HiddenRenewals(rows, first, _unnamed_parts(lives[lives["one_of"] > 1])))


def _unnamed_parts(lives: pd.DataFrame) -> tuple[UnnamedParts, ...]:
    """A turbine's last lives, one for each part, end with its observation. The others end at its exchanges."""
    if lives.empty:
        return ()
    lives = lives.assign(at=lives["born"] + lives["age"] - lives["left"], start=lives["born"] + lives["entry"])
    lives = lives.sort_values(["turbine", "at", "failed"], ascending=[True, True, False])
    groups = []
    for (parts, size), own in lives.groupby(["one_of", lives.groupby("turbine")["at"].transform("size")]):
        start, at, failed, left = (own[name].to_numpy().reshape(-1, size) for name in ("start", "at", "failed", "left"))
        exchanges = (values[:, : size - parts] for values in (at, failed, left))
        groups.append(UnnamedParts(int(parts), start.min(axis=1), at[:, -1], *exchanges))
    return tuple(groups)


def running_parts(lives: pd.DataFrame, count: int = 1) -> pd.DataFrame:
    """Return one component's running parts in their turbines' order, or none unless each turbine has `count`."""
    running = lives[lives["running"]]
    sizes = running["turbine"].value_counts()
    if (sizes != count).any() or (running["count"] != 1).any() or "" in sizes:
        return running[:0]
    places = {name: place for place, name in enumerate(sorted(sizes.index, key=natural_order))}
    return running.sort_values("turbine", key=lambda names: names.map(places), kind="stable")


def lives_table(lives: pd.DataFrame, unit: str | None) -> pd.DataFrame:
    """Return dated lives for the user to check. The table can be read again as a file of lifetimes."""
    names = ("site", "turbine", "turbine_type", "component", "position")
    table = lives[[name for name in names if name in lives and lives[name].any()]].copy()
    table["installed"], table["removed"] = lives["installed"], lives["removed"].mask(lives["running"])
    for name in ("entry", "last_sound", "age"):
        if name == "age" or (lives[name] != (0 if name == "entry" else lives["age"])).any():
            table[f"{name} ({unit})"] = lives[name]
    table["status"] = np.select([lives["failed"], lives["running"]], ["Failed", "Running"], "Suspended")
    if "unseen" in lives and (lives["unseen"].any() or (lives["one_of"] > 1).any()):
        table[_AGE_IS] = np.select([lives["one_of"] > 1, lives["unseen"]], [_GUESS, _AT_MOST], "known")
    if "ended_by" in lives and lives.loc[lives["failed"], "ended_by"].str.endswith("alarm").any():
        table["ended by"] = lives["ended_by"]
    if lives["mode"].any():
        table["failure mode"] = lives["mode"]
    if (lives["count"] != 1).any():
        table["count"] = lives["count"]
    return table.assign(**{"row in the file": lives["row"].astype("Int64")})
