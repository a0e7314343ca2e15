"""Each row's predicted life, from whichever form the table gives it in."""

from dataclasses import dataclass, field

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.farm import Farm
from cbmstudy.models.decide.network import from_measurements
from cbmstudy.models.decide.settings import DecideSettings
from cbmstudy.reliability.predictor import load_predictors, predictor_for
from cbmstudy.reliability.records import age_unit
from cbmstudy.tables import Table, convert_time
from cbmstudy.tables.cells import list_rows

_SOURCES = ("predicted_life", "life_percentage", "remaining_life")
# No part has used more of its life than this, so a larger number is in per cent.
_MOST_FRACTION = 1.5


@dataclass
class Lives:
    """For each row: the `life`, or NaN; its relative deviation, or NaN to take the farm's; and whether it comes
    `from_age_alone`, and so tells nothing of the part. `persistence` is that of each component's network."""

    life: np.ndarray
    sd: np.ndarray
    from_age_alone: np.ndarray
    persistence: dict[str, float | None] = field(default_factory=dict)


def predicted_lives(
    table: Table,
    settings: DecideSettings,
    farm: Farm,
    age: np.ndarray,
    component: np.ndarray,
    mean_life: np.ndarray,
    watched: np.ndarray,
    needed: np.ndarray,
) -> Lives:
    """A trained network comes first, then the columns in the order of `_SOURCES`.

    `watched` are the rows of working, monitored parts, and only the `needed` ones among them must have a value.
    """
    sources = [role for role in _SOURCES if table.has(role)]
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
    lives = Lives(life, sd, np.zeros(len(table), bool))
    predictors = {name: item for path in settings.trained for name, item in load_predictors(path).items()}
    if "" in predictors and len(set(component[watched])) > 1:
        raise InputError("model.trained: the network names no component. Train it with model.component=NAME.")
    for name in dict.fromkeys(component[watched]):
        if (key := predictor_for(name, predictors)) is not None:
            rows = watched & (component == name)
            found = from_measurements(table.select(rows), predictors[key], farm, name, needed[rows])
            life[rows], sd[rows], lives.from_age_alone[rows] = found
            lives.persistence[name] = predictors[key].error_persistence
    for role in sources:
        empty = np.isnan(life)
        life[empty] = _from_column(table, role, settings, farm, age, mean_life)[empty]
        lives.from_age_alone |= empty & (age == 0) & (role == "life_percentage")
    remedy = "Give one, or mark the part as failed" + (", or train a network for its component" if predictors else "")
    problem = f"leaves a part with no prediction. {remedy}. A component that has none needs monitored: false."
    table.require(~needed | ~np.isnan(life), (*sources, "turbine")[0], problem)
    if (odd := watched & ((life > 20 * mean_life) | (life < mean_life / 20) | (life < age / 2))).any():
        table.warnings.append(
            f"{table.path.name}: The predicted life is far from the part's age or usual life in "
            f"{list_rows(table.rows[odd])}. Check the units, and that it is the whole life, not what remains."
        )
    return lives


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
