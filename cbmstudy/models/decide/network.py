"""A trained network's prediction at each of a part's inspections."""

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.farm import Farm
from cbmstudy.reliability.history_records import build_histories, find_measurements
from cbmstudy.reliability.network import AgeAlone
from cbmstudy.reliability.predictor import Predictor
from cbmstudy.reliability.records import age_unit
from cbmstudy.tables import Table, convert_time
from cbmstudy.tables.units import SECONDS


def from_measurements(table: Table, predictor: Predictor, farm: Farm, component: str, needed: np.ndarray) -> np.ndarray:
    """Return three rows: the life predicted at each inspection, its deviation, and 1 where age alone gave it."""
    if not table.has("age"):
        raise InputError(f"{table.path}: the network needs the age at each inspection. Add a column named age.")
    found, measurements = np.full((3, len(table)), np.nan), find_measurements(table, predictor.measurements)
    found[2], usable = 0, np.zeros(len(table), bool)
    for column in measurements.values():
        missing = np.isnan(table.numbers(column, allow_missing=True))
        table.require(~(missing & needed), column, "holds no value at the part's last inspection. Fill it in.")
        usable |= ~missing
    if not usable.any():
        return found
    unit = predictor.time_unit or farm.time_unit
    if unit in SECONDS and age_unit(table, "age") is None and convert_time(1.0, unit, farm.time_unit) != 1:
        raise InputError(
            f"{table.path}: the network counts in {unit} and the farm in {farm.time_unit}s, but the ages name no unit. "
            f"Add it to the header, as in 'age ({unit})'."
        )
    table = (table.with_role(None, "status") if table.has("status") else table).select(usable)
    histories = build_histories(table, measurements, unit, ended=False)
    forecast = predictor.forecast(histories)
    table.warnings.extend(f"{component}: {warning}" for warning in predictor.warnings_for(histories))
    if lone := list(histories.labels[np.bincount(histories.unit) == 1]):
        table.notes.append(
            f"{component}: There is only one inspection of {', '.join(lone[:8])}, so it is also used as the "
            "previous one."
        )
    farm_sds = {
        kind.components[component].prediction_sd for kind in farm.types.values() if component in kind.components
    }
    if any(sd and abs(predictor.error_sd / sd - 1) > 0.1 for sd in farm_sds):
        table.warnings.append(
            f"{component}: Risks use the network's error sd of {predictor.error_sd:.3f}, which is not the farm's "
            "prediction_sd. Optimize the policy on the farm file that model=prognostics wrote."
        )
    is_young = histories.age < AgeAlone(predictor.shape, predictor.scale).lives(np.zeros(1)).mean() / 2
    sd = np.where(is_young, predictor.early_error_sd or predictor.error_sd, predictor.error_sd)
    life = convert_time(forecast.life, unit, farm.time_unit) if unit in SECONDS else forecast.life
    inspections = pd.MultiIndex.from_arrays([histories.labels[histories.unit], histories.age])
    place = inspections.get_indexer(pd.MultiIndex.from_arrays([table.labels("turbine"), table.durations("age", unit)]))
    rows = np.flatnonzero(usable)[place >= 0]
    found[:, rows] = np.array([life, sd, forecast.from_age_alone])[:, place[place >= 0]]
    return found
