"""The stages of damage before a failure, and the methods that detect them, as a farm file describes them."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from cbmstudy.farm.spec.logistics import Crew
from cbmstudy.farm.spec.quantities import Cost, Time, TimeOrZero
from cbmstudy.settings import Settings

MAX_STAGES = 12
MAX_METHODS = 12
#: The name of the one stage that `pf_interval` stands for.
ONLY_STAGE = "damaged"


class Repair(Settings):
    """Removes the damage and leaves the part's age, unless it `renews` the part."""

    cost: Cost
    lead_time: TimeOrZero = 0
    duration: TimeOrZero = 0
    resource: str | None = None
    technicians: Crew = 0
    renews: bool = False


class Stage(Settings):
    """`lasts` is its mean length, in running time."""

    lasts: Time
    repair: Repair | None = None


def _chances(value: Any) -> Any:
    if isinstance(value, Mapping):
        raise ValueError("give one chance, or a list with one for each stage, earliest first, such as [0.6, 0.85].")
    for chance in value if isinstance(value, list | tuple) else [value]:
        if isinstance(chance, bool) or not isinstance(chance, int | float) or not 0 <= chance <= 1:
            raise ValueError(f"{chance!r} is not a chance. Give a number from 0 to 1, such as 0.85 for 85%.")
    return value


class Detection(Settings):
    """Continuous monitoring, or with an `interval` an inspection of every turbine. Costs are for one turbine.

    `finds` has, for each component, the chance to find any stage, or a chance for each stage.
    """

    finds: dict[str, Annotated[float | list[float], BeforeValidator(_chances)]] = Field(min_length=1)
    interval: Time | None = None
    cost: Cost = 0
    yearly_cost: Cost = 0
    false_alarms: float = Field(0, ge=0, le=1e4)
    follow_up_cost: Cost = 0

    @model_validator(mode="after")
    def _cost_is_of_an_inspection(self) -> Self:
        if self.cost and self.interval is None:
            raise ValueError("its cost is that of one inspection. Add an interval, or use yearly_cost.")
        return self

    def chances(self, component: str, stages: int) -> list[float]:
        """For each of the component's stages."""
        chance = self.finds.get(component, 0.0)
        return chance if isinstance(chance, list) else [chance] * stages
