"""The components' estimated inputs, and the same farm with other values of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component

LIFE_KEYS = ("scale", "shape", "rate")
COST_KEYS = ("failure_cost", "preventive_cost")
#: No input is taken further from its nominal value than this factor, which bounds a simulation's work.
MOST_FACTOR = 20.0
_SHAPES = (0.1, 100.0)


@dataclass(frozen=True)
class Input:
    """One estimate. Turbine types that give a component the same estimate share it, and so err together.

    `places` index `farm.failing_items()`. `sd` is that of its logarithm, or 0 where the farm states none.
    """

    component: str
    key: str
    value: float
    sd: float
    correlation: float
    places: tuple[int, ...]


def inputs_of(farm: Farm) -> list[Input]:
    """A component's shape comes straight after its scale."""
    parts = [(kind, name, part) for kind, item in farm.types.items() for name, part in item.components.items()]
    parts += [("farm", name, item) for name, item in farm.all_equipment.items()]
    shared: dict[tuple, list[int]] = {}
    for place, (_, name, part) in enumerate(parts):
        for key in _keys(part):
            sd = getattr(part.uncertainty, key, 0.0)
            fit = _fit(part) if key in LIFE_KEYS else ()
            shared.setdefault((name, key, getattr(part, key), sd, fit), []).append(place)
    inputs = []
    for (name, key, value, sd, _), places in shared.items():
        is_everywhere = len(places) == sum(other == name for _, other, _ in parts)
        label = name if is_everywhere else f"{name} ({', '.join(parts[place][0] for place in places)})"
        correlation = getattr(parts[places[0]][2].uncertainty, "correlation", 0.0) if key == "shape" else 0.0
        inputs.append(Input(label, key, value, sd, correlation, tuple(places)))
    return inputs


def uncertain_inputs(farm: Farm) -> list[Input]:
    return [item for item in inputs_of(farm) if item.sd]


def _keys(part: Component) -> list[str]:
    keys = ["rate"] if part.rate else ["scale", "shape"]
    keys += COST_KEYS if part.is_exchangeable else COST_KEYS[:1]
    return [key for key in [*keys, "prediction_sd"] if getattr(part, key)]


def _fit(part: Component) -> tuple[float, ...]:
    return part.scale, part.shape, *(getattr(part.uncertainty, key, 0.0) for key in (*LIFE_KEYS, "correlation"))


def factors_of(inputs: Sequence[Input], normals: np.ndarray) -> np.ndarray:
    """Turn independent standard normals, a column for each input, into lognormal factors with a median of 1."""
    scores = np.array(normals, float)
    for column, item in enumerate(inputs):
        before = inputs[column - 1]
        if column and item.key == "shape" and (before.key, before.places) == ("scale", item.places):
            own = np.sqrt(1 - item.correlation**2) * scores[..., column]
            scores[..., column] = item.correlation * scores[..., column - 1] + own
    return np.exp(scores * [item.sd for item in inputs])


def scaled(farm: Farm, inputs: Sequence[Input], factors: Sequence[float] | np.ndarray) -> Farm:
    """The farm with each input multiplied by its factor."""
    given = [*(part for _, part in farm.keyed_components(filled=False)), *farm.equipment.values()]
    changes: list[dict[str, float]] = [{} for _ in given]
    for item, asked in zip(inputs, factors, strict=True):
        factor = min(max(float(asked), 1 / MOST_FACTOR), MOST_FACTOR)
        value = item.value * factor
        for place in item.places:
            changes[place][item.key] = min(max(value, _SHAPES[0]), _SHAPES[1]) if item.key == "shape" else value
            if item.key == "prediction_sd" and (early := given[place].early_prediction_sd):
                changes[place]["early_prediction_sd"] = early * factor
    parts = (part.model_copy(update=change) for part, change in zip(given, changes, strict=True))
    types = {
        name: kind.model_copy(update={"components": {part: next(parts) for part in kind.components}})
        for name, kind in farm.given_types.items()
    }
    turbines = {"turbine_types": types} if farm.turbine_types else {"components": types["turbine"].components}
    return farm.model_copy(update={**turbines, "equipment": dict(zip(farm.equipment, parts, strict=True))})
