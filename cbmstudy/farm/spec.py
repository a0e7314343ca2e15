"""A wind farm, as a farm file describes it."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from cbmstudy.settings import Settings

MAX_TURBINES = 10_000
MAX_COMPONENTS = 50
UNITS_PER_YEAR = {"hour": 8766.0, "day": 365.25, "week": 365.25 / 7, "month": 12.0, "year": 1.0}

Cost = Annotated[float, Field(ge=0, le=1e15)]
Time = Annotated[float, Field(ge=1e-9, le=1e12)]
TimeOrZero = Annotated[float, Field(ge=0, le=1e12)]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1, le=MAX_TURBINES)]


class Component(Settings):
    """A part whose life is Weibull(`scale`, `shape`). Keys left as None are taken from the farm."""

    scale: Time
    shape: float = Field(ge=0.1, le=100)
    failure_cost: Cost
    preventive_cost: Cost
    prediction_sd: float | None = Field(None, ge=1e-6, le=1)
    error_persistence: Share | None = None
    lead_time: Time | None = None
    failure_duration: TimeOrZero = 0
    preventive_duration: TimeOrZero = 0
    age: list[TimeOrZero] = Field(default_factory=lambda: [0.0], min_length=1)

    @field_validator("age", mode="before")
    @classmethod
    def _one_age_for_all_turbines(cls, age: Any) -> Any:
        return age if isinstance(age, list | tuple) else [age]

    @property
    def mean_life(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)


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


class Project(Settings):
    """A finite remaining `life`, with costs discounted at `discount_rate` a year."""

    life: Time
    discount_rate: float = Field(0, ge=0, lt=1)


class Farm(Settings):
    """Either `turbines` identical turbines made of `components`, or several `turbine_types`."""

    turbines: Count | None = None
    components: Components | None = None
    turbine_types: dict[str, TurbineType] | None = Field(None, min_length=1)
    lead_time: Time
    inspection_interval: Time
    visit_cost: Cost
    turbine_cost: Cost | None = None
    error_persistence: Share = 0
    inspection_cost: Cost = 0
    monitoring_cost: Cost = 0
    rated_power: float = Field(0, ge=0, le=100)
    capacity_factor: Share = 0
    energy_price: Cost = 0
    bill_lead_time_failures: bool = False
    monitor_during_lead_time: bool = False
    project: Project | None = None
    time_unit: Literal["hour", "day", "week", "month", "year"] = "day"
    currency: str = Field("$", min_length=1, max_length=12)

    @field_validator("time_unit", mode="before")
    @classmethod
    def _any_spelling(cls, unit: Any) -> Any:
        word = str(unit).strip().lower()
        return {"h": "hour", "d": "day"}.get(word, word.removesuffix("s"))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("turbines", "components"):
            if self.turbine_types and getattr(self, key):
                raise ValueError(f"farm.{key}: a farm with turbine_types gives these in each type. Remove this key.")
            if not self.turbine_types and not getattr(self, key):
                raise ValueError(f"farm.{key}: a value is required. Add it to the file, or give turbine_types.")
        if self.turbine_count > MAX_TURBINES:
            raise ValueError(f"farm.turbine_types: at most {MAX_TURBINES:,} turbines in all. Split the farm.")
        for name, kind in self.types.items():
            self._check_type(self.key_of(name), kind)
        return self

    def _check_type(self, key: str, kind: TurbineType) -> None:
        if kind.turbine_cost is None:
            raise ValueError(f"{key}.turbine_cost: a value is required. Add it to the file; it may be 0.")
        for needed in ("rated_power", "capacity_factor"):
            if (self.energy_price or kind.rated_power or kind.capacity_factor) and not getattr(kind, needed):
                raise ValueError(f"{key}.{needed}: lost energy needs both rated_power and capacity_factor. Add it.")
        for name, component in kind.components.items():
            where = f"{key}.components.{name}.age"
            if len(component.age) not in (1, kind.count):
                raise ValueError(f"{where}: has {len(component.age)} ages. Give one, or {kind.count}: one per turbine.")

    @property
    def types(self) -> dict[str, TurbineType]:
        """The turbine types, with every key filled in from the farm. A uniform farm has one, named `turbine`."""
        given = self.turbine_types or {"turbine": TurbineType(count=self.turbines, components=self.components)}
        types = {}
        for name, kind in given.items():
            components = {part: self._fill(component) for part, component in kind.components.items()}
            types[name] = self._fill(kind).model_copy(update={"components": components})
        return types

    def _fill(self, settings: Any) -> Any:
        return settings.model_copy(update={key: getattr(self, key, None) for key, value in settings if value is None})

    def key_of(self, type_name: str) -> str:
        """The config key that holds a turbine type."""
        return f"farm.turbine_types.{type_name}" if self.turbine_types else "farm"

    @property
    def turbine_count(self) -> int:
        return self.turbines or sum(kind.count for kind in (self.turbine_types or {}).values())

    @property
    def all_components(self) -> list[Component]:
        """Each type's components, once."""
        return [component for kind in self.types.values() for component in kind.components.values()]

    @property
    def year(self) -> float:
        """The length of a year in the farm's time unit."""
        return UNITS_PER_YEAR[self.time_unit]

    @property
    def rate_unit(self) -> str:
        return f"{self.currency}/{self.time_unit}"
