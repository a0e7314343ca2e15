"""What jobs need, as a farm file describes it: vessels and cranes, technicians, and scheduled services."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from cbmstudy.farm.spec.days import DayOfYear
from cbmstudy.farm.spec.quantities import Cost, Time, TimeOrZero
from cbmstudy.settings import Positive, Settings

CREW = "crew"
MAX_RESOURCES = 20
MAX_SERVICES = 20
MAX_UNITS = 1000
RESOURCE_TIME_KEYS = ("mobilisation_time", "charter", "wait", "travel_time", "min_window", "transfer_time")
SERVICE_TIME_KEYS = ("interval", "duration")

Crew = Annotated[int, Field(ge=0, le=1000)]
Hour = Annotated[float, Field(ge=0, le=24)]


def _curve(curve: Any) -> Any:
    if isinstance(curve, Mapping):
        return list(curve.items())
    return curve


#: A file, or pairs of wind speed in m/s and power in MW.
PowerCurve = Annotated[str | list[tuple[float, float]], BeforeValidator(_curve)]


class Resource(Settings):
    """A vessel, a crane or a van. Without a `count` there are as many as the jobs need. `day_rate` is for 24 hours."""

    count: int | None = Field(None, ge=1, le=MAX_UNITS)
    teams: int = Field(1, ge=1, le=1000)
    permanent: bool = False
    mobilisation_time: TimeOrZero = 0
    mobilisation_cost: Cost = 0
    day_rate: Cost = 0
    charter: TimeOrZero = 0
    wait: TimeOrZero = 0
    shift: tuple[Hour, Hour] | None = None
    max_wind: Positive | None = None
    max_wave: Positive | None = None
    travel_time: TimeOrZero = 0
    transfer_time: TimeOrZero = 0
    min_window: TimeOrZero = 0
    leaves: Literal["shift_start", "any_time"] = "shift_start"
    call_after: int | None = Field(None, ge=1, le=100_000)
    campaigns: list[DayOfYear] = Field(default_factory=list, max_length=366)

    @field_validator("campaigns", mode="before")
    @classmethod
    def _one_campaign_or_several(cls, days: Any) -> Any:
        return days if isinstance(days, list | tuple) else [] if days is None else [days]

    @model_serializer(mode="wrap")
    def _tell_no_wait_from_0(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        keys = dump(self)
        if self.call_after and self.has_deadline:
            keys["wait"] = self.wait
        elif self.call_after:
            keys.pop("wait", None)
        return keys

    @field_validator("shift", mode="before")
    @classmethod
    def _clock_times(cls, shift: Any) -> Any:
        if not isinstance(shift, list | tuple):
            return shift
        matches = [re.fullmatch(r"(\d\d?):([0-5]\d)", str(hour)) for hour in shift]
        return [
            int(match[1]) + int(match[2]) / 60 if match else hour for match, hour in zip(matches, shift, strict=True)
        ]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.shift and not self.shift_hours:
            raise ValueError("its shift has no length. Give the first and last hour, such as [7, 19].")
        if self.permanent and self.count is None and self.day_rate:
            raise ValueError("a permanent resource is paid for each unit, every day. Add its count.")
        return self

    @property
    def shift_hours(self) -> float:
        """A shift such as [19, 7] runs through midnight."""
        first, last = self.shift or (0, 24)
        return last - first if last >= first else 24 + last - first

    @property
    def has_deadline(self) -> bool:
        """False if it comes only for `call_after` jobs, however long the first has waited."""
        return not self.call_after or "wait" in self.model_fields_set

    @property
    def way_out(self) -> float:
        """From leaving until a team is at work. The way back takes as long."""
        return self.travel_time + self.transfer_time

    @property
    def makes_trips(self) -> bool:
        """Whether it goes out only as a weather window opens, with one job for each team."""
        return self.travel_time > 0 and self.shift_hours < 24 and self.leaves == "shift_start"

    @property
    def call_cost(self) -> float:
        return 0.0 if self.permanent else self.mobilisation_cost

    @property
    def stay(self) -> float:
        """The least time for which it stays, and is paid, once it is called."""
        return self.charter if self.count and not self.permanent else 0.0

    def hire_rate(self, hour: float) -> float:
        """What a unit of time on site adds to the bill. `hour` is an hour in the farm's unit of time."""
        return 0.0 if self.permanent else self.day_rate / (24 * hour)

    def visit_cost(self, hour: float, on_site: float = 0.0) -> float:
        """What a visit costs that needs it `on_site` for so long; by default, the least that a call costs."""
        return 0.0 if self.permanent else self.call_cost + max(self.stay, on_site) / (24 * hour) * self.day_rate

    def response_time(self, lead_time: float) -> float:
        """From an order to the visit, where none is on its way."""
        return lead_time if self.permanent else max(lead_time + self.wait, self.mobilisation_time)


class Technicians(Settings):
    """`cost` is for each, a year. `on_duty` is the share of them that is at work on a day."""

    count: int = Field(ge=1, le=100_000)
    cost: Cost = 0
    on_duty: float = Field(1, gt=0, le=1)

    @property
    def at_work(self) -> int:
        return math.floor(self.count * self.on_duty + 1e-9)


class Service(Settings):
    """Scheduled work on every turbine, which renews nothing."""

    interval: Time
    duration: TimeOrZero = 0
    cost: Cost = 0
    resource: str | None = None
    technicians: Crew = 0
    season: tuple[DayOfYear, DayOfYear] | None = None
