"""The settings of `model=gearbox`, and the life and costs that they describe."""

from dataclasses import dataclass, field
from typing import Annotated, Self

import pandas as pd
from pydantic import Field, field_validator, model_validator

from cbmstudy import InputError, Notice, Probability
from cbmstudy.reliability import (
    Lifetimes,
    LifetimeSettings,
    NoEstimateError,
    WeibullFit,
    component_key,
    fit_weibull,
    least_scale,
    lives_table,
    read_lifetimes,
)
from cbmstudy.tables import Files, convert_time, time_unit
from cbmstudy_gearbox.cases import CASES, SHAPE, Case, ScaleReading
from cbmstudy_gearbox.replacement import AgeReplacement, Objective

_SHAPES = (0.05, 500.0)
_FEW_FAILURES = 10
# The paper prints no downtimes. These stand in until the user gives some: hours, hours, and cost per hour.
_PREVENTIVE_DOWNTIME, _FAILURE_DOWNTIME, _DOWNTIME_COST = 24.0, 168.0, 100.0

# Wide enough for any unit, and narrow enough that no product of them overflows.
Amount = Annotated[float, Field(gt=0, le=1e30)]
AmountOrZero = Annotated[float, Field(ge=0, le=1e30)]


class GearboxSettings(LifetimeSettings):
    case: str | None = None
    scale_reading: ScaleReading = "printed"
    scale: Amount | None = None
    shape: Annotated[float, Field(ge=_SHAPES[0], le=_SHAPES[1])] | None = None
    preventive_cost: Amount = 4000
    failure_cost: Amount = 20000
    preventive_downtime: AmountOrZero | None = None
    failure_downtime: AmountOrZero | None = None
    downtime_cost: AmountOrZero | None = None
    failure_downtime_cost: AmountOrZero | None = None
    objective: Objective = "cost"
    min_availability: Probability | None = None
    min_reliability: Probability | None = None
    replacement_age: Amount | None = None

    @field_validator("case")
    @classmethod
    def _check_case(cls, value: str | None) -> str | None:
        if value is not None and value not in CASES:
            raise ValueError(f"{value!r} is not a case of Table 2. Choose from: {', '.join(CASES)}.")
        return value

    @model_validator(mode="after")
    def _check_one_source(self) -> Self:
        given = [f"model.{key}" for key in ("data", "case", "scale") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} both set the life. Keep one of them.")
        if self.scale_reading == "implied" and (self.data or self.scale):
            raise ValueError("model.scale_reading: applies to model.case only. Remove it.")
        if self.objective == "availability" and self.preventive_downtime == 0:
            raise ValueError("model.preventive_downtime: at 0, replacing ever sooner always helps. Give the real time.")
        return self


@dataclass(frozen=True)
class Life:
    """A Weibull life, with the paper's `case` or the `fit` that it came from."""

    scale: float
    shape: float
    unit: str
    case: Case | None = None
    fit: WeibullFit | None = None
    oldest: float | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    lives: pd.DataFrame | None = None


def life_of(settings: GearboxSettings) -> Life:
    if settings.data:
        return _fitted(settings.data, settings)
    unit, shape = settings.time_unit or "hours", settings.shape or SHAPE
    idle = settings.without_effect(sorted(set(LifetimeSettings.model_fields) - {"time_unit"}), "without model.data")
    if settings.scale:
        notes = [f"The shape is the paper's {SHAPE}; model.shape changes that."] if settings.shape is None else []
        return Life(settings.scale, shape, unit, notes=notes, warnings=idle)
    case = CASES[settings.case or "healthy_20"].in_unit(convert_time(1.0, "hours", unit))
    reading = "as printed" if settings.scale_reading == "printed" else "taken as (1 - 1/e) times the listed lifetime"
    note = (
        f"The life is that of the {case.fault} at {case.load} rpm and {case.load} Nm in Table 2 of Abouel-Seoud and "
        f"Khalil, with the scale {reading}. For yours, give model.scale and model.shape, or model.data."
    )
    return Life(case.scale_as(settings.scale_reading), shape, unit, case, notes=[note], warnings=idle)


