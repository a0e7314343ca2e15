"""A fleet's history from a log of work: its turbines, its jobs, and the lives of its parts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, listed
from cbmstudy.reliability.lives import in_ages, of_turbine_type, with_turbine_ages
from cbmstudy.reliability.maintenance import several
from cbmstudy.reliability.maintenance.amounts import read_amounts
from cbmstudy.reliability.maintenance.content import warn_of_possible_components, warn_of_unused_counts
from cbmstudy.reliability.maintenance.corrections import corrected
from cbmstudy.reliability.maintenance.fleet import read_fleet
from cbmstudy.reliability.maintenance.history_settings import HistorySettings, for_component
from cbmstudy.reliability.maintenance.jobs import (
    AFTER_ALARM,
    EXCHANGES,
    FAILURE,
    FOLLOW_UP,
    REPAIR,
    classified,
    one_row_for_each_job,
    rows_of,
    say_how_decided,
    with_job,
)
from cbmstudy.reliability.maintenance.lives import lives_from_jobs, warn_of_short_lives, with_follow_ups
from cbmstudy.reliability.maintenance.log import MaintenanceLog, day
from cbmstudy.reliability.maintenance.period import observed_period, with_first_days
from cbmstudy.reliability.maintenance.words import each
from cbmstudy.reliability.maintenance.work import no_failure
from cbmstudy.reliability.names import component_key
from cbmstudy.tables import Table, convert_time

_MOST_POSITIONS = 500_000
JOB_COLUMNS = [
    *("date", "site", "turbine", "turbine_type", "component", "position", "job", "decided_by", "unclear"),
    *("type", "description", "cost", "hire", "downtime", "row"),
]


@dataclass(frozen=True, eq=False)
class FleetHistory:
    """`turbines` has, by name, each one's `site` and `turbine_type`, when it was `new`, and `since` and `until` when
    it was watched. `jobs` has those within that time, as `maintenance.jobs` describes them.

    `lives` are as `reliability.lives` describes them, and `other_lives` are those of the components with unclear jobs,
    taken the other way. `positions` names each exchanged component's parts on a turbine, and `kinds` gives "Blade" for
    a name such as "Blade A".
    """

    turbines: pd.DataFrame
    jobs: pd.DataFrame
    lives: pd.DataFrame
    other_lives: pd.DataFrame
    positions: Mapping[str, list[str]]
    kinds: Mapping[str, str]
    end: np.datetime64
    currency: str | None
    parts_only: bool


def read_history(
    log: MaintenanceLog, settings: HistorySettings, turbine_counts: Mapping[str, int], unit: str
) -> FleetHistory:
    """`log` still has all rows of each order. The lives' ages are in `unit`."""
    log = log.by_description().dated()
    table, dates = log.table, log.table.timestamps("date")
    start, end = observed_period(log, dates, settings)
    fleet = of_turbine_type(read_fleet(log, dates, settings, start, end, turbine_counts), settings.turbine_type)
    fleet = with_first_days(fleet, log, dates, settings, start)
    split = several.kinds_and_positions(sorted(set(log.component)), settings)
    position = each(lambda name: split.get(name, ("", ""))[1], log.component)
    log = replace(log, component=each(lambda name: split.get(name, (name,))[0], log.component))
    kinds = {name: kind for name, (kind, _) in split.items()}
    components = _components(log, settings, kinds)
    if len(fleet) * len(components) > _MOST_POSITIONS:
        raise InputError(
            f"{table.path} names {len(components):,} components on {len(fleet):,} turbines, and the limit is "
            f"{_MOST_POSITIONS:,} positions. Choose one with model.component."
        )
    amounts = read_amounts(table, {role for role, name in settings.columns.items() if name})
    warn_of_unused_counts(table, ["count"] if table.has("count") else [])
    jobs = several.with_described_positions(one_row_for_each_job(log, position, amounts))
    jobs = _within_observation(jobs[jobs["turbine"].isin(fleet.index)], fleet, table, components)
    jobs = classified(jobs, log, settings, components)
    if settings.lives:
        jobs = corrected(jobs, settings.lives, fleet.index, table)
    if settings.component and any(log.component):
        jobs = jobs[jobs["component"].isin(components)]
    positions = _positions(jobs, components, settings, table)
    other_lives = _other_reading(jobs, fleet, settings, end)
    jobs = with_follow_ups(jobs, positions, settings.merge_days)
    reason = f"that follow other work within {max(settings.merge_days, 1):g} day(s), as one job"
    table.drop(rows_of(table, jobs[jobs["job"] == FOLLOW_UP]), reason, warn=not settings.merge_days)
    lives = lives_from_jobs(jobs, fleet, positions, end)
    jobs = jobs.join(fleet[["site", "turbine_type", "since"]], on="turbine")
    jobs = jobs.loc[jobs["date"] > jobs["since"], JOB_COLUMNS].sort_values("date", kind="stable")
    say_how_decided(jobs[jobs["component"].isin(components)], table, amounts.currency or "")
    warn_of_short_lives(table, lives)
    _warn_of_absent_components(table, jobs, fleet, list(positions))
    table.notes.append(
        f"Built {len(lives):,} lives on {len(fleet):,} turbines, up to {day(end)}; lives.csv lists them."
    )
    if len(ended := fleet.index[fleet["until"] < end]):
        table.notes.append(f"The records of {listed(ended)} end earlier, so those turbines are not in service.")
    _say_what_alarms_mean(jobs, settings, table)
    aged = [_in_ages(own, settings, unit) for own in (lives, other_lives)]
    frames = fleet.drop(columns="place"), jobs.reset_index(drop=True), aged[0], aged[1]
    return FleetHistory(*frames, positions, kinds, end, amounts.currency, amounts.parts_only)


