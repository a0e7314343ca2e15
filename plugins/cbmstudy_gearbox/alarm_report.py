"""The times to the alarm level: in words, and as the tables that `model=decide` and `model=gearbox` take."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from cbmstudy import Notice, Report
from cbmstudy.tables import option
from cbmstudy_gearbox.alarm import Outlook
from cbmstudy_gearbox.rms_series import Readings
from cbmstudy_gearbox.trend import FEWEST_READINGS
from cbmstudy_gearbox.trend_figure import trend_figure

_MOST_PANELS = 6
_FEWEST_LIVES = 3
_NORMAL_95 = 1.645


def describe_alarms(
    report: Report, outlooks: dict[str, Outlook], readings: Readings, folder: Path, has_level: bool
) -> None:
    """With `has_level`, the user has given the alarm level, or a baseline for it."""
    unit = readings.time_unit
    outlooks = dict(
        sorted(outlooks.items(), key=lambda item: np.nan_to_num(item[1].alarm_age[1] - item[1].age, nan=np.inf))
    )
    running = _running(outlooks)
    predicted = {name: item for name, item in running.items() if item.state in ("reached", "rising", "raised")}
    about_signals = report.headline
    if predicted:
        name, first = next(iter(predicted.items()))
        report.headline = _sentence(name, first, readings)
        low, middle, high = _time_left(first)
        times = {"time_to_alarm": middle, "time_to_alarm_low": low, "time_to_alarm_high": high}
        times["alarm_age"] = first.alarm_age[1]
        report.metrics |= times | {"alarm_level": first.alarm_level}
        report.units |= dict.fromkeys(times, unit)
        report.tables["predictions"] = pd.DataFrame([_prediction(item, unit) for item in predicted.values()])
        if len(running) > 1:
            states = Counter(item.state for item in running.values())
            counts = ", ".join(f"{count:,} {state}" for state, count in states.items())
            report.lines.insert(0, f"Of {len(running):,} running parts: {counts}.")
        data = option("model.data", str(folder / "predictions.csv"))
        report.lines.append(f"For a work order: cbmstudy model=decide {data} model.result=YOUR_STUDY")
        if len(predicted) < len(running):
            report.lines.append("Parts without a clear rise have no time to the alarm, and predictions.csv omits them.")
    elif any(item.state == "no clear rise" for item in running.values()):
        report.headline = "No running part's RMS clearly rises, so there is no time to the alarm level."
    elif not running:
        report.headline = f"All {len(outlooks):,} parts have failed, so there is no time to the alarm level."
    else:
        report.headline = f"No running part has the {FEWEST_READINGS} readings that a time to the alarm level needs."
    if about_signals:  # which stays the headline unless there is a time to give
        report.lines.insert(0, about_signals if predicted else report.headline)
        report.headline = report.headline if predicted else about_signals
    reached = sum(item.state == "reached" for item in predicted.values())
    report.metrics |= {"parts_reached": reached, "parts_rising": len(predicted) - reached}
    report.tables["alarm_times"] = pd.DataFrame(
        [_row(name, item, unit) for name, item in (running or outlooks).items()]
    )
    report.printed.append("alarm_times")
    _add_lives(report, outlooks, readings, folder, has_level)
    report.figures["trend"] = trend_figure(dict(list((running or outlooks).items())[:_MOST_PANELS]), readings)
    report.assumptions.append(
        "The RMS goes on growing as it has, at a like speed and load. The alarm level counts as the end of the life."
    )
    if stray := sum(item.readings["stray"].sum() for item in outlooks.values()):
        report.assumptions.append(f"{stray:,} readings lie far from those around them, and are left out.")
    report.warnings += [
        Notice(note, note.code, about=name) for name, item in outlooks.items() for note in item.cautions
    ]


def _running(outlooks: dict[str, Outlook]) -> dict[str, Outlook]:
    """Of the parts that one place in a turbine has held, only the last is running, unless it has failed."""
    ends = pd.concat({name: item.readings.tail(1) for name, item in outlooks.items()}, names=["name", "row"])
    ends = ends.reset_index().sort_values(["date", "row"])
    last = set(ends[~ends["replaced"]].drop_duplicates(["turbine", "component"], keep="last")["name"])
    return {name: item for name, item in outlooks.items() if name in last and not item.readings["failed"].any()}


def _time_left(outlook: Outlook) -> np.ndarray:
    return np.maximum(outlook.alarm_age - outlook.age, 0)


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 10 else f"{value:.2g}"


def _sentence(name: str, outlook: Outlook, readings: Readings) -> str:
    level, unit = f"{outlook.alarm_level:.3g} {readings.rms_unit}".strip(), readings.time_unit
    if outlook.state == "reached":
        ago = _number(outlook.age - outlook.alarm_age[1])
        return f"{name} reached the alarm level of {level} about {ago} {unit} before its last reading."
    low, middle, high = map(_number, _time_left(outlook))
    interval = f"90% interval: {low} to {high}" if np.isfinite(outlook.alarm_age[2]) else f"as few as {low}, or never"
    if outlook.state == "raised":
        return (
            f"{name} has risen, but not steadily. It reaches the alarm level of {level} roughly {middle} {unit} after "
            f"its last reading ({interval})."
        )
    return f"{name} reaches the alarm level of {level} about {middle} {unit} after its last reading ({interval})."


def _row(name: str, outlook: Outlook, unit: str) -> dict[str, object]:
    low, middle, high = _time_left(outlook)
    when = outlook.readings["date"].iloc[-1]
    return {
        "part": name,
        "state": outlook.state,
        **({} if pd.isna(when) else {"last reading": f"{when:%Y-%m-%d}"}),
        f"age ({unit})": outlook.age,
        "last RMS": outlook.readings["rms"].iloc[-1],
        "alarm level": outlook.alarm_level,
        f"time to alarm ({unit})": middle,
        "5%": low,
        "95%": high,
    }


def _prediction(outlook: Outlook, unit: str) -> dict[str, object]:
    """The deviation is that of the interval's early side, which is the one that a risk depends on."""
    low, life, _ = outlook.alarm_age
    last = outlook.readings.iloc[-1]
    return {
        "turbine": last["turbine"],
        "component": last["component"],
        f"age ({unit})": outlook.age,
        f"predicted life ({unit})": life,
        "prediction_sd": np.clip((life - low) / _NORMAL_95 / life, 1e-4, 1) if life > 0 else 1e-4,
    }


