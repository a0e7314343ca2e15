"""The farm's component and turbine type for each row of the table."""

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError, suggest
from cbmstudy.farm import Farm
from cbmstudy.reliability.names import component_key
from cbmstudy.tables import Table


def components_of(table: Table, farm: Farm) -> np.ndarray:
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


def turbine_types_of(table: Table, farm: Farm, turbine: np.ndarray, component: np.ndarray) -> np.ndarray:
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
