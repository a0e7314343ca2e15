"""The components' estimated inputs, and the same farm with other values of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component

LIFE_KEYS = ("scale", "shape", "rate")
COST_KEYS = ("failure_cost", "preventive_cost")
#: No input is taken further from its nominal value than this factor, which bounds a simulation's work.
MOST_FACTOR = 20.0
TIME_KEYS = ("lead_time", "failure_duration", "preventive_duration")
_MOST_DRAWS = 1024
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


def inputs_of(farm: Farm, times: bool = False) -> list[Input]:
    """A component's shape comes straight after its scale. With `times`, lead times and durations are among them."""
    parts = [(kind, name, part) for kind, item in farm.types.items() for name, part in item.components.items()]
    parts += [("farm", name, item) for name, item in farm.all_equipment.items()]
    shared: dict[tuple, list[int]] = {}
    for place, (_, name, part) in enumerate(parts):
        for key in _keys(part) + [key for key in TIME_KEYS if times and getattr(part, key)]:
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


def spread_normals(count: int, draws: int, seed: int) -> np.ndarray:
    """Standard normals, with `count` columns, that cover their range evenly. `draws` is a power of two."""
    return ndtri(qmc.Sobol(count, seed=seed % 2**32).random(draws).clip(1e-9, 1 - 1e-9))


def drawn_factors(farm: Farm, most: int, seed: int) -> np.ndarray | None:
    """Up to `most` draws of the uncertain inputs, as `Run.factors`; None if the farm states no uncertainty."""
    if not (inputs := uncertain_inputs(farm)):
        return None
    normals = spread_normals(len(inputs), 2 ** (min(most, _MOST_DRAWS).bit_length() - 1), seed)
    names = {"rate": ["scale"], "prediction_sd": ["prediction_sd", "early_sd"]}
    fields = dict.fromkeys(name for item in inputs for name in names.get(item.key, [item.key]))
    table = np.ones((len(normals), len(farm.failing_items())), [(name, float) for name in fields])
    drawn = _along_the_ridge(inputs, factors_of(inputs, normals)).clip(1 / MOST_FACTOR, MOST_FACTOR)
    for item, factors in zip(inputs, drawn.T, strict=True):
        if item.key == "shape":
            factors = factors.clip(_SHAPES[0] / item.value, _SHAPES[1] / item.value)
        for name in names.get(item.key, [item.key]):
            table[name][:, item.places] = (1 / factors if item.key == "rate" else factors)[:, None]
    return table


def _along_the_ridge(inputs: Sequence[Input], factors: np.ndarray) -> np.ndarray:
    """Bend correlated draws of a scale and a shape, so that the hazard up to the best-known age is lognormal.

    Records fix the number of failures up to about one age, and the pairs that agree with it lie on a curve. Lognormal
    pairs lie on its tangent, whose ends predict several times the failures. Small errors are drawn alike either way.
    """
    for column, (scale, shape) in enumerate(pairwise(inputs)):
        if (scale.key, shape.key) == ("scale", "shape") and scale.places == shape.places and shape.correlation:
            pivot = -shape.correlation * scale.sd / shape.sd  # the logarithm of the scale over that age
            rest = np.log(factors[:, column]) + pivot * np.log(factors[:, column + 1])
            factors[:, column] = np.exp(np.minimum((pivot + rest) / factors[:, column + 1] - pivot, 10))
    return factors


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
