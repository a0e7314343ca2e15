"""The farm's part for each row of a table: its turbine and that one's type, its component, and its place."""

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError, suggest
from cbmstudy.farm import Farm
from cbmstudy.farm.orders.sizing import numbers_of
from cbmstudy.farm.spec.components import Component
from cbmstudy.notices import Notice, listed
from cbmstudy.reliability.names import turbine_key
from cbmstudy.reliability.part_names import UNPLACED, named, part_of, place_label
from cbmstudy.reliability.part_rows import parts_of, with_places
from cbmstudy.tables import Table

#: What a unit of equipment is listed under, where its row names no turbine.
WHOLE_FARM = "farm"


def counts_of(farm: Farm) -> dict[str, int]:
    """The most that a turbine has of each component, and the units of each kind of equipment."""
    counts: dict[str, int] = {}
    for name, component in farm.named_components():
        counts[name] = max(counts.get(name, 0), component.count)
    return counts | {name: len(item.served(farm.turbine_count)) for name, item in farm.equipment.items()}


def specs_of(farm: Farm) -> dict[tuple[str, str], Component]:
    """By turbine type and name. Equipment has the type ""."""
    specs = {(key, name): part for key, kind in farm.types.items() for name, part in kind.components.items()}
    return specs | {("", name): item for name, item in farm.all_equipment.items()}


def label_of(farm: Farm, name: str, spec: Component, place: int) -> str:
    if name in farm.equipment:
        return f"{name} {place + 1}" if spec.count > 1 or farm.equipment[name].string else ""
    return place_label(name, place, spec.count) if spec.count > 1 else ""


def of_this_farm(table: Table, farm: Farm) -> Table:
    """Where the farm names all its turbines, leave out the rows of others."""
    if not all(kind.turbine_names for kind in farm.given_types.values()):
        return table
    known, turbine = type_by_name(farm), table.draft().labels("turbine", allow_missing=True)
    is_other = np.array([bool(name) and turbine_key(name) not in known for name in turbine])
    if farm.equipment and table.has("component"):
        labels = table.draft().labels("component", allow_missing=True)
        is_other &= np.array([part_of(label, farm.equipment) is None for label in labels])
    if is_other.all():
        names = [name for kind in farm.given_types.values() for name in kind.turbine_names]
        raise table.error(0, "turbine", f"is no turbine of the farm, which has {listed(names, 4)}. Use those names.")
    if is_other.any():
        text = (
            f"{table.path.name}: The farm has no turbine {listed(dict.fromkeys(turbine[is_other]))}, so "
            f"{table.name_rows(is_other)} were NOT USED. Correct the names, or add them to turbine_names."
        )
        table.warnings.insert(0, Notice(text, "unknown_turbine", "farm.turbine_names"))
    return table.select(~is_other)


def type_by_name(farm: Farm) -> dict[tuple[str, ...], str]:
    return {turbine_key(turbine): name for name, kind in farm.given_types.items() for turbine in kind.turbine_names}


def identify(table: Table, farm: Farm, dates: np.ndarray) -> pd.DataFrame:
    """A row for each of the table's, with its `turbine`, `kind`, `component` and `place`."""
    counts = counts_of(farm)
    component, place = parts_of(table, counts)
    is_equipment = np.isin(component, list(farm.equipment))
    turbine = table.labels("turbine", allow_missing=True)
    table.require(is_equipment | (turbine != ""), "turbine", "holds no value. Fill it in, or delete the row.")
    kind = np.full(len(table), "", object)
    if not is_equipment.all():
        own = ~is_equipment
        kind[own] = turbine_types_of(table.select(own), farm, turbine[own], component[own])
    for row in np.flatnonzero(is_equipment & (place == UNPLACED)):
        place[row] = _unit(table, farm, int(row), turbine[row], component[row], counts[component[row]])
    rows = pd.DataFrame({"turbine": turbine, "kind": kind, "component": component, "place": place, "date": dates})
    rows.loc[turbine == "", "turbine"] = WHOLE_FARM
    shared = rows[is_equipment].groupby(["component", "place"])["turbine"].transform("first")
    rows.loc[is_equipment, "turbine"] = shared
    rows["place"], specs = with_places(table, rows, counts), specs_of(farm)
    most = [specs[pair].count if pair[0] else counts[pair[1]] for pair in zip(kind, component, strict=True)]
    table.require((rows["place"] < most).to_numpy(), "turbine", "has fewer such parts. Correct the row.")
    return rows.drop(columns="date")


def _unit(table: Table, farm: Farm, row: int, turbine: str, name: str, units: int) -> int:
    """A cable section is that of the row's turbine. Another unit may have its number in the turbine's cell."""
    item = farm.equipment[name]
    if item.string:
        kinds = [type_by_name(farm).get(turbine_key(turbine))] if type_by_name(farm) else farm.given_types
        for number in (number for kind in kinds if kind for number in numbers_of(farm, {turbine: kind}).values()):
            return number
        problem = f"does not show which section of {name} this is. Name its turbine as in turbine_names, or by number."
    elif (part := part_of(turbine, [name])) and UNPLACED < part[1] < units:
        return part[1]
    else:
        problem = f"does not show which of the {units} units of {name} this is. Write the component as '{name} 1'."
    raise table.error(row, "turbine", problem)


def turbine_types_of(table: Table, farm: Farm, turbine: np.ndarray, component: np.ndarray) -> np.ndarray:
    """Return each row's turbine type: from the farm's names, from its column, or else from its components."""
    types, by_name = farm.types, type_by_name(farm)
    if len(types) == 1:
        return np.full(len(table), next(iter(types)), object)
    kind = np.array([by_name.get(turbine_key(name)) for name in turbine], object)
    if not all(kind) and table.has("turbine_type"):
        labels = table.labels("turbine_type")
        kind = np.array([named(label, types) for label in labels], object)
        for row in np.flatnonzero(pd.isna(kind))[:1]:
            advice = f"{suggest(labels[row], types)} Or choose the farm that has it, with farm=NAME."
            raise table.error(row, "turbine_type", f"is no type of the farm. {advice}")
        usual = pd.Series(kind).groupby(turbine).transform("first").to_numpy()
        table.require(kind == usual, "turbine_type", "differs from the turbine's earlier rows. Correct it.")
    for name, rows in pd.Series(np.flatnonzero(pd.isna(kind))).groupby(turbine[pd.isna(kind)], sort=False):
        kind[rows] = type_by_parts(table, farm, str(name), set(component[rows]))
    belongs = np.array([key in types[name].components for name, key in zip(kind, component, strict=True)])
    table.require(
        belongs, "turbine_type" if table.has("turbine_type") else "turbine", "has no such component. Correct it."
    )
    return kind


def type_by_parts(table: Table, farm: Farm, turbine: str, components: set[str]) -> str:
    fitting = [key for key, kind in farm.given_types.items() if components <= set(kind.components)]
    if len(fitting) != 1:
        raise InputError(
            f"{table.path}: the components of {turbine} do not show its type. Add a column named turbine type, "
            f"holding {' or '.join(farm.given_types)}, or give each type its turbine_names."
        )
    return fitting[0]
