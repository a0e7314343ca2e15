"""From SCADA files and a replacement log to start-stop rows and the units that run today."""

import numpy as np
import pandas as pd

from cbmstudy import InputError, Notice
from cbmstudy_spares.readings import WEEK, Readings
from cbmstudy_spares.records import Records, RunningUnits, listed
from cbmstudy_spares.replacement_log import read_replacements
from cbmstudy_spares.scada_files import read_scada
from cbmstudy_spares.settings import SparesSettings
from cbmstudy_spares.spells import Spells
from cbmstudy_spares.turbine_names import TurbineNames
from cbmstudy_spares.weeks import Life, LifeWeeks, WeeklyCounter, lives, usual_readings_per_week

_MOST_WEEKS = 60 * 52
_COUNTED = {
    "previous_week": "the week before",
    "same_week": "the same week",
    "cumulative": "all earlier weeks of the part's life",
}


def scada_records(settings: SparesSettings) -> Records:
    records = Records(unit="weeks")
    log = read_replacements(settings, records)
    names = TurbineNames(log["turbine"], settings.turbine_pattern)
    fleet = read_scada(settings, names, records)
    log = _matched(log.assign(turbine=[names.of_label(name) for name in log["turbine"]]), fleet, records)
    today = _seconds(settings.end, settings) or max(int(each.times[-1] + each.interval) for each in fleet.values())
    if late := int((log["time"] > today).sum()):
        records.warnings.append(
            Notice(
                f"{late:,} replacements after {_date(today)} are ignored; model.end moves that date.",
                "rows_left_out",
                "model.end",
            )
        )
    counter = WeeklyCounter(
        settings.counting, settings.min_coverage, settings.max_gap, usual_readings_per_week(list(fleet.values()))
    )
    parts = [
        (turbine, number, life, counter.count(fleet[turbine], life))
        for turbine, past in _lives(fleet, log[log["time"] <= today], today, settings, records).items()
        for number, life in enumerate(past, 1)
    ]
    covariates = list(settings.thresholds)
    running = [(turbine, life, weeks) for turbine, _, life, weeks in parts if life.running]
    records.running = RunningUnits(
        [turbine for turbine, _, _ in running],
        np.array([life.age for _, life, _ in running]),
        pd.DataFrame([weeks.latest for _, _, weeks in running], columns=covariates),
    )
    counts, rows = _tables(parts, covariates)
    known = rows[covariates].notna().all(axis=1)
    if (thin := sum(int(weeks.thin.sum()) for *_, weeks in parts)) or not known.all():
        lost = f" The fit leaves out {(~known).sum():,} weeks with {rows['event'][~known].sum():,} failure(s)."
        text = (
            f"{thin:,} of {len(rows):,} weeks have under {settings.min_coverage:.0%} of their readings. The last good "
            f"count stands in for up to {settings.max_gap} weeks.{'' if known.all() else lost}"
        )
        records.warnings.append(Notice(text, "thin_weeks", "model.min_coverage"))
    rows = rows[known]
    start, stop = rows["start (weeks)"].to_numpy(), rows["stop (weeks)"].to_numpy()
    records.spells = Spells(start, stop, rows["event"].to_numpy(bool), rows[covariates])
    records.tables |= {"weekly_counts": counts, "start_stop": rows}
    records.metrics |= {f"exceedances.{name}": int(counts[f"{name} exceedances"].sum()) for name in covariates}
    records.notes.append(
        f"A covariate is the exceedances in {_COUNTED[settings.counting]}, scaled to {counter.readings_per_week:,.0f} "
        f"readings a week. The forecast starts on {_date(today)}."
    )
    return records


def _matched(log: pd.DataFrame, fleet: dict[str, Readings], records: Records) -> pd.DataFrame:
    logged = sorted(set(log["turbine"]))
    if len(fleet) == 1 and logged == [""]:
        return log.assign(turbine=next(iter(fleet)))
    unmatched = [name for name in logged if name not in fleet]
    if logged and unmatched == logged:
        raise InputError(
            f"model.replacements: none of its turbines ({listed(logged) or 'it names none'}) is in the SCADA files "
            f"({listed(list(fleet))}). Use the same names, or set model.replacement_columns.turbine, "
            "model.columns.turbine or model.turbine_pattern."
        )
    if unmatched:
        records.warnings.append(
            Notice(f"Left out for lack of SCADA data, from the fit and the demand: {listed(unmatched)}.", "no_scada")
        )
    return log[log["turbine"].isin(list(fleet))]


def _lives(
    fleet: dict[str, Readings], log: pd.DataFrame, today: int, settings: SparesSettings, records: Records
) -> dict[str, list[Life]]:
    found, unknown_age = {}, []
    for turbine, readings in fleet.items():
        own, first_reading = log[log["turbine"] == turbine].sort_values("time"), int(readings.times[0])
        installed = _seconds(settings.installed, settings)
        if len(own) and (own["installation"].iloc[0] or own["time"].iloc[0] <= (installed or first_reading)):
            installed = int(own["time"].iloc[0])
        elif installed is None:
            installed = first_reading
            unknown_age.append(turbine)
        if not 0 <= today - installed <= _MOST_WEEKS * WEEK:
            raise InputError(
                f"{turbine}: its records would run from {_date(installed)} to {_date(today)}. Look for a mistyped "
                "timestamp, and check model.installed and model.end."
            )
        found[turbine] = lives(installed, zip(own["time"], own["failed"], strict=True), today)
    if unknown_age:
        text = (
            f"The first part of {listed(unknown_age)} is taken as new at the first reading. If it was older, add an "
            "installation row to the log, or give model.installed=YYYY-MM-DD."
        )
        records.warnings.append(Notice(text, "ages_unknown"))
    return found


def _tables(parts: list[tuple[str, int, Life, LifeWeeks]], names: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The weekly counts and the start-stop rows. Arrays are joined first: a frame per part costs more than reading."""
    turbines, numbers, all_lives, all_weeks = zip(*parts, strict=True)
    lengths = [len(weeks.stop) for weeks in all_weeks]
    start, stop, exceedances, readings, covariates = (
        np.concatenate([getattr(weeks, name) for weeks in all_weeks])
        for name in ("start", "stop", "exceedances", "readings", "covariates")
    )
    installed, age, failed, running = (
        np.repeat([getattr(life, name) for life in all_lives], lengths)
        for name in ("installed", "age", "failed", "running")
    )
    part = {"turbine": np.repeat(turbines, lengths), "part": np.repeat(numbers, lengths)}
    counts = {"week": start.astype(int) + 1, "from": (installed + start * WEEK).astype("datetime64[s]")}
    for column, name in enumerate(names):
        counts |= {f"{name} exceedances": exceedances[:, column], f"{name} readings": readings[:, column]}
    rows = {
        "start (weeks)": start,
        "stop (weeks)": stop,
        "event": (failed & (stop == age)).astype(int),
        "running": running.astype(int),
        **dict(zip(names, covariates.T, strict=True)),
    }
    return pd.DataFrame(part | counts), pd.DataFrame(part | rows)


def _seconds(date: str | None, settings: SparesSettings) -> int | None:
    if date is None:
        return None
    stamp = pd.Timestamp(date)
    return int((stamp if stamp.tz else stamp.tz_localize(settings.time_zone, True, "shift_forward")).timestamp())


def _date(seconds: int) -> str:
    return str(np.datetime64(seconds, "s").astype("datetime64[D]"))
