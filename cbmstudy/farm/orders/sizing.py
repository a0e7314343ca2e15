"""A table may list fewer, more or other turbines than the farm."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from cbmstudy.farm.orders.parts import KnownPart
from cbmstudy.farm.spec import Farm


def farm_for(farm: Farm, parts: Sequence[KnownPart]) -> Farm:
    """The farm, with room for each listed turbine and for the widest error of any listed prediction."""
    listed = Counter({part.row: part.type_name for part in parts}.values())
    widest: dict[tuple[str, str], float] = {}
    for part in parts:
        if part.forecasts:
            place = part.type_name, part.state.component
            widest[place] = max(widest.get(place, 0.0), part.forecasts.sd, part.forecasts.early_sd)
    types, filled = {}, farm.types
    for name, kind in farm.given_types.items():
        count, components = max(kind.count, listed[name]), {}
        for key, component in filled[name].components.items():
            changes: dict[str, object] = {} if count == kind.count else {"age": [0.0]}
            sd = widest.get((name, key), 0.0)
            if sd > max(component.prediction_sd or 0.0, component.early_prediction_sd or 0.0):
                changes["early_prediction_sd" if component.prediction_sd else "prediction_sd"] = sd
            components[key] = kind.components[key].model_copy(update=changes)
        types[name] = kind.model_copy(update={"count": count, "components": components})
    if farm.turbine_types:
        return farm.model_copy(update={"turbine_types": types})
    return farm.model_copy(update={"turbines": count, "components": components})


def rows_of(farm: Farm, parts: Sequence[KnownPart]) -> np.ndarray:
    """Each part's turbine in the engine, which holds them type by type."""
    counts = [kind.count for kind in farm.given_types.values()]
    free, rows = dict(zip(farm.given_types, accumulate(counts, initial=0), strict=False)), dict[int, int]()
    for part in parts:
        if part.row not in rows:
            rows[part.row] = free[part.type_name]
            free[part.type_name] += 1
    return np.array([rows[part.row] for part in parts])
