"""A fleet's damage and detection, from `model.findings` and the history of its work orders."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, counted, listed
from cbmstudy.reliability import farm_entries as entries
from cbmstudy.reliability.findings.faults import CLEARED, join
from cbmstudy.reliability.findings.fit import DamageFit, Given, fit_damage
from cbmstudy.reliability.findings.in_farm import ONLY_METHOD, given_in
from cbmstudy.reliability.findings.reader import findings_of, findings_table
from cbmstudy.reliability.findings.settings import FindingSettings, Method, Scheme
from cbmstudy.reliability.findings.words import CLEAN
from cbmstudy.reliability.maintenance.history import FleetHistory
from cbmstudy.reliability.maintenance.jobs import EXCHANGES, REPAIR
from cbmstudy.reliability.names import component_key, turbine_key
from cbmstudy.reliability.part_names import UNPLACED, named, part_of
from cbmstudy.tables import Table

_WIDE_SPREAD = 1.2
_SHORTEST_LOG = pd.Timedelta(days=183)


@dataclass(frozen=True)
class FleetDamage:
    """A fit for each component that has findings."""

    fits: tuple[DamageFit, ...] = ()
    notes: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()


def fit_findings(
    settings: FindingSettings, history: FleetHistory | None, farm: entries.Entry, confidence: float
) -> FleetDamage:
    """`farm` has the keys of `model.extend`, whose stages and methods the findings refer to."""
    if not settings.findings:
        return FleetDamage(
            notices=tuple(settings.without_effect(("stages", "stage_columns"), "without model.findings"))
        )
    if history is None:
        raise InputError("model.findings: they are joined with dated work orders, and model.data is no log of work.")
    table = findings_table(settings.findings, settings)
    dated = [table.timestamps(role, allow_missing=True) for role in ("date", "found") if table.has(role)]
    dates = pd.Series(np.concatenate(dated) if dated else [], dtype="M8[us]")
    if not dates.max() - dates.min() >= _SHORTEST_LOG:
        text = (
            f"{table.path.name} has no column of dates that covers half a year, so it gives no warning time and no "
            "share found. The farm file keeps your figures."
        )
        return FleetDamage(notices=(Notice(text, "too_few_findings", "model.findings"),))
    jobs = history.jobs[history.jobs["job"].isin((*EXCHANGES, REPAIR))]
    keys = entries.component_keys(farm)
    logged = {name: named(name, keys) or component_key(name) for name in set(history.jobs["component"]) - {""}}
    logged = logged or {"": keys[0] if len(keys) == 1 else "component"}
    given = {key: given_in(farm, key) for key in dict.fromkeys([*keys, *sorted(logged.values())])}
    counts = {key: entries.counts(farm).get(key, 1) for key in given}
    for name, key in logged.items():
        counts[key] = max(counts[key], len(history.positions.get(name, "")))
    findings = findings_of(table, _scheme(given, counts), settings)
    looks = _of_the_fleet(table, findings.looks, history)
    start, end = _period(table, looks, history)
    fits = []
    for key, own in looks.groupby("component", sort=False):
        work = jobs[jobs["component"].map(logged) == key]
        places = [part_of(f"part {position}", ["part"]) if position else None for position in work["position"]]
        place = [0 if counts[str(key)] == 1 else found[1] if found else UNPLACED for found in places]
        work = pd.DataFrame({"turbine": work["turbine"], "job": work["job"], "time": _days(work["date"])}).assign(
            place=place
        )
        if key not in logged.values():
            text = "The work orders have no such component, so its findings are not fitted."
            table.warnings.append(Notice(text, "findings_without_orders", "model.findings", str(key)))
        elif fit := _fit(table, str(key), given[str(key)], own, work, (start, end), confidence):
            fits.append(fit)
    notes = [
        *findings.assumptions,
        "The findings' fit takes every turbine of the work orders as watched throughout, and a corrective exchange as "
        "a failure on its date. A fault that was mended first, or is still open, counts as censored.",
    ]
    return FleetDamage(tuple(fits), (*table.notes, *notes), tuple(table.warnings))


def _scheme(given: dict[str, Given], counts: dict[str, int]) -> Scheme:
    intervals = {name: interval for own in given.values() for name, interval in own.intervals.items()}
    methods = {
        name: Method([key for key, own in given.items() if name in own.intervals], not interval)
        for name, interval in intervals.items()
    }
    return Scheme({key: own.stages for key, own in given.items()}, counts, methods)


def _days(dates: pd.Series) -> pd.Series:
    """Whole days, so that a finding comes before a job of its date."""
    return (dates.dt.normalize() - pd.Timestamp(0)) / pd.Timedelta(days=1)


def _of_the_fleet(table: Table, looks: pd.DataFrame, history: FleetHistory) -> pd.DataFrame:
    is_undated = np.isin(np.arange(len(table)), looks["row"][looks["date"].isna() & (looks["stage"] > CLEAN)])
    table.require(~is_undated, "turbine", "has a finding with no date. Fill it in.")
    looks = looks[looks["date"].notna()]
    names = {turbine_key(str(name)): name for name in history.turbines.index}
    turbine = looks["turbine"].map(lambda name: names.get(turbine_key(name)))
    if turbine.isna().all():
        raise InputError(
            f"{table.path}: it has no finding on a turbine of the work orders ({listed(names.values(), 4)}). Use the "
            "same names in both."
        )
    if turbine.isna().any():
        text = (
            f"The findings of {listed(looks['turbine'][turbine.isna()].unique())} are left out: no work order has them."
        )
        table.warnings.append(Notice(text, "unknown_turbine", "model.findings"))
    return looks.assign(turbine=turbine, time=_days(looks["date"]))[turbine.notna()]


def _period(table: Table, looks: pd.DataFrame, history: FleetHistory) -> tuple[float, float]:
    """The days that both logs cover. The findings are taken to end early only after an unusually long silence."""
    since, end = _days(pd.Series([history.turbines["since"].min(), history.end], dtype="M8[us]"))
    days = np.unique(looks["time"])
    longest = max(2 * np.diff(days).max(initial=0), 90)
    if end - days[-1] > longest:
        end = days[-1]
        text = f"The findings end on {looks['date'].max():%Y-%m-%d}, so later failures do not count as missed."
        table.warnings.append(Notice(text, "findings_end_early", "model.findings"))
    return max(since, days[0]), end


def _fit(
    table: Table,
    key: str,
    given: Given,
    looks: pd.DataFrame,
    jobs: pd.DataFrame,
    period: tuple[float, float],
    confidence: float,
) -> DamageFit | None:
    def warn(code: str, text: str) -> None:
        table.warnings.append(Notice(text, code, "model.findings", key))

    if (looks["method"] == "").any():
        warn(
            "method_unknown",
            "It is not clear which method made its findings, so they are not fitted. Name it in a column named method, "
            "and give it in the detection of model.extend, with its interval if it is an inspection.",
        )
        return None
    if ONLY_METHOD in given.intervals:
        table.notes.append(f"Took the findings of {key} as a continuous method's, which reports when a stage starts.")
    (start, end), warning = period, sum(given.lengths)
    alarms = {name for name, interval in given.intervals.items() if not interval}
    # An older finding's job may precede the work orders. Each method's own log may begin later than the file.
    first = max(start, looks.groupby("method")["time"].min().max()) if (looks["stage"] == CLEAN).any() else start
    faults, unexplained = join(looks, jobs, end, warning, list(given.repairable), alarms)
    faults = [fault for fault in faults if fault.first_known >= start]
    listed_methods = {str(name): bool((own == CLEAN).any()) for name, own in looks.groupby("method")["stage"]}
    fit = fit_damage(key, given, faults, first + min(2 * warning, (end - first) / 4), listed_methods, confidence)
    if fit.outcomes[CLEARED]:
        count = counted(fit.outcomes[CLEARED], "finding")
        warn("findings_cleared", f"{count} closed or went back to clean with no work order, and count as false alarms.")
    if repaired := sum(fault.not_beyond is not None for fault in faults):
        table.notes.append(
            f"{counted(repaired, 'repair')} of {key} mended a finding. They are in the rate of its small repairs too, "
            "so a policy that repairs on findings pays for them twice unless you lower that rate."
        )
    if fit.warning and not alarms & listed_methods.keys():
        warn(
            "interval_too_narrow",
            "Its warning time comes from inspections alone. On generated logs, such a 95% interval held the truth "
            "only 7 times in 10: take it as twice as wide.",
        )
    if unexplained > sum(fit.outcomes.values()) / 10:
        warn(
            "findings_incomplete",
            f"{counted(unexplained, 'exchange')} followed an alarm that the findings lack. If the findings are "
            "incomplete, the share found is understated.",
        )
    if fit.spread and fit.spread.value > _WIDE_SPREAD:
        warn(
            "warning_times_scatter",
            "Its warning times scatter very widely. False alarms that were never closed would do that, and would "
            "overstate the warning time and the share found.",
        )
    return fit
