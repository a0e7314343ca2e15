"""The keys of a farm file, and what follows from them."""

import datetime
import math
import os
from collections.abc import Iterator
from typing import Any, Literal, TypeVar

from pydantic import Field, field_validator

from cbmstudy.farm.spec.components import Component, Components, TurbineType
from cbmstudy.farm.spec.damage import MAX_METHODS, Detection, Repair
from cbmstudy.farm.spec.defaults import implies_operations
from cbmstudy.farm.spec.equipment import MAX_EQUIPMENT, Equipment
from cbmstudy.farm.spec.logistics import CREW, MAX_RESOURCES, MAX_SERVICES, PowerCurve, Resource, Service, Technicians
from cbmstudy.farm.spec.quantities import (
    UNITS_PER_YEAR,
    Cost,
    Count,
    Deviation,
    Share,
    Time,
    TimeOrZero,
    as_date,
    unit_name,
)
from cbmstudy.settings import Settings

RuleSet = Literal["paper", "operations"]
C = TypeVar("C", bound=Component)
Job = Component | Service | Repair


class Project(Settings):
    """A finite remaining `life`, with costs discounted at `discount_rate` a year. `start` sets the season.

    With `retire`, a turbine stays stopped where its repair costs more than the output that is left.
    """

    life: Time
    discount_rate: float = Field(0, ge=0, lt=1)
    start: str | None = None
    retire: bool = False

    @field_validator("start", mode="before")
    @classmethod
    def _a_date(cls, start: Any) -> Any:
        return None if start is None else as_date(start).isoformat()


