"""The spares today, and the parts' ages today, where the farm file has those at its start."""

from collections.abc import Mapping, Sequence

import numpy as np

from cbmstudy.errors import InputError, suggest
from cbmstudy.farm.orders.dates import notice_needed
from cbmstudy.farm.orders.parts import KnownPart
from cbmstudy.farm.orders.sizing import rows_of
from cbmstudy.farm.spec import Farm

#: For each stock, by turbine type and component: when each of its spares is on the shelf, which is 0 if it is there.
Shelf = dict[tuple[str, str], list[float]]


def shelf_of(farm: Farm, parts: Sequence[KnownPart], given: Mapping[str, int]) -> Shelf:
    """Unless their number is `given`, a spare is gone for each part on order. Each that is gone has been reordered."""
    items = [((kind, *item) for item in own.components.items()) for kind, own in farm.types.items()]
    items.append(("", *item) for item in farm.all_equipment.items())
    stocks = {(kind, name): item for own in items for kind, name, item in own if item.stock}
    for name in given.keys() - {name for _, name in stocks}:
        known = suggest(name, [name for _, name in stocks]) if stocks else ""
        raise InputError(f"model.spares.{name}: the farm keeps no such spares. Set that component's stock. {known}")
    shelf = {}
    for (kind, name), item in stocks.items():
        if given.get(name, 0) > item.stock:
            raise InputError(f"model.spares.{name}: that is more than its stock of {item.stock}. Raise the stock.")
        own = [part for part in parts if (part.type_name, part.state.component) == (kind, name)]
        lead_time, notice = item.lead_time or 0.0, notice_needed(farm, item)
        ordered = [min((part.state.due_in or 0.0) - notice, 0.0) for part in own if _has_taken_one(part)]
        gone = item.stock - given[name] if name in given else min(len(ordered), item.stock)
        back = sorted((max(time + lead_time, 1e-9 * lead_time) for time in ordered), reverse=True)
        shelf[kind, name] = [*back, *[lead_time] * gone][:gone] + [0.0] * (item.stock - gone)
    return shelf


def _has_taken_one(part: KnownPart) -> bool:
    return part.state.on_order and not part.mending


def as_spares(shelf: Shelf) -> np.ndarray:
    """As the engine holds them."""
    return np.array([time for times in shelf.values() for time in times])


def with_todays_ages(farm: Farm, parts: Sequence[KnownPart]) -> Farm:
    """`farm` has room for the parts. Those that are not listed keep their ages."""
    rows, first, types = rows_of(farm, parts), 0, {}
    for name, kind in farm.given_types.items():
        ages = {
            key: np.column_stack(
                [np.broadcast_to(item.ages_of(place, kind.count), kind.count) for place in range(item.count)]
            )
            for key, item in kind.components.items()
        }
        for part, row in zip(parts, rows, strict=True):
            if part.type_name == name and part.kind:
                ages[part.state.component][row - first, part.state.place] = part.state.age
        components = {
            key: item.model_copy(update={"age": ages[key].ravel().tolist()}) for key, item in kind.components.items()
        }
        types[name], first = kind.model_copy(update={"components": components}), first + kind.count
    return farm.model_copy(update={"turbine_types": types} if farm.turbine_types else {"components": components})
