"""The parts of a turbine, as a farm file describes them."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, field_validator, model_serializer, model_validator

from cbmstudy.farm.spec.damage import MAX_STAGES, ONLY_STAGE, Stage
from cbmstudy.farm.spec.logistics import Crew, PowerCurve
from cbmstudy.farm.spec.quantities import Cost, Count, Deviation, Share, Time, TimeOrZero
from cbmstudy.settings import Settings

MAX_COMPONENTS = 50
MAX_STOCK = 10_000
TIME_KEYS = ("scale", "lead_time", "failure_duration", "preventive_duration", "age", "pf_interval")

LogDeviation = Annotated[float, Field(ge=0, le=3)]
_LOWEST_RATE = 1e-9
_STAND_INS = {"scale": 1.0, "shape": 1.0, "preventive_cost": 0.0}


class Uncertainty(Settings):
    """Standard deviations of the logarithms of a component's inputs. `correlation` is that of scale and shape."""

    scale: LogDeviation = 0
    shape: LogDeviation = 0
    correlation: float = Field(0, ge=-1, le=1)
    rate: LogDeviation = 0
    failure_cost: LogDeviation = 0
    preventive_cost: LogDeviation = 0
    prediction_sd: LogDeviation = 0


class Component(Settings):
    """A part whose life is Weibull(`scale`, `shape`), or that fails at random, at `rate` a year of running.

    Keys left as None are taken from the farm. `Farm.types` has them filled in, and a `rate` also as scale and shape.
    """

    scale: Time
    shape: float = Field(ge=0.1, le=100)
    failure_cost: Cost
    preventive_cost: Cost
    prediction_sd: Deviation | None = None
    error_persistence: Share | None = None
    lead_time: TimeOrZero | None = None
    failure_duration: TimeOrZero = 0
    preventive_duration: TimeOrZero = 0
    age: list[TimeOrZero] = Field(default_factory=lambda: [0.0], min_length=1)
    early_prediction_sd: Deviation | None = None
    monitored: bool | Literal["auto"] | None = None  # auto: if it has a prediction_sd
    rate: float | None = Field(None, ge=_LOWEST_RATE, le=1e5)
    repair: Literal["replace", "minimal"] = "replace"
    resource: str | None = None
    technicians: Crew = 0
    stock: int = Field(0, ge=0, le=MAX_STOCK)
    holding_cost: Cost = 0
    uncertainty: Uncertainty | None = None
    count: int = Field(1, ge=1, le=MAX_COMPONENTS)
    output_when_failed: Share = 0
    damage: dict[str, Stage] = Field(default_factory=dict, max_length=MAX_STAGES)
    damage_spread: LogDeviation = 0.5
    pf_interval: Time | None = None

    @field_validator("age", mode="before")
    @classmethod
    def _one_age_for_all_turbines(cls, age: Any) -> Any:
        return age if isinstance(age, list | tuple) else [age]

    @field_validator("rate", mode="before")
    @classmethod
    def _never_as_the_lowest_rate(cls, rate: Any) -> Any:
        return _LOWEST_RATE if rate == 0 and rate is not False else rate

    @model_validator(mode="wrap")
    @classmethod
    def _leave_out_what_is_not_needed(cls, values: Any, build: Any) -> Self:
        if not isinstance(values, Mapping):
            return build(values)
        absent = []
        if values.get("rate") is not None:
            if values.get("scale") is not None or values.get("shape") is not None:
                raise ValueError("has both a rate and a Weibull life. Remove either rate, or scale and shape.")
            absent = [key for key in _STAND_INS if values.get(key) is None]
        elif "preventive_cost" not in values and cls._may_lack_preventive_cost(values):
            absent = ["preventive_cost"]
        component = build({**values, **{key: _STAND_INS[key] for key in absent}})
        component.model_fields_set.difference_update(absent)
        if not component.is_monitored and component.monitored is True:
            kind = "a rate" if component.rate else "repair: minimal"
            raise ValueError(f"a part with {kind} cannot be monitored. Remove monitored: true.")
        if component.damage and component.pf_interval:
            raise ValueError("has both damage stages and a pf_interval, which is short for one stage. Remove either.")
        return component

    @classmethod
    def _may_lack_preventive_cost(cls, values: Mapping[str, Any]) -> bool:
        stages = values["damage"].values() if isinstance(values.get("damage"), Mapping) else ()
        is_repaired = any(
            item.get("repair") if isinstance(item, Mapping) else getattr(item, "repair", None) for item in stages
        )
        return values.get("monitored") is False or values.get("repair") == "minimal" or is_repaired

    @model_serializer(mode="wrap")
    def _without_stand_ins(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        absent = _STAND_INS.keys() - self.model_fields_set
        return {key: value for key, value in dump(self).items() if key not in absent}

    @property
    def mean_life(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    @property
    def is_monitored(self) -> bool:
        is_auto = self.monitored == "auto" or (self.monitored is None and bool(self.damage or self.pf_interval))
        is_off = self.monitored is False or (is_auto and self.prediction_sd is None)
        return not is_off and self.rate is None and self.repair == "replace"

    @property
    def is_replaceable(self) -> bool:
        """Whether a policy may replace it before it fails."""
        return self.rate is None and "preventive_cost" in self.model_fields_set

    @property
    def is_exchangeable(self) -> bool:
        """Whether a policy may replace it once damage is found, as it may even where the part fails at random."""
        return self.is_replaceable or (bool(self.stages) and "preventive_cost" in self.model_fields_set)

    @property
    def stages(self) -> dict[str, Stage]:
        """Its stages of damage, earliest first."""
        return {ONLY_STAGE: Stage(lasts=self.pf_interval)} if self.pf_interval else self.damage

    def ages_of(self, place: int, turbines: int) -> list[float]:
        """One age for all the turbines, or one for each, of the part at this place among its `count`."""
        return self.age[place :: self.count] if len(self.age) == turbines * self.count else self.age


Components = Annotated[dict[str, Component], Field(min_length=1, max_length=MAX_COMPONENTS)]


class TurbineType(Settings):
    """`count` identical turbines. Keys left as None are taken from the farm."""

    count: Count
    components: Components
    turbine_cost: Cost | None = None
    inspection_cost: Cost | None = None
    monitoring_cost: Cost | None = None
    rated_power: float | None = Field(None, ge=0, le=100)
    capacity_factor: Share | None = None
    power_curve: PowerCurve | None = None
    turbine_names: list[str] = Field(default_factory=list)

    @property
    def parts(self) -> list[tuple[str, int]]:
        """Each part's component and its place among that one's `count`: one of each component, then the others."""
        others = [(name, place) for name, part in self.components.items() for place in range(1, part.count)]
        return [*((name, 0) for name in self.components), *others]