def _add_lives(report: Report, outlooks: dict[str, Outlook], readings: Readings, folder: Path, has_level: bool) -> None:
    """A predicted alarm is no observed life, so that part is a suspension. A part enters at its first reading."""
    if not readings.knows_ages:
        text = (
            "Ages count from each part's first reading. The time to the alarm holds, but model=gearbox needs true "
            "ages: give model.installed=DATE, or a column named installed or age."
        )
        report.warnings.append(Notice(text, "ages_unknown", "model.installed"))
        return
    unit, rows = readings.time_unit, []
    # Failures that were seen outweigh an alarm level that is only a rule of thumb.
    by_status = not has_level and any(item.readings["failed"].any() for item in outlooks.values())
    if by_status:
        report.assumptions.append(
            "In alarm_lives.csv, a life ends at the last reading of a part that is marked as failed. With "
            "model.alarm_level, it ends at that level."
        )
    for name, item in outlooks.items():
        alarmed = item.state == "reached" and not by_status
        ended = alarmed or item.readings["failed"].any() or (by_status and item.readings["replaced"].any())
        life = item.alarm_age[1] if alarmed else item.age
        first = item.readings.iloc[0]
        if life > first["age"]:
            rows.append((name, first["component"], first["age"], life, "Failed" if ended else "Suspended"))
    lives = pd.DataFrame(rows, columns=["unit", "component", f"entry ({unit})", f"life ({unit})", "status"])
    report.tables["alarm_lives"] = lives
    ended_lives = lives.loc[lives["status"] == "Failed", "component"].value_counts()
    ages = [(name, item.alarm_age[1]) for name, item in outlooks.items() if item.alarm_age[1] > 0]
    if len(ended_lives) and ended_lives.iloc[0] >= _FEWEST_LIVES:
        source = option("model.data", str(folder / "alarm_lives.csv"))
        if lives["component"].nunique() > 1:
            source += f" {option('model.component', str(ended_lives.index[0]))}"
        report.lines.append(f"For the best replacement age of such parts: cbmstudy model=gearbox {source}")
    elif ages:
        source = f"model.scale={ages[0][1]:.5g} model.time_unit={unit}"
        report.lines.append(f"If all such parts wore like {ages[0][0]}: cbmstudy model=gearbox {source}")