def _components(log: MaintenanceLog, settings: HistorySettings, kinds: Mapping[str, str]) -> list[str]:
    table, failed = log.table, log.work == "failure"
    if not any(log.component):
        text = f"{table.path.name} names no components, so all its rows are taken to be of one."
        (table.warnings if settings.component or table.has("order") else table.notes).append(
            Notice(text, "no_component", "model.columns.component")
        )
        if "component" not in settings.columns:
            warn_of_possible_components(table)
        return [""]
    table.drop(failed & (log.component == ""), "from the lives, as they are failures that name no component")
    if settings.component:
        by_key = {component_key(name): kind for name, kind in kinds.items()}
        wanted = by_key.get(component_key(settings.component), settings.component)
        return sorted(set(log.component[log.of_component(wanted)]))
    failing = sorted(set(log.component[failed | (log.work == "renewal")]) - {""})
    if not failing:
        raise no_failure(table, settings, "Check model.failure_values, or name a model.component.")
    return failing


def _within_observation(jobs: pd.DataFrame, fleet: pd.DataFrame, table: Table, components: list[str]) -> pd.DataFrame:
    """Jobs before the start stay, since they date the parts that were then in place."""
    new, until = (fleet[name].reindex(jobs["turbine"]).to_numpy() for name in ("new", "until"))
    own = jobs["component"].isin(components)
    failed, matters = own & (jobs["work"] == "failure"), own & jobs["work"].isin(("failure", "renewal"))
    table.tolerate(
        ~rows_of(table, jobs[matters & (jobs["date"] < new)]),
        "date",
        "is before the turbine was new. Correct it, or pass the turbines' first day as model.installed.",
        "Until then, such rows are left out.",
    )
    table.drop(rows_of(table, jobs[matters & (jobs["date"] > until)]), "after the end of observation")
    table.drop(
        rows_of(table, jobs[failed & (jobs["date"] == new)]), "of failures on the day on which the turbine was new"
    )
    was_running = (jobs["work"] == "suspension") & (jobs["date"] >= until)
    return jobs[(jobs["date"] > new) & (jobs["date"] <= until) & ~was_running]


