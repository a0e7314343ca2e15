"""The settings of `model=spares`."""

from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import BeforeValidator, Field, field_validator, model_validator

from cbmstudy import NonNegative, Positive, Probability, Settings
from cbmstudy.reliability import ObservationSettings
from cbmstudy.tables import time_unit
from cbmstudy_spares.weeks import Counting

MOST_UNITS = 10_000
MOST_COVARIATES = 20
_RESERVED = {"timestamp", "time", "turbine", "id", "unit", "part", "age", "start", "stop", "event", "running"}

_one_or_more = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
Names = Annotated[tuple[str, ...], _one_or_more]


class Threshold(Settings):
    """A reading counts if it is over `above` or under `below`. A bare number means `above`."""

    above: float | None = None
    below: float | None = None

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("give the limit as a number, or as above or below.")
        if self.above is not None and self.below is not None and self.below > self.above:
            raise ValueError("every reading would count, as below is higher than above. Swap them.")
        return self


class SparesSettings(ObservationSettings):
    scada: Names | None = None
    thresholds: dict[str, Threshold] = Field(default_factory=dict, max_length=MOST_COVARIATES)
    turbine_pattern: str | None = None
    replacements: str | None = None
    replacement_columns: dict[str, str | None] = Field(default_factory=dict)
    start: str | None = None
    end: str | None = None
    counting: Counting = "previous_week"
    min_coverage: Annotated[float, Field(ge=0, le=1)] = 0.5
    max_gap: Annotated[int, Field(ge=0, le=10_000)] = 4

    covariates: Names | None = None
    covariate_sets: Annotated[tuple[Annotated[Names, Field(min_length=1)], ...], Field(max_length=100)] = ()
    select: Literal["all", "smallest_p"] = "all"

    shape: Annotated[float, Field(ge=0.02, le=200)] | None = None
    scale: Positive | None = None
    coefficients: dict[str, float] = Field(default_factory=dict)

    fleet: str | None = None
    fleet_columns: dict[str, str | None] = Field(default_factory=dict)
    units: Annotated[int, Field(ge=1, le=MOST_UNITS)] | None = None
    age: Annotated[tuple[NonNegative, ...], _one_or_more, Field(min_length=1, max_length=MOST_UNITS)] | None = None
    condition: dict[str, Annotated[tuple[float, ...], _one_or_more]] = Field(default_factory=dict)

    time_unit: str | None = None
    lead_time: Positive = 10
    demand: Literal["poisson_binomial", "binomial"] = "poisson_binomial"
    service_level: Probability | None = None
    holding_cost: Positive | None = None
    shortage_cost: Positive | None = None
    stock: Annotated[int, Field(ge=0, le=10**9)] | None = None

    @field_validator("thresholds", mode="before")
    @classmethod
    def _accept_bare_limits(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        if taken := _RESERVED & set(value):
            raise ValueError(f"the name {min(taken)} is taken. Choose another, and set its model.columns.NAME.")
        return {name: limit if isinstance(limit, dict) else {"above": limit} for name, limit in value.items()}

    @field_validator("installed", "start", "end")
    @classmethod
    def _check_date(cls, value: str | None) -> str | None:
        if value is not None and pd.isna(pd.to_datetime(value, format="ISO8601", errors="coerce")):
            raise ValueError(f"{value!r} is not a date. Write it like 2024-01-31.")
        return value

    @field_validator("time_unit")
    @classmethod
    def _name_the_unit(cls, value: str | None) -> str | None:
        return time_unit(value) or value

    @model_validator(mode="after")
    def _check_combinations(self) -> Self:
        for one, other in (("shape", "scale"), ("holding_cost", "shortage_cost"), ("scada", "thresholds")):
            if bool(getattr(self, one)) != bool(getattr(self, other)):
                example = ", as in model.thresholds.generator_temp=100" if one == "scada" else ""
                raise ValueError(f"model.{one} and model.{other} go together. Give both{example}.")
        for one, other in (("data", "scada"), ("data", "replacements"), ("fleet", "age"), ("fleet", "units")):
            if getattr(self, one) and getattr(self, other):
                raise ValueError(f"model.{one} and model.{other} are alternatives. Keep one of them.")
        for key in ("component", "installed", "end"):
            if getattr(self, key) and not (self.scada or self.replacements):
                raise ValueError(f"model.{key}: applies to model.scada and model.replacements. Give one, or remove it.")
        if self.turbine_pattern and not self.scada:
            raise ValueError("model.turbine_pattern: applies to SCADA files. Give model.scada too, or remove it.")
        if self.scada and not (self.replacements or self.shape):
            raise ValueError("model.replacements: a fit needs the log of replacements. Or give model.shape and scale.")
        if self.scada and self.time_unit not in (None, "weeks"):
            raise ValueError("model.time_unit: with SCADA files every time is in weeks. Remove it.")
        if self.age is None and (
            self.units or (self.shape and not (self.data or self.scada or self.replacements or self.fleet))
        ):
            raise ValueError("model.age: the running units' age is required. Give it with model.units, or model.fleet.")
        return self
