"""What jobs need, as a farm file describes it: vessels and cranes, technicians, and scheduled services."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from cbmstudy.farm.spec.quantities import Cost, Time, TimeOrZero
from cbmstudy.settings import Positive, Settings

CREW = "crew"
MAX_RESOURCES = 20
MAX_SERVICES = 20
MAX_UNITS = 1000
RESOURCE_TIME_KEYS = ("mobilisation_time", "charter", "wait", "travel_time")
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
    """`cost` is for each, a year."""

    count: int = Field(ge=1, le=100_000)
    cost: Cost = 0


class Service(Settings):
    """Scheduled work on every turbine, which renews nothing."""

    interval: Time
    duration: TimeOrZero = 0
    cost: Cost = 0
    resource: str | None = None
    technicians: Crew = 0
