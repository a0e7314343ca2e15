"""When a log's records begin and end."""

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.reliability.maintenance.log import DAY, MaintenanceLog, day
from cbmstudy.reliability.maintenance.settings import ObservationSettings

# New turbines are quiet for a while, but no part wears out more steeply than the first shape, and services do not grow
# with age. A log starts late if its first rows set in more abruptly than either shape could explain.
_STEEPEST_WEAR, _STEEPEST_SERVICE = 6, 1.5
_LONGEST_QUIET, _FIRST_DAYS, _CHANCE = 550, 200, 1e-4


def observed_period(
    log: MaintenanceLog, dates: np.ndarray, settings: ObservationSettings
) -> tuple[np.datetime64 | None, np.datetime64]:
    stated = log.stated_period() or (None, None)
    start, end = (settings.date(key) or date for key, date in zip(("start", "end"), stated, strict=True))
    if end is None:
        now = np.datetime64("now")
        # Orders that are only planned may lie ahead.
        end = np.append(dates[(dates <= now) | (log.work == "failure")], dates.min()).max()
        text = (
            f"The parts in service were taken to run until {day(end)}, the last date in the file. If the records go "
            "on for longer, pass model.end=YYYY-MM-DD: lives are otherwise underestimated."
        )
        log.table.warnings.append(Notice(text, "assumed_end", "model.end"))
    elif len(str(settings.end)) <= 10:  # a bare date takes in that day's work
        end = np.append(dates[dates < end + DAY], end).max()
    if start is not None and start >= end:
        raise InputError(f"Observation would run from {day(start)} to {day(end)}. Correct model.start or model.end.")
    return start, end


def with_first_days(
    fleet: pd.DataFrame,
    log: MaintenanceLog,
    dates: np.ndarray,
    settings: ObservationSettings,
    start: np.datetime64 | None,
) -> pd.DataFrame:
    """Add `since` when each turbine was watched. A site's records may begin later than the others'."""
    table, sites = log.table, fleet["site"].reindex(log.turbine).to_numpy()
    work = pd.DataFrame({"date": dates, "site": sites, "is_service": log.work == "service"})[log.work != "start"]
    begins = pd.Series(fleet["new"].min() if start is None else start, fleet.index).astype(fleet["new"].dtype)
    if start is None and (late := _late_start(work, fleet["new"].min())) is not None:
        begins[:] = late
        table.warnings.append(_assumed_start(late, ""))
    for site, own in work.groupby("site") if fleet["site"].nunique() > 1 else ():
        there = fleet["site"] == site
        if (late := _late_start(own, fleet["new"].clip(lower=begins)[there].min())) is not None:
            begins[there] = late
            table.warnings.append(_assumed_start(late, str(site)))
    for begin, own in fleet.groupby(begins):
        rows = pd.Series(log.turbine).isin(own.index).to_numpy()
        first = max(begin, own["new"].min()).to_datetime64()
        if rows.any() and (rows.all() or not settings.windows):
            log.select(rows).warn_of_silence(dates[rows], first, own["until"].max().to_datetime64())
    fleet = _in_own_windows(fleet.assign(since=fleet["new"].clip(lower=begins)), log, dates)
    if (fleet["since"] > fleet["new"]).any():
        table.notes.append(
            "The records begin after commissioning, so the parts then in place may not be the first. lives.csv gives "
            "their ages as 'at most'."
        )
    elif start is None:
        table.notes.append("The log is taken as complete since the turbines were new; model.start gives a later start.")
    return fleet[fleet["since"] < fleet["until"]]


def _in_own_windows(fleet: pd.DataFrame, log: MaintenanceLog, dates: np.ndarray) -> pd.DataFrame:
    """Only a turbine's last window counts, as a part may have been exchanged in any gap."""
    windows = {name: own for name, own in log.own_windows(dates).items() if name in fleet.index}
    if not windows:
        return fleet
    last = pd.DataFrame([own[-1] for own in windows.values()], list(windows), ["since", "until"]).reindex(fleet.index)
    if broken := [name for name, own in windows.items() if len(own) > 1]:
        text = (
            "Its records have a gap, in which parts may have been exchanged. Only the time after the last gap counts."
        )
        log.table.warnings.append(Notice(text, "gap_in_records", "model.windows", broken))
    since = last["since"].fillna(fleet["since"]).clip(lower=fleet["new"])
    return fleet.assign(since=since, until=last["until"].fillna(fleet["until"]).clip(upper=fleet["until"]))


def _late_start(rows: pd.DataFrame, earliest: pd.Timestamp) -> pd.Timestamp | None:
    """Return the first of the month in which the rows set in, if they do so abruptly and long after `earliest`.

    Under a power law, the first of n events comes after the share r of the nth's time with chance (1 - r^k)^(n - 1).
    """
    days = (rows["date"] - earliest).dt.days
    if rows.empty or (quiet := days.min()) < _LONGEST_QUIET:
        return None
    for own, shape in ((days, _STEEPEST_WEAR), (days[rows["is_service"]], _STEEPEST_SERVICE)):
        later = np.unique(own[own > quiet])[:_FIRST_DAYS]
        # A failure and its follow-up orders are no abrupt start.
        if (((1 - (quiet / later) ** shape) ** np.arange(1, len(later) + 1))[8:] < _CHANCE).any():
            first = rows["date"].min().normalize()
            return min(first.replace(day=1), first - pd.Timedelta(days=1))
    return None


def _assumed_start(date: pd.Timestamp, site: str) -> Notice:
    remedy = "model.windows gives a turbine's own period" if site else "If that is wrong, pass model.start=YYYY-MM-DD"
    text = f"The records are taken to begin on {date.date()}, as there is no row for the years before. {remedy}."
    return Notice(text, "assumed_start", "model.windows" if site else "model.start", site)