class FarmKeys(Settings):
    turbines: Count | None = None
    components: Components | None = None
    turbine_types: dict[str, TurbineType] | None = Field(None, min_length=1)
    lead_time: TimeOrZero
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
    rules: RuleSet | None = None
    prediction_sd: Deviation | None = None
    resources: dict[str, Resource] = Field(default_factory=dict, max_length=MAX_RESOURCES)
    technicians: Technicians | None = None
    services: dict[str, Service] = Field(default_factory=dict, max_length=MAX_SERVICES)
    weather: list[str] = Field(default_factory=list, max_length=200)
    weather_columns: dict[Literal["time", "wind", "wave"], str] = Field(default_factory=dict)
    wind_unit: str | None = None
    utc_offset: float | None = Field(None, ge=-12, le=14)
    power_curve: PowerCurve | None = None
    turbine_names: list[str] = Field(default_factory=list)
    detection: dict[str, Detection] = Field(default_factory=dict, max_length=MAX_METHODS)
    equipment: dict[str, Equipment] = Field(default_factory=dict, max_length=MAX_EQUIPMENT)
    fixed_cost: Cost = 0

    @field_validator("time_unit", mode="before")
    @classmethod
    def _any_spelling(cls, unit: Any) -> Any:
        return unit_name(unit)

    @field_validator("weather", mode="before")
    @classmethod
    def _one_file_or_several(cls, weather: Any) -> Any:
        files = weather if isinstance(weather, list | tuple) else [] if weather is None else [weather]
        return [os.fspath(file) if isinstance(file, os.PathLike) else file for file in files]

    @property
    def rules_in_force(self) -> RuleSet:
        return self.rules or ("operations" if implies_operations(self) else "paper")

    @property
    def given_types(self) -> dict[str, TurbineType]:
        """The turbine types as the file gives them. A uniform farm has one, named `turbine`."""
        keys = {"count": self.turbines, "components": self.components, "turbine_names": self.turbine_names}
        return self.turbine_types or {"turbine": TurbineType.model_construct(**keys)}  # type: ignore[arg-type]

    @property
    def types(self) -> dict[str, TurbineType]:
        """The turbine types, with every key filled in from the farm. A uniform farm has one, named `turbine`."""
        shared = ("inspection_cost", "monitoring_cost", "rated_power", "capacity_factor", "power_curve")
        types = {}
        for name, kind in self.given_types.items():
            keys = {key: getattr(self, key) for key in (*shared, "turbine_cost") if getattr(kind, key) is None}
            components = {part: self._filled(component) for part, component in kind.components.items()}
            types[name] = kind.model_copy(update={**keys, "components": components})
        return types

    def _filled(self, component: C) -> C:
        shared = ("lead_time", "error_persistence", "prediction_sd")
        keys = {key: getattr(self, key) for key in shared if getattr(component, key) is None}
        filled = component.model_copy(update=keys)
        if not filled.is_monitored:
            unmonitored = {"prediction_sd": None, "early_prediction_sd": None, "error_persistence": 0.0}
            filled = filled.model_copy(update=unmonitored)
        if component.rate:  # not among the keys that count as given, so a dump holds the rate alone
            filled.__dict__["scale"] = self.year / component.rate
        return filled

    def key_of(self, type_name: str) -> str:
        """The config key that holds a turbine type."""
        return f"farm.turbine_types.{type_name}" if self.turbine_types else "farm"

    def keyed_components(self, filled: bool = True) -> Iterator[tuple[str, Component]]:
        """Each type's components with their config keys, in the order of `all_components`."""
        for name, kind in (self.types if filled else self.given_types).items():
            for part, component in kind.components.items():
                yield f"{self.key_of(name)}.components.{part}", component

    @property
    def turbine_count(self) -> int:
        return self.turbines or sum(kind.count for kind in (self.turbine_types or {}).values())

    @property
    def all_components(self) -> list[Component]:
        """Each type's components, once."""
        return [component for kind in self.types.values() for component in kind.components.values()]

    def named_components(self) -> list[tuple[str, Component]]:
        """`all_components` with their names. In the metrics, those of one name are added up over the types."""
        return [item for kind in self.types.values() for item in kind.components.items()]

    @property
    def all_equipment(self) -> dict[str, Equipment]:
        """With every key filled in from the farm."""
        return {name: self._filled(item) for name, item in self.equipment.items()}

    def failing_items(self) -> list[tuple[str, Component]]:
        """`named_components`, then the equipment."""
        return [*self.named_components(), *self.all_equipment.items()]

    def populations(self) -> list[tuple[int, Component]]:
        """Each of `failing_items`, with how many of it the farm has."""
        parts = [(kind.count * part.count, part) for kind in self.types.values() for part in kind.components.values()]
        return parts + [
            (self.turbine_count if item.string else item.count, item) for item in self.all_equipment.values()
        ]

    def turbines_watched_by(self, method: Detection) -> int:
        """Those that have a component whose damage it can find."""
        return sum(
            kind.count
            for kind in self.given_types.values()
            if any(name in method.finds and part.stages for name, part in kind.components.items())
        )

    def keyed_jobs(self) -> Iterator[tuple[str, Job]]:
        """All that needs a resource, as the file gives it, with its config key."""
        for key, component in self.keyed_components(filled=False):
            yield key, component
            yield from (
                (f"{key}.damage.{name}.repair", item.repair) for name, item in component.damage.items() if item.repair
            )
        yield from ((f"farm.equipment.{name}", item) for name, item in self.equipment.items())
        yield from ((f"farm.services.{name}", item) for name, item in self.services.items())

    @property
    def all_jobs(self) -> list[Job]:
        return [job for _, job in self.keyed_jobs()]

    @property
    def all_resources(self) -> dict[str, Resource]:
        """The resources that some job needs. Unless the farm defines it, `crew` costs `visit_cost` a visit."""
        needed = {job.resource or CREW for job in self.all_jobs}
        known = {CREW: Resource(mobilisation_cost=self.visit_cost), **self.resources}
        return {name: resource for name, resource in known.items() if name in needed}

    def resource_of(self, job: Job) -> Resource:
        return self.resources.get(job.resource or CREW) or Resource(mobilisation_cost=self.visit_cost)

    def response_time(self, component: Component) -> float:
        """From an order to its visit, for one of `all_components`, where the stock is full and no visit is booked."""
        resource, lead_time = self.resource_of(component), 0.0 if component.stock else component.lead_time or 0.0
        if resource.permanent:
            return lead_time
        wait = self.wait_for_jobs(component.resource or CREW)
        return max(lead_time + wait, resource.mobilisation_time) + self._wait_for_campaign(resource)

    def wait_for_jobs(self, name: str) -> float:
        """A job's usual wait for others: the resource's `wait`, or the mean time until `call_after` failures."""
        resource = self.resources.get(name)
        if not resource or not resource.call_after:
            return resource.wait if resource else 0.0
        rate = sum(count / part.mean_life for count, part in self.populations() if (part.resource or CREW) == name)
        filling = (resource.call_after - 1) / 2 / rate if rate else self.year
        return min(filling, resource.wait if resource.has_deadline else math.inf)

    def _wait_for_campaign(self, resource: Resource) -> float:
        """The mean, from a random day."""
        days = sorted(datetime.date.fromisoformat(f"2000-{day}").toordinal() for day in resource.campaigns)
        gaps = [
            (later - day) / 366 for day, later in zip(days, [*days[1:], *(day + 366 for day in days[:1])], strict=True)
        ]
        return self.year * sum(gap**2 for gap in gaps) / 2

    def risk_horizon(self, component: Component) -> float:
        """The time within which a risk is the chance to fail, for one of `all_components`."""
        if self.rules_in_force == "paper":
            return component.lead_time or 0.0
        return max(self.response_time(component), self.inspection_interval)

    @property
    def year(self) -> float:
        """The length of a year in the farm's time unit."""
        return UNITS_PER_YEAR[self.time_unit]

    @property
    def hour(self) -> float:
        """The length of an hour in the farm's time unit."""
        return self.year / UNITS_PER_YEAR["hour"]

    @property
    def rate_unit(self) -> str:
        return f"{self.currency}/{self.time_unit}"
