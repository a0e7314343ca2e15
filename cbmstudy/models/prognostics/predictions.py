"""Predictions for running units, and their score where the true lives are known."""

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.reliability import names
from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.prediction_error import summarize_errors
from cbmstudy.reliability.predictor import Predictor
from cbmstudy.tables import Column, Table, TableSettings, read_table
from cbmstudy.tables.cells import label_key

_TRUTH_COLUMNS = [
    Column("remaining_life", names.REMAINING_LIFE, position=1),
    Column("unit", (*names.UNIT, "turbine"), required=False),
]


def prediction_table(predictor: Predictor, running: Histories) -> pd.DataFrame:
    """Return each unit's failure-time distribution at its last inspection."""
    forecast = predictor.forecast(running)
    columns = {
        "age": forecast.age,
        "life_percentage": 100 * forecast.age / forecast.life,
        "predicted_life": forecast.life,
        "life_sd": forecast.sd * forecast.life,
        "remaining_life": forecast.remaining_life,
        **{f"failure_age_p{percent:02}": forecast.quantile(percent / 100) for percent in (5, 50, 95)},
        "basis": np.where(forecast.from_age_alone, "age alone", "network"),
    }
    return pd.DataFrame({"unit": running.labels, **{name: values[running.latest] for name, values in columns.items()}})


def read_truth(path: str, settings: TableSettings) -> Table:
    """Read true remaining lives. The layout options describe the histories, so they do not apply here."""
    table = read_table(path, _TRUTH_COLUMNS, TableSettings(decimal=settings.decimal), others=True, key="model.columns")
    if not table.has_header and table.others:
        raise InputError(f"{table.path} has several columns and no header. Name them unit and remaining life.")
    return table


def true_lives(truth: Table, running: Histories, time_unit: str | None) -> np.ndarray:
    """Return each running unit's life: by its name, or else by its place in the file."""
    remaining = truth.durations("remaining_life", time_unit or "days")
    truth.require(remaining >= 0, "remaining_life", "is negative. Correct it.")
    if truth.has("unit"):
        known = dict(zip(map(label_key, truth.labels("unit")), remaining, strict=True))
        if absent := [label for label in running.labels if label_key(label) not in known]:
            raise InputError(f"{truth.path} gives no remaining life for unit {absent[0]!r}. Add it.")
        remaining = np.array([known[label_key(label)] for label in running.labels])
    elif len(remaining) != len(running.end):
        raise InputError(
            f"{truth.path} has {len(remaining)} remaining lives for {len(running.end)} running units. "
            "Give one for each, in their order, or add a unit column."
        )
    return running.end + remaining


def score(predictor: Predictor, running: Histories, lives: np.ndarray) -> dict[str, float | None]:
    """Return the error over all inspections, and that of the remaining life at each unit's last."""
    forecast, latest = predictor.forecast(running), running.latest
    error = summarize_errors(
        forecast.life_percentage - running.age / np.maximum(lives, 1e-300)[running.unit], running.unit
    )
    miss = (forecast.age + forecast.remaining_life)[latest] - lives
    covered = (forecast.quantile(0.05) <= lives[running.unit]) & (lives[running.unit] <= forecast.quantile(0.95))
    return {
        "error_mean": error.mean,
        "error_sd": error.sd,
        "error_persistence": error.persistence,
        "rul_rmse": float(np.sqrt(np.mean(miss**2))),
        "coverage": float(covered[latest].mean()),
        "coverage_all_inspections": float(covered.mean()),
    }
