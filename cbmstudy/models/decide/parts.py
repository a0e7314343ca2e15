"""The state of each part, from a user's table."""

import os

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError, suggest
from cbmstudy.farm import Farm
from cbmstudy.farm.components import MAX_COMPONENTS
from cbmstudy.farm.quantities import MAX_TURBINES
from cbmstudy.farm.work_order import PartState
from cbmstudy.models.decide.lives import predicted_lives
from cbmstudy.models.decide.settings import DecideSettings
from cbmstudy.reliability import names
from cbmstudy.reliability.names import component_key
from cbmstudy.reliability.records import age_unit, refuse_unnamed_status
from cbmstudy.tables import Column, Table, read_table

_COLUMNS = [
    Column("turbine", (*names.TURBINE, "unit", "unit id")),
    Column("component", names.COMPONENT, required=False),
    Column("age", names.AGE),
    Column("predicted_life", ("predicted lifetime", "predicted failure time", "predicted", "prediction", "tp"), False),
    Column("life_percentage", names.LIFE_PERCENTAGE, required=False),
    Column("remaining_life", (*names.REMAINING_LIFE, "predicted rul", "predicted remaining life"), required=False),
    Column("status", names.STATUS, required=False),
    Column("turbine_type", ("type", "turbine model"), required=False),
    Column("prediction_sd", required=False),
]


def read_parts(path: str | os.PathLike[str], settings: DecideSettings, farm: Farm) -> tuple[list[PartState], Table]:
    """Return one state for each part, and the table with its notes and warnings."""
    table = read_table(path, _COLUMNS, settings, others=True)
    turbine, component = table.labels("turbine"), _components(table, farm)
    if len(set(turbine)) > MAX_TURBINES or len(table) > 10 * MAX_TURBINES * MAX_COMPONENTS:
        raise InputError(f"{table.path} is too large: a work order covers at most {MAX_TURBINES:,} turbines. Split it.")
    kind = _turbine_types(table, farm, turbine, component)
    refuse_unnamed_status(table, settings)
    marked = table.failed("status", allow_missing=True) if table.has("status") else np.zeros(len(table), bool)
    age = table.durations("age", f"{farm.time_unit}s", allow_missing=True)
    table.require(marked | ~np.isnan(age), "age", "holds no value. Fill it in, or mark the part as failed.")
    table.require(~(age < 0), "age", "is negative. Correct it.")
    if age_unit(table, "age") is None and not settings.trained:
        table.notes.append(f"{table.path.name}: Took the ages as {farm.time_unit}s, the farm's unit.")

    part = (
        pd.DataFrame({"turbine": turbine, "component": component})
        .groupby(["turbine", "component"], sort=False)
        .ngroup()
        .to_numpy()
    )
    order = np.lexsort((np.where(np.isnan(age), np.inf, age), part))
    latest = order[np.cumsum(np.bincount(part)) - 1]
    failed = marked[latest][part]
    table.require(failed | ~marked, "status", "marks a failure, but a later inspection does not. Correct it.")
    if not settings.trained:
        repeated = pd.Series(part).duplicated().to_numpy()
        table.require(
            ~repeated, "turbine", "lists a component twice. Keep its latest row; measurements need model.trained."
        )
    types = farm.types
    mean_life = np.array([types[name].components[key].mean_life for name, key in zip(kind, component, strict=True)])
    life, sd = predicted_lives(table, settings, farm, age, component, ~failed, mean_life, latest)
    if len(set(turbine)) != farm.turbine_count:
        table.notes.append(
            f"{table.path.name}: It lists {len(set(turbine))} turbines, and the farm has {farm.turbine_count}."
        )
    table.warnings.extend(_gaps(farm, turbine, component, kind))
    age, life = np.nan_to_num(age), np.nan_to_num(life)
    states = [
        PartState(
            turbine[row],
            component[row],
            age[row],
            life[row],
            bool(failed[row]),
            kind[row],
            np.nan_to_num(sd[row]) or None,
        )
        for row in latest
    ]
    return states, table


def _components(table: Table, farm: Farm) -> np.ndarray:
    """Return each row's component as the farm spells it."""
    known = {component_key(name): name for kind in farm.types.values() for name in kind.components}
    if table.has("component"):
        return _matched(table, "component", known, "is no component of the farm")
    if len(known) > 1:
        raise InputError(
            f"{table.path}: no column says which component each row is of ({', '.join(known.values())}). Give a row "
            "for each part, with a column named component, or pass model.columns.component=NAME."
        )
    return np.full(len(table), next(iter(known.values())), object)


def _matched(table: Table, column: str, known: dict[str, str], problem: str) -> np.ndarray:
    squeezed = {key.replace("_", ""): name for key, name in known.items()}
    codes, labels = pd.factorize(table.labels(column))
    found = [known.get(key) or squeezed.get(key.replace("_", "")) for key in map(component_key, labels)]
    if None in found:
        code = found.index(None)
        advice = f"{suggest(labels[code], known.values())} Or choose the farm that has it, with farm=NAME."
        raise table.error(int(np.argmax(codes == code)), column, f"{problem}. {advice}")
    return np.array(found, object)[codes]


def _turbine_types(table: Table, farm: Farm, turbine: np.ndarray, component: np.ndarray) -> np.ndarray:
    """Return each row's turbine type: from its column, or else the only one with the turbine's components."""
    types = farm.types
    if len(types) == 1:
        return np.full(len(table), next(iter(types)), object)
    if table.has("turbine_type"):
        kind = _matched(table, "turbine_type", {component_key(name): name for name in types}, "is no type of the farm")
        usual = pd.Series(kind).groupby(turbine).transform("first").to_numpy()
        table.require(kind == usual, "turbine_type", "differs from the turbine's earlier rows. Correct it.")
    else:
        kind = np.empty(len(table), object)
        for name, rows in pd.Series(np.arange(len(table))).groupby(turbine, sort=False):
            fitting = [key for key, candidate in types.items() if set(component[rows]) <= set(candidate.components)]
            if len(fitting) != 1:
                raise InputError(
                    f"{table.path}: the components of {name} do not show its type. Add a column named turbine type, "
                    f"holding {' or '.join(types)}."
                )
            kind[rows] = fitting[0]
    belongs = np.array([key in types[name].components for name, key in zip(kind, component, strict=True)])
    table.require(
        belongs, "turbine_type" if table.has("turbine_type") else "turbine", "has no such component. Correct it."
    )
    return kind


def _gaps(farm: Farm, turbine: np.ndarray, component: np.ndarray, kind: np.ndarray) -> list[str]:
    types, listed = farm.types, set(zip(turbine, component, strict=True))
    expected = [
        (name, part) for name, key in dict(zip(turbine, kind, strict=True)).items() for part in types[key].components
    ]
    absent = [f"{name} {part}" for name, part in expected if (name, part) not in listed]
    more = f" and {len(absent) - 8} more" if len(absent) > 8 else ""
    return [
        f"No row for {', '.join(absent[:8])}{more}. Their risk counts as 0, so the turbine's is understated."
    ] * bool(absent)
