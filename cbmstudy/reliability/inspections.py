"""Failures that were found at an inspection: interval and left censoring in a table of ages."""

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.reliability import names
from cbmstudy.reliability.maintenance.words import each, plain
from cbmstudy.tables import Table
from cbmstudy.tables.columns import name_key

_SIDES = {"left": "left", "l": "left", "interval": "interval", "i": "interval", "right": "right", "r": "right"}
_OPEN_ENDS = ("inf", "infinity", "∞", "+inf", "open")
_VAGUE_STARTS = ("start", "starttime", "startage", "from")


def censoring(table: Table) -> np.ndarray:
    """Return "left", "interval", "right" or "exact" where the status says so, and "" elsewhere."""
    if not table.has("status"):
        return np.full(len(table), "", object)
    words = each(lambda text: plain(text).removesuffix("censored").strip(), table.draft().text("status", True))
    sides = each(lambda word: "exact" if word == "exact" else _SIDES.get(word, ""), words)
    if not np.isin(sides, ("left", "interval")).any():  # "R" alone may mean running, removed or repaired
        sides[words == "r"] = ""
    return sides


def open_ended(table: Table, column: str, unit: str) -> np.ndarray:
    """Return a column of ages, with NaN where it is empty or says "inf"."""
    finite = ~np.isin(each(str.lower, table.draft().text(column, allow_missing=True)), _OPEN_ENDS)
    ages = np.full(len(table), np.nan)
    if finite.any():
        ages[finite] = table.select(finite).durations(column, unit, allow_missing=True)
    return ages


def start_is_an_inspection(table: Table, start: np.ndarray, stop: np.ndarray, failed: np.ndarray) -> bool:
    """Whether "Start" and "Stop" bound each failure, or else the time under observation. Ask if both fit the rows."""
    is_vague = name_key(table.header("entry")) in _VAGUE_STARTS
    if np.isin(censoring(table), "interval").any():
        return True
    if not is_vague or name_key(table.header("age")) not in map(name_key, names.STOP):
        return False
    if np.isnan(stop).any():
        return True
    if len(table) == 1 or not start.any():
        return False
    # A unit that was sound at its last inspection has no interval, while one that entered late was watched for a time.
    unwatched = (start == stop)[~failed]
    if len(unwatched) and unwatched.all():
        return True
    if len(unwatched) and unwatched.mean() < 0.1 and (follows_units(table) or not _on_one_schedule(start, stop)):
        return False
    begin, end = table.header("entry"), table.header("age")
    raise InputError(
        f"{table.path}: {begin!r} and {end!r} can be read in two ways. If each failure happened at some time between "
        f"them, pass {table.option('lower', 'entry')} and {table.option('upper', 'age')}. If each was watched from "
        f"{begin!r} and failed at {end!r}, pass {table.option('entry', 'entry')}."
    )


def follows_units(table: Table) -> bool:
    """Whether several rows follow one unit through time, as start-stop rows do."""
    units = [
        name
        for name in table.others
        if name_key(name) in map(name_key, ("unit", "system", "vehicle", "machine", *names.UNIT))
    ]
    units += ["turbine"] if table.has("turbine") else []
    return any(pd.Series(table.draft().text(name, allow_missing=True)).duplicated().any() for name in units)


def _on_one_schedule(start: np.ndarray, stop: np.ndarray) -> bool:
    """Whether the spans are the gaps between the same inspections."""
    spans = np.unique(np.column_stack([start, stop])[start < stop], axis=0)
    return bool((spans[1:, 0] >= spans[:-1, 1]).all())
