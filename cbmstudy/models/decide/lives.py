"""Each part's predicted life, from whichever form the table gives it in."""

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.farm import Farm
from cbmstudy.models.decide.settings import DecideSettings
from cbmstudy.reliability.history_records import build_histories, find_measurements
from cbmstudy.reliability.predictor import Predictor, load_predictors, predictor_for
from cbmstudy.reliability.records import age_unit
from cbmstudy.tables import Table, convert_time
from cbmstudy.tables.cells import list_rows
from cbmstudy.tables.units import SECONDS

_SOURCES = ("predicted_life", "life_percentage", "remaining_life")
# No part has used more of its life than this, so a larger number is in per cent.
_MOST_FRACTION = 1.5


def predicted_lives(
    table: Table,
    settings: DecideSettings,
    farm: Farm,
    age: np.ndarray,
    component: np.ndarray,
    working: np.ndarray,
    mean_life: np.ndarray,
    latest: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's predicted life, and its relative deviation or NaN to take the farm's.

    A trained network comes first, then the columns in the order of `_SOURCES`. Only the `latest` row of each
    `working` part needs a value.
    """
    sources = [role for role in _SOURCES if table.has(role)]
    needed = np.isin(np.arange(len(table)), latest) & working
    if not sources and not settings.trained and needed.any():
        raise InputError(
            f"{table.path}: no column of predicted life, life percentage or remaining life. Name one with "
            "model.columns.predicted_life=NAME or the like, or pass model.trained=PATH to predict from measurements."
        )
    life, sd = np.full((2, len(table)), np.nan)
    if table.has("prediction_sd"):
        sd = table.numbers("prediction_sd", allow_missing=True) / (100 if table.unit("prediction_sd") == "%" else 1)
        table.require(
            ~((sd < 1e-6) | (sd > 1)), "prediction_sd", "is not a fraction of the life, such as 0.1. Correct it."
        )
    predictors = {name: item for path in settings.trained for name, item in load_predictors(path).items()}
    if "" in predictors and len(set(component[working])) > 1:
        raise InputError("model.trained: the network names no component. Train it with model.component=NAME.")
    for name in dict.fromkeys(component[working]):
        if (key := predictor_for(name, predictors)) is not None:
            rows = working & (component == name)
            life[rows], sd[rows] = _from_measurements(table.select(rows), predictors[key], farm, name, needed[rows])
    for role in sources:
        life = np.where(np.isnan(life), _from_column(table, role, settings, farm, age, mean_life), life)
    remedy = "Give one, or mark the part as failed" + (", or train a network for its component" * bool(predictors))
    table.require(~needed | ~np.isnan(life), (*sources, "turbine")[0], f"leaves a part with no prediction. {remedy}.")
    if (odd := needed & ((life > 20 * mean_life) | (life < mean_life / 20) | (life < age / 2))).any():
        table.warnings.append(
            f"{table.path.name}: The predicted life is far from the part's age or usual life in "
            f"{list_rows(table.rows[odd])}. Check the units, and that it is the whole life, not what remains."
        )
    return life, sd


def _from_column(
    table: Table, role: str, settings: DecideSettings, farm: Farm, age: np.ndarray, mean_life: np.ndarray
) -> np.ndarray:
    if role != "life_percentage":
        # A column that names no unit shares that of the ages.
        own = age_unit(table, "age") or farm.time_unit
        values = convert_time(table.durations(role, own, allow_missing=True), own, farm.time_unit)
        life = values + age if role == "remaining_life" else values
        table.require(~(life < 0), role, "gives a negative life. Correct it.")
        return life
    used = table.numbers(role, allow_missing=True)
    table.require(~(used < 0), role, "is negative. Correct it.")
    in_per_cent = table.unit(role) == "%" or bool((used > _MOST_FRACTION).any())
    example = "80 as 80%" if in_per_cent else "0.8 as 80%"
    table.notes.append(f"{table.path.name}: Read life percentages such as {example}.")
    used = used / (100 if in_per_cent else 1) - settings.error_mean
    table.require(
        ~(used <= 0) | (age == 0), role, "leaves no life used at an age above 0. Give a predicted life instead."
    )
    # A new part has used none of its life, which says nothing of how long that is.
    return np.where(age == 0, mean_life, age / np.where(used <= 0, np.nan, used))


def _from_measurements(
    table: Table, predictor: Predictor, farm: Farm, component: str, needed: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return, on each row, the life that is predicted at its part's last inspection."""
    measurements = find_measurements(table, predictor.measurements)
    for column in measurements.values():
        missing = np.isnan(table.numbers(column, allow_missing=True))
        table.require(~(missing & needed), column, "holds no value at the part's last inspection. Fill it in.")
    unit = predictor.time_unit or farm.time_unit
    if unit in SECONDS and age_unit(table, "age") is None and convert_time(1.0, unit, farm.time_unit) != 1:
        raise InputError(
            f"{table.path}: the network counts in {unit} and the farm in {farm.time_unit}s, but the ages name no unit. "
            f"Add it to the header, as in 'age ({unit})'."
        )
    histories = build_histories(table, measurements, unit, ended=False)
    life = predictor.forecast(histories).life[histories.latest]
    table.warnings.extend(f"{component}: {warning}" for warning in predictor.warnings_for(histories))
    if lone := list(histories.labels[np.bincount(histories.unit) == 1]):
        table.notes.append(
            f"{component}: With one inspection of {', '.join(lone[:8])}, it stands for the previous too."
        )
    farm_sds = {
        kind.components[component].prediction_sd for kind in farm.types.values() if component in kind.components
    }
    if any(sd and abs(predictor.error_sd / sd - 1) > 0.1 for sd in farm_sds):
        table.warnings.append(
            f"{component}: Risks use the network's error sd of {predictor.error_sd:.3f}, which is not the farm's "
            "prediction_sd. Optimize the thresholds on the farm file that model=prognostics wrote."
        )
    by_turbine = dict(zip(histories.labels, life, strict=True))
    lives = np.array([by_turbine[turbine] for turbine in table.labels("turbine")])
    return (convert_time(lives, unit, farm.time_unit) if unit in SECONDS else lives), predictor.error_sd