def policy_of(settings: GearboxSettings, life: Life) -> tuple[AgeReplacement, list[str]]:
    """Also return the keys that the user left to stand-in values."""
    is_time = time_unit(life.unit) not in (None, "cycles")
    hour = convert_time(1.0, "hours", life.unit) if is_time else 0.0
    usual = {"preventive_downtime": _PREVENTIVE_DOWNTIME * hour, "failure_downtime": _FAILURE_DOWNTIME * hour}
    if not is_time and (settings.objective != "cost" or settings.min_availability):
        for key in usual:
            if getattr(settings, key) is None:
                raise InputError(f"model.{key}: a value is required, in {life.unit}. Pass model.{key}=VALUE.")
    usual["downtime_cost"] = _DOWNTIME_COST / hour if is_time else 0.0
    unset = [key for key in usual if getattr(settings, key) is None]
    planned, failed, rate = (usual[key] if key in unset else getattr(settings, key) for key in usual)
    failed_rate = rate if settings.failure_downtime_cost is None else settings.failure_downtime_cost
    costs = settings.preventive_cost, settings.failure_cost
    return AgeReplacement(life.scale, life.shape, *costs, planned, failed, rate, failed_rate), unset


def _fitted(path: Files, settings: GearboxSettings) -> Life:
    records = read_lifetimes(path, settings)
    wanted = settings.component
    names = [name for name in records.groups if not (wanted and name) or component_key(name) == component_key(wanted)]
    if len(names) != 1:
        choices = ", ".join(list(records.groups)[:30])
        remedy = f"Pass model.component=NAME with one of: {choices}"
        raise InputError(f"{path} has {'several components' if names else f'no component {wanted!r}'}. {remedy}.")
    lifetimes, notes, warnings = records.groups[names[0]], records.notes, records.warnings
    if settings.shape and not lifetimes.failures:
        fit, scale, shape = None, least_scale(lifetimes, settings.shape), settings.shape
        warnings.append(
            Notice(
                "Nothing has failed, so the scale is its lower bound at 95%, and the best age may be later.",
                "no_failures",
            )
        )
    else:
        fit = _fit(path, lifetimes, settings.shape)
        scale, shape = fit.scale, fit.shape
    notes.append(
        f"The {'scale' if settings.shape else 'life'} is fitted to {lifetimes.failures:,.0f} failures and "
        f"{lifetimes.suspensions:,.0f} suspensions."
    )
    if records.time_unit is None:
        notes.append("The ages name no unit, and are taken as hours; model.time_unit changes that.")
    if 0 < lifetimes.failures < _FEW_FAILURES:
        warnings.append(
            Notice(f"With only {lifetimes.failures:.0f} failures, the life and the best age are rough.", "few_failures")
        )
    own, unit = records.lives[records.lives["component"] == names[0]], records.time_unit or "hours"
    if len(types := sorted(set(own["turbine_type"]) - {""})) > 1:
        warnings.append(
            Notice(
                f"The fit pools the turbine types {', '.join(types[:8])}; model.turbine_type=NAME takes one.",
                "types_pooled",
                "model.turbine_type",
            )
        )
    lives = lives_table(own, unit) if "installed" in own else None
    return Life(scale, shape, unit, None, fit, float(lifetimes.age.max()), notes, warnings, lives)


def _fit(path: Files, lifetimes: Lifetimes, shape: float | None) -> WeibullFit:
    try:
        fit = fit_weibull(lifetimes, shape)
    except NoEstimateError as error:
        advice = "" if shape else " If the shape is known from elsewhere, give it as model.shape."
        raise NoEstimateError(f"{path}: {error}{advice}") from None
    if not _SHAPES[0] <= fit.shape <= _SHAPES[1]:
        raise InputError(f"{path}: the fitted shape, {fit.shape:.3g}, is implausible. Look at it with model=weibull.")
    return fit
