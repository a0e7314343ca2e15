"""A table with a row for each life, as every reader of lifetimes gives it.

Its columns are `turbine`, `turbine_type`, `component` and `mode`, each "" if unknown; the ages `entry`, `last_sound`
and `age`; `failed`, `running` and `count`; the file's `row`; and, where known, the dates `installed` and `removed`.
"""

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.reliability.lifetimes import Lifetimes
from cbmstudy.reliability.names import component_key, natural_order
from cbmstudy.tables import convert_time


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


def lifetimes_of(lives: pd.DataFrame) -> Lifetimes:
    lives = lives[lives["age"] > lives["entry"]].sort_values("failed", ascending=False, kind="stable")
    return Lifetimes.of(*(lives[name].to_numpy() for name in ("age", "failed", "entry", "count", "last_sound")))


def present_ages(lives: pd.DataFrame) -> dict[str, float]:
    """Return the age of one component's running part on each turbine, or nothing unless every turbine has just one."""
    running = lives[lives["running"]]
    if running["turbine"].duplicated().any() or (running["count"] != 1).any() or "" in set(running["turbine"]):
        return {}
    ages = dict(zip(running["turbine"], running["age"], strict=True))
    return {name: ages[name] for name in sorted(ages, key=natural_order)}


def lives_table(lives: pd.DataFrame, unit: str | None) -> pd.DataFrame:
    """Return dated lives for the user to check. The table can be read again as a file of lifetimes."""
    table = lives[[name for name in ("turbine", "turbine_type", "component") if lives[name].any()]].copy()
    table["installed"], table["removed"] = lives["installed"], lives["removed"].mask(lives["running"])
    for name in ("entry", "last_sound", "age"):
        if name == "age" or (lives[name] != (0 if name == "entry" else lives["age"])).any():
            table[f"{name} ({unit})"] = lives[name]
    table["status"] = np.select([lives["failed"], lives["running"]], ["Failed", "Running"], "Suspended")
    if lives["mode"].any():
        table["failure mode"] = lives["mode"]
    if (lives["count"] != 1).any():
        table["count"] = lives["count"]
    return table.assign(**{"row in the file": lives["row"].astype("Int64")})
