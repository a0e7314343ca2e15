"""The search space as a unit cube, every point of which is a valid decision."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from cbmstudy.contract import Dimension, Params
from cbmstudy.errors import InputError, suggest
from cbmstudy.notices import Notice
from cbmstudy.study.request import MAX_TRIALS, OptimizerSettings

Position = Mapping[str, float]

_JUST_UNDER = 0.999
_NEAR_BOUND = 0.01


class Space:
    def __init__(self, dimensions: Sequence[Dimension], optimizer: OptimizerSettings) -> None:
        self.listed = optimizer.points
        self.dimensions = _with_user_ranges(dimensions, optimizer)
        self.free = [dimension for dimension in self.dimensions if dimension.value is None]

    def decode(self, position: Position) -> dict[str, float]:
        params: dict[str, float] = {}
        for dimension in self.dimensions:
            if dimension.value is not None:
                params[dimension.name] = dimension.value
                continue
            low, high = self._range(dimension, params)
            share = position[dimension.name]
            value = low * (high / low) ** share if dimension.log else low + (high - low) * share
            value = min(max(value, low), high)
            params[dimension.name] = round(value) if dimension.integer else value
        return params

    def encode(self, params: Params) -> dict[str, float]:
        position = {}
        for dimension in self.free:
            scale = math.log if dimension.log else float
            low, high = self._range(dimension, params)
            value = min(max(params[dimension.name], low), high)
            position[dimension.name] = (scale(value) - scale(low)) / (scale(high) - scale(low)) if high > low else 0.5
        return position

    def start(self) -> dict[str, float]:
        """The given values; for the rest, their usual settings where those fit, or else the middle of the range."""
        params = self.decode({dimension.name: 0.5 for dimension in self.free})
        for dimension in self.free:
            low, high = self._range(dimension, params)
            if dimension.start is not None and low <= dimension.start <= high:
                params[dimension.name] = dimension.start
            elif not low <= params[dimension.name] <= high:
                params[dimension.name] = (low + high) / 2
        return params

    def grid(self, trials: int) -> list[dict[str, float]]:
        """The listed points of each variable, and even steps along the others, as many as `trials` allows."""
        stepped = [dimension.name for dimension in self.free if dimension.name not in self.listed]
        listed_count = math.prod(len(values) for values in self.listed.values())
        if listed_count > MAX_TRIALS:
            raise InputError(f"optimizer.points: a grid may have at most {MAX_TRIALS:,} points. List fewer.")
        steps = max(1, int((trials / listed_count) ** (1 / max(len(stepped), 1)) + 1e-9))
        shares = [step / (steps - 1) for step in range(steps)] if steps > 1 else [0.5]
        points = []
        for values in product(*self.listed.values()):
            chosen = dict(zip(self.listed, values, strict=True))
            held = [replace(item, value=chosen.get(item.name, item.value)) for item in self.dimensions]
            part = Space(held, OptimizerSettings(name="grid"))
            points += [part.decode(dict(zip(stepped, at, strict=True))) for at in product(shares, repeat=len(stepped))]
        ordered = [(item.name, item.below) for item in self.dimensions if item.below]
        valid = {tuple(point.values()): point for point in points if all(point[a] < point[b] for a, b in ordered)}
        if not valid:
            raise InputError(f"optimizer.points: no point has {ordered[0][0]} below {ordered[0][1]}. List others.")
        return list(valid.values())

    def bound_warnings(self, params: Params) -> list[Notice]:
        warnings = []
        for dimension in self.free:
            name, share = dimension.name, self.encode(params)[dimension.name]
            if dimension.above and share < 0.5 and params[dimension.above] >= dimension.low:
                continue  # nothing lies beyond this bound
            if dimension.low < dimension.high and not _NEAR_BOUND < share < 1 - _NEAR_BOUND:
                side = "lower" if share < 0.5 else "upper"
                remedy = f"optimizer.points.{name}" if name in self.listed else f"'optimizer.bounds.{name}=[LOW,HIGH]'"
                text = (
                    f"The best {name}, {params[name]:.4g}, lies on the {side} bound of its search, "
                    f"so a better one may lie beyond. Widen the range with {remedy}."
                )
                warnings.append(Notice(text, "on_bound", f"optimizer.bounds.{name}"))
        return warnings

    def _range(self, dimension: Dimension, params: Params) -> tuple[float, float]:
        low, high = dimension.low, dimension.high
        for other in self.dimensions:
            if other.below == dimension.name and other.value is not None:
                low = max(low, other.value / _JUST_UNDER)
                high = max(high, low)
        if dimension.above and dimension.name not in self.listed:
            low = max(low, params[dimension.above])
        if dimension.below:
            high = min(high, params[dimension.below] * _JUST_UNDER)
        return min(low, high), high


def _with_user_ranges(dimensions: Sequence[Dimension], optimizer: OptimizerSettings) -> list[Dimension]:
    by_name = {dimension.name: dimension for dimension in dimensions}
    if optimizer.points and optimizer.name != "grid":
        raise InputError("optimizer.points: only a grid takes listed points. Add optimizer=grid.")
    listed = {name: (min(values), max(values)) for name, values in optimizer.points.items()}
    for key, ranges in (("bounds", optimizer.bounds), ("points", listed)):
        for name, (low, high) in ranges.items():
            free = [item.name for item in dimensions if item.value is None]
            if name not in free:
                raise InputError(f"optimizer.{key}.{name}: this variable is not searched. {suggest(name, free)}")
            if low > high or (by_name[name].log and low <= 0):
                raise InputError(f"optimizer.{key}.{name}: give positive values, the lowest first, as [LOW,HIGH].")
            by_name[name] = replace(by_name[name], low=low, high=high)
    return list(by_name.values())