def _positions(
    jobs: pd.DataFrame, components: list[str], settings: HistorySettings, table: Table
) -> dict[str, list[str]]:
    """Return the positions of each component that has lives: not of one that was only ever repaired."""
    exchanged = dict(list(jobs[jobs["job"].isin(EXCHANGES)].groupby("component")["position"]))
    repaired = set(jobs.loc[jobs["job"] == REPAIR, "component"])
    ended = set(jobs.loc[jobs["job"].isin((FAILURE, AFTER_ALARM)), "component"])
    lasting = [name for name in components if name in ended or settings.component or not name]
    positions = {name: several.positions_of(name, exchanged.get(name, pd.Series()), settings) for name in lasting}
    for name, own in positions.items():
        if len(own) == 1 and several.may_be_several(name, settings):
            text = (
                "The log does not say which one was exchanged, so a turbine's set counts as one part. If it has three, "
                f"pass model.parts_per_turbine.{component_key(name)}=3, or give the component a count in model.extend."
            )
            table.warnings.append(Notice(text, "unknown_count", "model.parts_per_turbine", name))
    if sound := sorted(set(jobs["component"]) - {"", *positions, *repaired}):
        table.notes.append(f"No failure, and so no fit, for {listed(sound, 12)}.")
    return positions


def _in_ages(lives: pd.DataFrame, settings: HistorySettings, unit: str) -> pd.DataFrame:
    """A part that was exchanged after an alarm would have run for its warning time."""
    lives = with_turbine_ages(in_ages(lives, unit), lives["installed"], unit)
    days = lives["component"].map(
        {name: for_component(settings.warning_days, name) or 0 for name in set(lives["component"])}
    )
    left = convert_time(days.where(lives["ended_by"] == AFTER_ALARM, 0).to_numpy(float), "days", unit)
    return lives.assign(age=lives["age"] + left, last_sound=lives["last_sound"] + left, left=left)


def _say_what_alarms_mean(jobs: pd.DataFrame, settings: HistorySettings, table: Table) -> None:
    alarmed = jobs.loc[jobs["job"] == AFTER_ALARM, "component"].value_counts().sort_index()
    if len(alarmed):
        days = {name: for_component(settings.warning_days, str(name)) for name in alarmed.index}
        each_one = [
            f"{count:,} {name}".strip() + (f" (plus {days[name]:g} days of warning)" if days[name] else "")
            for name, count in alarmed.items()
        ]
        remedy = (
            ""
            if all(days.values())
            else " A pf_interval in model.extend, or model.warning_days, adds the time that was left."
        )
        table.notes.append(
            f"Planned exchanges that followed an alarm or a finding of damage count as the end of a life: "
            f"{listed(each_one)}.{remedy}"
        )


def _other_reading(
    jobs: pd.DataFrame, fleet: pd.DataFrame, settings: HistorySettings, end: np.datetime64
) -> pd.DataFrame:
    jobs = jobs[jobs["component"].isin(set(jobs.loc[jobs["unclear"], "component"]))]
    jobs = with_job(jobs.assign(exchange=jobs["exchange"] ^ jobs["unclear"]))
    exchanged = jobs[jobs["exchange"]].groupby("component")["position"]
    positions = {str(name): several.positions_of(str(name), own, settings) for name, own in exchanged}
    return lives_from_jobs(with_follow_ups(jobs, positions, settings.merge_days), fleet, positions, end)


def _warn_of_absent_components(table: Table, jobs: pd.DataFrame, fleet: pd.DataFrame, components: list[str]) -> None:
    """A direct drive never has a gearbox failure, but its years say nothing of gearboxes."""
    worked_on = jobs.groupby("component")["turbine_type"].unique()
    for component in components:
        if absent := sorted(set(fleet["turbine_type"]) - {"", *worked_on.get(component, ())}):
            text = (
                f"No work on it is logged for {listed(absent)}, whose turbines count as running on their first. If "
                "they have none, the life over all types is too long; model.turbine_type=NAME fits one."
            )
            table.warnings.append(Notice(text, "absent_component", "model.turbine_type", component))
