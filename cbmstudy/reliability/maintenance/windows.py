"""When each turbine was observed: as the user or its exports say, and where its silence casts doubt on that."""

import re

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError, suggest
from cbmstudy.notices import Notice, listed
from cbmstudy.reliability.maintenance.settings import ObservationSettings
from cbmstudy.reliability.names import natural_order, turbine_key
from cbmstudy.tables import Table
from cbmstudy.tables.parts import part_names

Window = tuple[np.datetime64, np.datetime64]

_DAY = np.timedelta64(1, "D")
_NEIGHBOURS = 20
_SHORTEST_SILENCE = 60  # days
_CHANCE = 0.001  # of a false warning on a fleet whose rates are constant


def stated_periods(table: Table) -> list[Window]:
    """Return the period that each export states above its header, or none unless all do."""
    periods = []
    for index, part in enumerate(table.parts):
        text = next(filter(None, map(part.details.get, ("time interval", "period", "date range"))), "")
        found = re.findall(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?", text)
        stamps = pd.to_datetime(found, format="ISO8601", errors="coerce")
        if len(stamps) != 2 or stamps.hasnans:
            return []
        start, end = table.on_its_clock(stamps.to_numpy(), index)
        periods.append((start, end))
    return periods


def named_windows(settings: ObservationSettings, turbines: set[str]) -> dict[str, str]:
    """Return the key of `model.windows` for each of the turbines that has one."""
    known = {turbine_key(name): name for name in turbines}
    for key in settings.windows:
        if turbine_key(key) not in known:
            raise InputError(f"model.windows.{key}: the log has no such turbine. {suggest(key, sorted(turbines))}")
    return {known[turbine_key(key)]: key for key in settings.windows}


def own_windows(
    table: Table, turbine: np.ndarray, dates: np.ndarray, settings: ObservationSettings
) -> dict[str, list[Window]]:
    """Return, in order, the windows of each turbine that has its own. An export with no rows adds its turbine."""
    known = {turbine_key(name): name for name in set(turbine)}
    windows: dict[str, list[Window]] = {}
    periods = stated_periods(table) if len(table.parts) > 1 else []
    names = part_names(table.parts)
    is_by_turbine = any(name and turbine_key(name) in known for name in names)
    for name, period in zip(names, periods, strict=False):
        if is_by_turbine and not (settings.where or settings.turbine_type):
            known.setdefault(turbine_key(name), name)
        for own in known.keys() & {turbine_key(name)} if is_by_turbine else known:
            windows.setdefault(known[own], []).append(period)
    for name, key in named_windows(settings, set(known.values())).items():
        windows[name] = []
        for pair in settings.windows[key]:
            start, end = (settings.as_date(text, f"windows.{key}") for text in pair)
            if end <= start:
                raise InputError(f"model.windows.{key}: {pair[1]} is not after {pair[0]}. Give the start first.")
            if len(str(pair[1])) <= 10:  # a bare date takes in that day's work
                end = np.append(dates[(turbine == name) & (dates < end + _DAY)], end).max()
            windows[name].append((start, end))
    return {name: _merged(own) for name, own in windows.items()}


def warn_of_silent_turbines(
    table: Table, turbine: np.ndarray, dates: np.ndarray, spans: dict[str, list[Window]]
) -> None:
    """Name each turbine that has no row for far longer than its rows nearby explain, within its `spans`."""
    # Alarms come in bursts, so a day with rows counts once.
    days = pd.DataFrame({"turbine": turbine, "day": dates.astype("datetime64[D]").astype(np.int64)}).drop_duplicates()
    by_turbine = {name: np.sort(own.to_numpy()) for name, own in days.groupby("turbine")["day"]}
    said, advice, fleet = [], "", np.sort(days["day"].to_numpy())
    for name in sorted(spans.keys() & by_turbine.keys(), key=natural_order):
        windows = np.array(spans[name], "datetime64[us]").astype("datetime64[D]").astype(np.int64).reshape(-1, 2)
        for start, end in windows:
            own = by_turbine[name][(by_turbine[name] >= start) & (by_turbine[name] <= end)]
            if silences := _silences(own, start, end, fleet, len(spans)):
                words = (f"{first} to {last}" for first, last in np.array(silences, "datetime64[D]"))
                said.append(f"{name} ({'; '.join(words)})")
                advice = advice or _advice(name, start, end, silences)
    if said:
        text = (
            f"There is no row for far longer than the rate explains on {listed(said, 12)}. That time counts as "
            f"observed and free of failures. If it was not logged, give each turbine's own window, as in {advice}."
        )
        table.warnings.append(Notice(text, "silent_turbine", "model.windows"))


def _merged(windows: list[Window]) -> list[Window]:
    """An export may end at 23:59 or on the last day of a year, and the next begin at midnight."""
    merged: list[Window] = []
    for start, end in sorted(windows):
        if merged and start <= merged[-1][1] + _DAY:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def _silences(days: np.ndarray, start: int, end: int, fleet: np.ndarray, turbines: int) -> list[tuple[int, int]]:
    """A silence must be long in days, and also in the `fleet`'s rows, as all turbines may fail seldom while young."""
    if len(days) < 3:
        return []
    edges = np.concatenate([[start], days, [end]])
    chance = np.maximum(_chance_of_gaps(edges), _chance_of_gaps(np.searchsorted(fleet, edges)))
    # Each turbine has two ends, but a gap between any two of its rows.
    tries = turbines * np.array([4, *[2 * len(days)] * (len(days) - 1), 4])
    is_long = (np.diff(edges) >= _SHORTEST_SILENCE) & (tries * chance < _CHANCE)
    return [(edges[index], edges[index + 1]) for index in np.flatnonzero(is_long)]


def _chance_of_gaps(edges: np.ndarray) -> np.ndarray:
    """If the k nearest gaps span g together, a constant rate gives a gap s or longer the chance (g / (g + s))^k."""
    place = np.arange(len(edges) - 1)
    before, after = np.clip(place - 1, 0, _NEIGHBOURS), np.clip(len(edges) - 3 - place, 0, _NEIGHBOURS)
    span = edges[place] - edges[place - before] + edges[place + 1 + after] - edges[place + 1]
    return (span / np.maximum(span + np.diff(edges), 1)) ** (before + after)


def _advice(name: str, start: int, end: int, silences: list[tuple[int, int]]) -> str:
    edges = [start, *(day for first, last in silences for day in (first + 1, last - 1)), end]
    pairs = [pair for pair in np.array(edges, "datetime64[D]").reshape(-1, 2) if pair[1] - pair[0] > _DAY]
    value = ",".join(f"[{first},{last}]" for first, last in pairs)
    key = "_".join(re.findall(r"[^\W_]+", name))
    return f"'model.windows.{key}={value}'" if len(pairs) == 1 else f"'model.windows.{key}=[{value}]'"
