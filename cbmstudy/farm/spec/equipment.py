"""Equipment that turbines share, such as a substation or a cable, as a farm file describes it."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from cbmstudy.farm.spec.components import Component
from cbmstudy.farm.spec.quantities import Count

MAX_EQUIPMENT = 20
_OF_TURBINE_PARTS = ("damage", "pf_interval", "output_when_failed", "prediction_sd", "early_prediction_sd")


def _all_or_a_share(stops: Any) -> Any:
    if isinstance(stops, str) and stops.strip().lower() == "all":
        return 1.0
    if stops is not None and (isinstance(stops, bool) or not isinstance(stops, int | float) or not 0 <= stops <= 1):
        raise ValueError(f"{stops!r} is not a share of the turbines. Give `all`, or a number from 0 to 1.")
    return stops


class Equipment(Component):
    """`count` units that each serve the share `stops` of the turbines, or one cable section for each turbine, in
    strings of `string`. It ages by the calendar while it works, and is repaired on failure."""

    count: int = Field(1, ge=1, le=1000)
    monitored: Literal[False] = False
    stops: Annotated[float | None, BeforeValidator(_all_or_a_share)] = None
    string: Count | None = None

    @classmethod
    def _may_lack_preventive_cost(cls, values: Mapping[str, Any]) -> bool:
        return True

    @model_validator(mode="after")
    def _serves_turbines(self) -> Self:
        for key in _OF_TURBINE_PARTS:
            if getattr(self, key):
                raise ValueError(f"equipment is only repaired when it fails, so it takes no {key}. Remove that key.")
        if (self.stops is None) == (self.string is None):
            raise ValueError("give either stops (all, or the share of the turbines that a unit serves) or string.")
        if self.string and self.count > 1:
            raise ValueError("a string has one section for each turbine. Remove count.")
        return self

    @property
    def is_replaceable(self) -> bool:
        return False

    def served(self, turbines: int) -> list[tuple[int, int]]:
        """For each unit, the first turbine that its fault stops, and how many. They wrap around after the last."""
        if self.string:
            return [(first, min(self.string - first % self.string, turbines - first)) for first in range(turbines)]
        edges = [int(unit * (self.stops or 0) * turbines + 0.5) for unit in range(self.count + 1)]
        least = 1 if self.stops else 0
        return [(edges[unit] % turbines, max(edges[unit + 1] - edges[unit], least)) for unit in range(self.count)]
