"""The keys of `model=plan`."""

import datetime
from typing import Annotated, Any

from pydantic import Field, field_validator

from cbmstudy.farm.spec.quantities import as_date
from cbmstudy.models.farm.settings import RegisteredEvaluator
from cbmstudy.reliability import FleetSettings


class PlanSettings(FleetSettings):
    evaluator: RegisteredEvaluator
    #: Today, if it is later than the export's end.
    today: datetime.date | None = Field(None, alias="date")
    #: The age in years at which the turbines are retired, unless `extend` has a project.
    design_life: Annotated[float, Field(gt=0, le=100)] = 25
    #: The folder of the last plan.
    previous: str | None = None

    @field_validator("today", mode="before")
    @classmethod
    def _a_date(cls, value: Any) -> Any:
        return None if value is None else as_date(value)
