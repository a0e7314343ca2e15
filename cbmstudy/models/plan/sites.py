"""A site's fitted farm, made ready to run without inventing a price, and the policy that its export shows."""

import copy
import datetime
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.farm import AgeReplacement, Farm, OnCondition, Policy, RunToFailure
from cbmstudy.farm.spec.quantities import UNITS_PER_YEAR
from cbmstudy.models.plan.settings import PlanSettings
from cbmstudy.notices import Notice, listed
from cbmstudy.reliability import FleetFit, component_key
from cbmstudy.reliability import farm_entries as entries
from cbmstudy.reliability.maintenance.jobs import AFTER_ALARM, EXCHANGES, PLANNED
from cbmstudy.settings import validate
from cbmstudy.tables import convert_time

_LEAST_YEARS_LEFT = 5
_NEVER = 1e12
# Planned exchanges are a practice if there are so many of them, and they are such a share of all exchanges.
_HABIT = (3, 0.25)


@dataclass(frozen=True)
class Site:
    """`values` are the keys of its `farm`, whose project starts today. `missing` are the prices that nobody gave, as
    pairs of a component, or "" for the farm, and a key. `is_life_assumed` where `design_life` set the project."""

    name: str
    values: dict[str, Any]
    farm: Farm
    practice: Policy
    missing: tuple[tuple[str, str], ...]
    is_life_assumed: bool
    assumptions: tuple[str, ...]
    notices: tuple[Notice, ...]

    @property
    def is_priced(self) -> bool:
        return any(part.failure_cost for part in self.farm.all_components)


def site_of(fit: FleetFit, name: str | None, settings: PlanSettings, today: datetime.date) -> Site:
    """For all the turbines together, `name` is None."""
    fitted = fit.farm(name)
    values, assumptions = copy.deepcopy(fitted.values), list(fitted.assumptions)
    if "defaults" in values or values.get("rules") == "paper":
        raise InputError("model.extend: a plan needs rules: operations, and a farm file without `defaults`.")
    missing = _without_missing_prices(values)
    if blended := _allow_for_alarms(values, fit):
        assumptions.append(
            f"Alarms go on catching faults of {listed(blended)} as they have, so the farm file's failure_cost is the "
            "mean of a failure and an exchange after an alarm."
        )
    is_assumed = not (values.get("project") or {}).get("life")
    if is_assumed:
        life = _years_left(fit, name, settings.design_life, today) * UNITS_PER_YEAR[values["time_unit"]]
        values["project"] = {**(values.get("project") or {}), "life": round(life, 2), "start": today.isoformat()}
        assumptions.append(
            f"The turbines run until they are {settings.design_life:g} years old (model.design_life), and for at least "
            f"{_LEAST_YEARS_LEFT} more years. A project in model.extend sets the end, and a discount rate."
        )
    values["project"] = _from_today(_validated(values), today)
    farm = _validated(values)
    practice = _practice(fit, farm, bool(settings.findings))
    notices = tuple(notice for notice in fitted.notices if notice.code != "no_energy_price")
    return Site(name or "", values, farm, practice, missing, is_assumed, tuple(assumptions), notices)


def _validated(values: dict[str, Any]) -> Farm:
    try:
        return validate(Farm, values, "farm")
    except InputError as error:
        raise InputError(f"model.extend: with the estimates, the farm is not valid. Mend that file.\n{error}") from None


def _without_missing_prices(values: dict[str, Any]) -> tuple[tuple[str, str], ...]:
    """A part without both of its prices is only ever replaced on failure. Any other missing price counts as 0."""
    missing = []
    for holder in entries.holders(values).values():
        for name, part in (holder.get("components") or {}).items():
            absent = [key for key in ("failure_cost", "preventive_cost") if part.get(key, 0) is None]
            missing += [(str(name), key) for key in absent]
            if absent:
                part.pop("preventive_cost", None)
                part.update(failure_cost=part["failure_cost"] or 0, monitored=False)
    for key in ("visit_cost", "turbine_cost"):
        if values.get(key, 0) is None:
            values[key] = 0
            missing.append(("", key))
    if not values.get("energy_price"):
        missing += [("", key) for key in ("energy_price", "rated_power", "capacity_factor") if not values.get(key)]
    _drop_nulls(values)
    return tuple(dict.fromkeys(missing))


def _drop_nulls(values: dict[str, Any]) -> None:
    for key, value in list(values.items()):
        if value is None:
            del values[key]
        elif isinstance(value, dict):
            _drop_nulls(value)


def _allow_for_alarms(values: dict[str, Any], fit: FleetFit) -> list[str]:
    """Or a rule by age would be credited with what the alarms already save. Returns the components."""
    blended: dict[str, None] = {}
    for name, fitted in fit.whole.components.items():
        for *_, part in entries.find(values, component_key(name)) if fitted.after_alarm else ():
            is_modelled = part.get("damage") or part.get("pf_interval") or entries.has_predictions(values, part)
            if "preventive_cost" in part and not is_modelled:
                saved = max(part["failure_cost"] - part["preventive_cost"], 0)
                part["failure_cost"] = round(part["failure_cost"] - fitted.after_alarm * saved, 2)
                blended[f"{component_key(name)} ({fitted.after_alarm:.0%})"] = None
    return list(blended)


def _years_left(fit: FleetFit, site: str | None, design_life: float, today: datetime.date) -> float:
    assert fit.records.history
    turbines = fit.records.history.turbines
    own = turbines[turbines["site"] == site] if site else turbines
    age = (pd.Timestamp(today) - own["new"].fillna(own["since"]).median()).days / 365.25
    return max(design_life - age, _LEAST_YEARS_LEFT)


def _from_today(farm: Farm, today: datetime.date) -> dict[str, Any]:
    assert farm.project
    start = datetime.date.fromisoformat(farm.project.start) if farm.project.start else today
    if (left := farm.project.life - (today - start).days * 24 * farm.hour) <= 0:
        raise InputError(f"model.extend: its project started on {start} and has ended by {today}. Correct its life.")
    return {**farm.project.model_dump(exclude_unset=True), "life": left, "start": today.isoformat()}


def _practice(fit: FleetFit, farm: Farm, has_findings: bool) -> Policy:
    jobs, lives, ages = fit.jobs, fit.records.lives, {}
    if farm.detection and (has_findings or (jobs["job"] == AFTER_ALARM).any()):
        return OnCondition()
    replaceable = {name for name, part in farm.named_components() if part.is_replaceable}
    for name, own in jobs[jobs["job"].isin(EXCHANGES)].groupby("component"):
        planned, key = own["job"] == PLANNED, component_key(fit.extended.name_of(str(name)))
        if planned.sum() >= _HABIT[0] and planned.mean() >= _HABIT[1] and key in replaceable:
            removed = lives[(lives["component"] == name) & ~lives["failed"] & ~lives["running"]]
            ages[key] = float(removed["age"].median()) * convert_time(
                1.0, str(fit.records.time_unit), farm.time_unit + "s"
            )
    return AgeReplacement(age=_NEVER, ages=ages) if ages else RunToFailure()
