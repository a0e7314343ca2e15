"""The lives of the parts that a maintenance log implies."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.reliability.maintenance.content import warn_of_unused_counts
from cbmstudy.reliability.maintenance.fleet import read_fleet
from cbmstudy.reliability.maintenance.log import DAY, MaintenanceLog, day
from cbmstudy.reliability.maintenance.settings import ObservationSettings
from cbmstudy.reliability.maintenance.work import no_failure

_MOST_POSITIONS = 500_000
_SHORT_LIFE, _LONG_LIFE = 30, 700


def lives_from_log(
    log: MaintenanceLog, settings: ObservationSettings, merge_days: float, turbine_counts: Mapping[str, int]
) -> pd.DataFrame:
    """Return a row for each part: its position, and when it was `installed`, first `watched` and `removed`.

    A failure or a renewal ends one life and begins the next. The last part of each position is `running`, and its
    removal is the end of observation.
    """
    log = log.by_description().dated()
    table, dates = log.table, log.table.timestamps("date")
    start, end = _period(log, dates, settings)
    fleet = read_fleet(log, dates, settings, start, end, turbine_counts)
    components = _components(log, settings)
    if len(fleet) * len(components) > _MOST_POSITIONS:
        raise InputError(
            f"{table.path} names {len(components):,} components on {len(fleet):,} turbines, and the limit is "
            f"{_MOST_POSITIONS:,} positions. Choose one with model.component."
        )
    own = np.isin(log.component, components)
    log.warn_of_silence(dates, fleet["new"].min() if start is None else start, end)
    warn_of_unused_counts(table, ["count"] if table.has("count") else [])
    jobs = _jobs(log.select(own), dates[own], fleet, merge_days)
    positions = fleet.reset_index().merge(pd.DataFrame({"component": components}), how="cross")
    keys = ["turbine", "component"]
    last = positions[keys].assign(removed=positions["until"], failed=False, running=positions["until"] >= end)
    lives = pd.concat([jobs.assign(running=False), last]).merge(positions, on=keys)
    lives = lives.sort_values(["component", "place", "removed"], kind="stable", ignore_index=True)
    lives["installed"] = lives.groupby(keys)["removed"].shift().fillna(lives["new"])
    lives["watched"] = lives["installed"] if start is None else lives["installed"].clip(lower=start)
    # What a position held before its first installation row is no life.
    lives = lives[(lives["removed"] > lives["watched"]) | lives["running"]]
    lives = lives[lives["first_part"].ne(True)].assign(count=1.0, mode=lambda rows: rows["mode"].fillna(""))
    _warn_of_short_lives(log, lives)
    _warn_of_absent_components(log, fleet, components)
    table.notes.append(
        f"Built {len(lives):,} lives on {len(fleet):,} turbines, up to {day(end)}; lives.csv lists them. Each failure "
        "is taken to put in a new part on its date; for repairs that leave the old one, use model=nhpp."
    )
    return lives.drop(columns=["new", "until", "place", "first_part"])


def _period(
    log: MaintenanceLog, dates: np.ndarray, settings: ObservationSettings
) -> tuple[np.datetime64 | None, np.datetime64]:
    stated = log.stated_period() or (None, None)
    start, end = (settings.date(key) or date for key, date in zip(("start", "end"), stated, strict=True))
    if end is None:
        done = dates[dates <= np.datetime64("now")]  # planned orders may lie ahead
        end = done.max() if len(done) else dates.max()
        log.table.warnings.append(
            f"The parts in service were taken to run until {day(end)}, the last date in the file. If the records go "
            "on for longer, pass model.end=YYYY-MM-DD: lives are otherwise underestimated."
        )
    elif len(str(settings.end)) <= 10:  # a bare date takes in that day's work
        end = np.append(dates[dates < end + DAY], end).max()
    if start is not None and start >= end:
        raise InputError(f"Observation would run from {day(start)} to {day(end)}. Correct model.start or model.end.")
    return start, end


def _components(log: MaintenanceLog, settings: ObservationSettings) -> list[str]:
    table, failed = log.table, log.work == "failure"
    if not any(log.component):
        (table.warnings if settings.component or table.has("order") else table.notes).append(
            f"{table.path.name} names no components, so all its rows are taken to be of one."
        )
        return [""]
    table.drop(failed & (log.component == ""), "of failures that name no component")
    if settings.component:
        return sorted(set(log.component[log.of_component(settings.component)]))
    failing = sorted(set(log.component[failed]) - {""})
    if not failing:
        raise no_failure(table, settings, "Check model.failure_values, or name a model.component.")
    if sound := sorted(set(log.component) - {"", *failing}):
        table.notes.append(f"No failure, and so no fit, for {', '.join(sound[:12])}.")
    return failing


def _jobs(log: MaintenanceLog, dates: np.ndarray, fleet: pd.DataFrame, merge_days: float) -> pd.DataFrame:
    """Return the jobs that put in a new part, one row for each."""
    table, failed = log.table, log.work == "failure"
    installs = (log.work == "start") & (log.component != "")
    ends_a_life = failed | installs | log.renews(usually=bool(re.search(r"(?i)replac", table.header("date"))))
    new, until = (fleet.loc[log.turbine, name].to_numpy() for name in ("new", "until"))
    ends_a_life &= ~((log.work == "suspension") & (dates >= until))  # that part was still running
    table.tolerate(
        ~(ends_a_life & (dates < new)),
        "date",
        "is before the turbine was new. Correct it, or pass the turbines' first day as model.installed.",
        "Until then, such rows are left out.",
    )
    table.drop(ends_a_life & (dates > until), "after the end of observation")
    table.drop(failed & (dates == new), "of failures on the day on which the turbine was new")
    modes = table.labels("mode", allow_missing=True) if table.has("mode") else ""
    jobs = pd.DataFrame({"turbine": log.turbine, "component": log.component, "removed": dates, "failed": failed})
    jobs = jobs.assign(mode=np.where(failed, modes, ""), installs=installs, row=table.rows)
    jobs = jobs[ends_a_life & (dates > new) & (dates <= until)].sort_values(["turbine", "component", "removed"])
    since = jobs.groupby(["turbine", "component"])["removed"].diff() / DAY
    follows = (since <= merge_days) | (since < 1)
    reason = f"that follow other work within {max(merge_days, 1):g} day(s), as one job"
    table.drop(np.isin(table.rows, jobs["row"][follows]), reason, warn=not merge_days)
    jobs["failed"] = jobs["failed"].groupby((~follows).cumsum()).transform("any")
    return jobs.assign(first_part=jobs["installs"] & since.isna())[~follows].drop(columns="installs")


def _warn_of_short_lives(log: MaintenanceLog, lives: pd.DataFrame) -> None:
    days = (lives["removed"] - lives["installed"]) / DAY
    for component, own in days[lives["failed"]].groupby(lives["component"]):
        short, mean = own.index[own <= _SHORT_LIFE], days[lives["component"] == component].sum() / len(own)
        # Random failures leave a few short lives too.
        if mean > _LONG_LIFE and len(short) > 3 * len(own) * _SHORT_LIFE / mean:
            rows = ", ".join(f"{row:.0f}" for row in lives.loc[short[:5], "row"])
            log.table.warnings.append(
                f"{component or 'Lives'}: {len(short):,} lasted {_SHORT_LIFE} days or less, where failures come "
                f"{mean / 365.25:.1f} years apart (row {rows}). If those orders only follow up an earlier one, pass "
                f"model.merge_days={_SHORT_LIFE}."
            )


def _warn_of_absent_components(log: MaintenanceLog, fleet: pd.DataFrame, components: list[str]) -> None:
    """A direct drive never has a gearbox failure, but its years say nothing of gearboxes."""
    types = fleet["turbine_type"].reindex(log.turbine).to_numpy()
    for component in components:
        if absent := sorted(set(fleet["turbine_type"]) - set(types[log.component == component]) - {""}):
            log.table.warnings.append(
                f"{component}: No work on it is logged for {', '.join(absent)}, whose turbines count as running on "
                "their first. If they have none, the life over all types is too long; model.turbine_type=NAME fits one."
            )
