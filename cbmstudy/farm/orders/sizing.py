"""A table may list fewer, more or other turbines than the farm."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np

from cbmstudy.farm.orders.parts import KnownPart
from cbmstudy.farm.spec import Farm
from cbmstudy.reliability.names import turbine_key


def farm_for(farm: Farm, parts: Sequence[KnownPart]) -> Farm:
    """The farm, with room for each listed turbine and for the widest error of any listed prediction."""
    listed = Counter({part.row: part.type_name for part in parts if part.kind}.values())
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
    if sum(kind.count for kind in types.values()) > farm.turbine_count:
        equipment = {name: item.model_copy(update={"age": [0.0]}) for name, item in farm.equipment.items()}
        farm = farm.model_copy(update={"equipment": equipment})
    if farm.turbine_types:
        return farm.model_copy(update={"turbine_types": types})
    return farm.model_copy(update={"turbines": count, "components": components})


def numbers_of(farm: Farm, types: Mapping[str, str]) -> dict[str, int]:
    """The number from 0, in the farm file's order, of each of these turbines whose name shows it. `types` has their
    types. Without `turbine_names`, T07 is the seventh, provided that all the names can be read so."""
    kinds = farm.given_types
    first = dict(zip(kinds, accumulate((kind.count for kind in kinds.values()), initial=0), strict=False))
    known = {
        (name, turbine_key(turbine)): first[name] + number
        for name, kind in kinds.items()
        for number, turbine in enumerate(kind.turbine_names)
    }
    if known:
        found = {turbine: known.get((name, turbine_key(turbine))) for turbine, name in types.items()}
        return {turbine: number for turbine, number in found.items() if number is not None}
    numbers = {}
    for turbine, name in types.items():
        *stem, last = turbine_key(turbine) or ("",)
        if not (last.isdecimal() and first[name] < int(last) <= first[name] + kinds[name].count):
            return {}
        numbers[turbine] = tuple(stem), int(last) - 1
    is_one_series = len({stem for stem, _ in numbers.values()}) == 1
    return {turbine: number for turbine, (_, number) in numbers.items()} if is_one_series else {}


def rows_of(farm: Farm, parts: Sequence[KnownPart]) -> np.ndarray:
    """Each part's row in the engine, which holds the turbines type by type, and then the units of equipment.

    A turbine's own row matters only where equipment serves it.
    """
    types = {part.state.turbine: part.type_name for part in parts if part.kind}
    rows = numbers_of(farm, types) if farm.equipment else {}
    rows = rows if len(set(rows.values())) == len(rows) else {}
    sizes = {name: kind.count for name, kind in farm.given_types.items()}
    taken, first = set(rows.values()), 0
    for name, size in sizes.items():
        free = (row for row in range(first, first + size) if row not in taken)
        rows |= {turbine: next(free) for turbine, own in types.items() if own == name and turbine not in rows}
        first += size
    units = (len(item.served(first)) for item in farm.equipment.values())
    first_unit = dict(zip(farm.equipment, accumulate(units, initial=first), strict=False))
    return np.array(
        [
            rows[part.state.turbine] if part.kind else first_unit[part.state.component] + part.state.place
            for part in parts
        ]
    )
