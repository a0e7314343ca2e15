"""`model.vary`: farm keys that are searched together with the policy."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from cbmstudy.contract import Dimension, Params
from cbmstudy.errors import InputError, suggest
from cbmstudy.farm import Farm
from cbmstudy.farm.spec.defaults import TIME_PATHS
from cbmstudy.farm.spec.logistics import CREW
from cbmstudy.farm.wording import setting
from cbmstudy.settings import validate

Path = tuple[str, ...]

_MOST_KEYS = 12
_TIMES = {path.rpartition(".")[2] for path in TIME_PATHS}
_NAMED_GROUPS = ("components", "resources", "services", "turbine_types", "detection", "equipment", "damage")
_HALF = 0.499  # so that the end values of a whole number are tried as often as the others
_LOG_RATIO = 10
_STEP = 0.1  # of its range, for a key that is not a whole number


@dataclass(frozen=True)
class VariedKey:
    path: Path
    low: float
    high: float
    start: float | None
    is_whole: bool
    unit: str

    @property
    def name(self) -> str:
        return ".".join(self.path)

    @property
    def dimension(self) -> Dimension:
        if self.is_whole:
            return Dimension(self.name, self.low - _HALF, self.high + _HALF, integer=True, start=self.start)
        is_log = 0 < _LOG_RATIO * self.low <= self.high
        return Dimension(self.name, self.low, self.high, log=is_log, start=self.start, unit=self.unit)

    def neighbours(self, value: float) -> tuple[float, float]:
        if self.dimension.log:
            factor = (self.high / self.low) ** _STEP
            return value / factor, value * factor
        step = 1 if self.is_whole else _STEP * (self.high - self.low)
        return value - step, value + step

    def text(self, value: float) -> str:
        return setting(self.name, value, self.unit)


class Variation:
    """A farm, and the keys of it that are searched."""

    def __init__(self, farm: Farm, vary: Mapping[str, Any]) -> None:
        self._farm, self._values = farm, farm.model_dump(exclude_unset=True)
        ranges = dict(_leaves(vary, ()))
        if len(ranges) > _MOST_KEYS:
            raise InputError(f"model.vary: at most {_MOST_KEYS} keys can be searched together. Hold some of them.")
        if any(path[:2] == ("resources", CREW) for path in ranges) and CREW not in farm.resources:
            crew = {"mobilisation_cost": farm.visit_cost}
            self._values |= {"resources": {**self._values.get("resources", {}), CREW: crew}, "visit_cost": 0}
        self.keys = [self._key(path, limits) for path, limits in ranges.items()]
        # A key such as `stock` brings the operations rules, which must then hold where it is 0 too.
        if len({corner.rules_in_force for corner in self.corners()}) > 1:
            self._values["rules"] = "operations"

    def farm_at(self, params: Params) -> Farm:
        if not self.keys:
            return self._farm
        return validate(Farm, self.values_at(params), "farm")

    def values_at(self, params: Params) -> dict[str, Any]:
        """The keys of a farm file."""
        values = self._values
        for key in self.keys:
            values = _with_value(values, key.path, params[key.name])
        return values

    def corners(self) -> list[Farm]:
        """The farms with every key at its lowest, and at its highest, where those are possible."""
        farms = []
        for end in ("low", "high"):
            with suppress(InputError):
                farms.append(self.farm_at({key.name: getattr(key, end) for key in self.keys}))
        return farms or [validate(Farm, self._values, "farm")]

    def _key(self, path: Path, limits: Any) -> VariedKey:
        name = f"model.vary.{'.'.join(path)}"
        if not isinstance(limits, list | tuple) or len(limits) != 2 or None in limits:
            raise InputError(f"{name}: give the lowest and the highest value, as in '{name}=[1,5]'.")
        self._check_path(name, path)
        try:
            farms = [validate(Farm, _with_value(self._values, path, limit), "farm") for limit in limits]
        except InputError as error:
            raise InputError(f"{name}: an end of this range gives a farm that is not valid.\n{error}") from None
        low, high = (_value_at(farm.model_dump(), path) for farm in farms)
        if isinstance(low, bool) or not isinstance(low, int | float):
            raise InputError(f"{name}: only a key that holds one number can be searched. Sweep it with -m instead.")
        if low >= high:
            raise InputError(f"{name}: give the lowest value first, and a higher one after it.")
        unit = f"{self._farm.time_unit}s" if path[-1] in _TIMES else ""
        return VariedKey(path, low, high, _value_at(self._farm.model_dump(), path), isinstance(low, int), unit)

    def _check_path(self, name: str, path: Path) -> None:
        """A mistyped name must not become a new resource or component."""
        if path[0] == "farm":
            raise InputError(f"{name}: leave out `farm.`, as in model.vary.{'.'.join(path[1:])}.")
        for depth in range(1, len(path) - 1):
            members = _value_at(self._values, path[:depth]) or {}
            if path[depth - 1] in _NAMED_GROUPS and path[depth] not in members:
                raise InputError(
                    f"{name}: the farm has no {'.'.join(path[: depth + 1])}. {suggest(path[depth], members)}"
                )


def _leaves(node: Mapping[str, Any], above: Path) -> Iterator[tuple[Path, Any]]:
    """A file may also give a whole dotted key. A key that is null is not searched."""
    for key, value in node.items():
        path = (*above, str(key)) if above else tuple(str(key).split("."))
        if isinstance(value, Mapping):
            yield from _leaves(value, path)
        elif value is not None:
            yield path, value


def _with_value(node: Any, path: Path, value: Any) -> Any:
    if not path:
        return value
    members = node if isinstance(node, Mapping) else {}
    return {**members, path[0]: _with_value(members.get(path[0]), path[1:], value)}


def _value_at(node: Any, path: Path) -> Any:
    for key in path:
        node = node.get(key) if isinstance(node, Mapping) else None
    return node
