"""The practice that an export shows, as a farm that is simply left to run: the export's jobs, at its own prices.

A part's life ends with a failure or an alarm, and its exchange costs what the two have cost on average. Planned
exchanges and repairs go on at their recent rates, and services cost what they have cost.
"""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.farm import Farm, RunToFailure, Simulation
from cbmstudy.farm.evaluators.simulation.replications import Run
from cbmstudy.farm.spec.components import MAX_COMPONENTS
from cbmstudy.reliability.fleet_fit.fit import FleetFit
from cbmstudy.reliability.fleet_fit.groups import GroupFit, PartFit
from cbmstudy.reliability.fleet_fit.routine import YEAR, Price, price_of, years_watched
from cbmstudy.reliability.maintenance.jobs import AFTER_ALARM, FAILURE, PLANNED
from cbmstudy.reliability.names import component_key
from cbmstudy.settings import validate
from cbmstudy.tables import convert_time

_RECENT_YEARS = 5
_ENERGY_KEYS = ("rated_power", "capacity_factor", "energy_price")
Entry = dict[str, Any]


@dataclass(frozen=True)
class Practice:
    """`exchanges` are the farm's components whose jobs put in a new part. Those in `unpriced` have no cost in the
    export, and count as free."""

    farm: Farm
    exchanges: tuple[str, ...]
    unpriced: tuple[str, ...]

    @property
    def has_costs(self) -> bool:
        return any(part.failure_cost for part in self.farm.all_components)

    def run(self, seed: int) -> Run:
        return Simulation().run_of(self.farm, RunToFailure(), seed)


def present_practice(fit: FleetFit, site: str | None = None, years: float = 1) -> Practice:
    """For all the sites or one, over so many years from the export's end."""
    if (history := fit.records.history) is None:
        raise InputError("model.data: the present practice needs a log of work, with a date for each job.")
    groups = [group for name, own in fit.sites.items() if site in (None, name) for group in own] or [fit.whole]
    exchanges: dict[str, None] = {}
    unpriced: dict[str, None] = {}
    types, services = {}, 0.0
    for number, group in enumerate(group for group in groups if group.turbines):
        components = {}
        for name, part in group.components.items():
            for suffix, entry in _jobs_of(fit, group, name, part).items():
                key = component_key(name or "other") + suffix
                exchanges |= {key: None} if suffix != "_repair" else {}
                unpriced |= {key: None} if "failure_cost" not in entry else {}
                components[key] = {"failure_cost": 0, "monitored": False, **entry}
        if not components:
            raise InputError("model.data: no exchange or repair has been recorded, so there is nothing to forecast.")
        types[f"type_{number}"] = {"count": len(group.turbines), "components": _within_limit(components)}
        costs = (item.price.cost.value / item.interval for item in group.services.values() if item.price.cost)
        services += len(group.turbines) * sum(costs)
    given = fit.extended.base
    energy = {key: given[key] for key in _ENERGY_KEYS} if all(given.get(key) for key in _ENERGY_KEYS) else {}
    keys = {"rules": "operations", "turbine_types": types, "visit_cost": 0, "fixed_cost": services, **energy}
    keys |= {"project": {"life": f"{years} years"}, "currency": history.currency or given.get("currency") or "$"}
    return Practice(validate(Farm, keys, "farm"), tuple(exchanges), tuple(unpriced))


def _jobs_of(fit: FleetFit, group: GroupFit, name: str, part: PartFit) -> dict[str, Entry]:
    """The component's exchanges, planned exchanges and repairs, by the ending of their names. Times are in days."""
    assert fit.records.history and fit.end
    day = convert_time(1.0, str(fit.records.time_unit), "days")
    jobs, turbines = fit.jobs[fit.jobs["component"] == name], fit.records.history.turbines.loc[list(group.turbines)]
    years = float(years_watched(turbines).mean())
    entries = {}

    def priced(*kinds: str) -> tuple[pd.DataFrame, Price]:
        fleet = jobs[jobs["job"].isin(kinds)]
        alike = fleet[fleet["turbine_type"] == group.turbine_type] if group.turbine_type else fleet
        own = fleet[fleet["turbine"].isin(group.turbines)]
        return own, price_of(own, kinds, price_of(alike, kinds, price_of(fleet, kinds)))

    ended, price = priced(FAILURE, AFTER_ALARM)
    if part.rate and part.fitted:
        life = _at_rate(part.rate / day * 365.25, max(part.fitted.lifetimes.failures, 1))
        entries[""] = _with_price({**life, "count": part.count}, price, len(ended) / years)
    elif part.life and part.fitted and jobs["job"].isin((FAILURE, AFTER_ALARM)).any():
        ages = part.ages
        life = {"scale": part.life.scale * day, "shape": part.life.shape, "uncertainty": dict(part.life.uncertainty)}
        listed = [
            age * day
            for turbine in group.turbines
            for age in [*ages.get(turbine, ()), *[0.0] * part.count][: part.count]
        ]
        entries[""] = _with_price({**life, "count": part.count, "age": listed}, price, len(ended) / years)
    planned, price = priced(PLANNED)
    since = fit.end - _RECENT_YEARS * YEAR
    if count := int((planned["date"] > since).sum()):
        watched = float(years_watched(turbines.assign(since=turbines["since"].clip(lower=since))).sum())
        entries["_planned"] = _with_price(_at_rate(count / watched, count), price, count / watched * len(turbines))
    if part.repairs:
        rate = part.repairs.rate
        entries["_repair"] = _with_price(
            _at_rate(rate, max(part.repairs.count, 0.5)), part.repair, rate * len(turbines)
        )
    return entries


def _at_rate(rate: float, count: float) -> Entry:
    return {"rate": rate, "uncertainty": {"rate": count**-0.5}}


def _with_price(entry: Entry, price: Price, jobs_a_year: float) -> Entry:
    """Jobs of one kind differ in cost, so a year's mean scatters about the long-run mean, which is itself unsure."""
    if price.downtime:
        entry["failure_duration"] = price.downtime.value / 24
    if cost := price.cost:
        variance = math.log1p(cost.deviation**2 * (1 + cost.jobs / max(jobs_a_year, 1)))
        entry["failure_cost"] = cost.value * math.exp(-variance / 2)  # the median, for a lognormal with that mean
        entry["uncertainty"]["failure_cost"] = math.sqrt(variance)
    return entry


def _within_limit(components: dict[str, Entry]) -> dict[str, Entry]:
    """A turbine has a limited number of parts, so the cheapest repairs are pooled where there are more."""
    excess = sum(entry.get("count", 1) for entry in components.values()) - MAX_COMPONENTS
    repairs = [key for key in components if key.endswith("_repair")] if excess > 0 else []
    repairs.sort(key=lambda key: components[key]["rate"] * components[key]["failure_cost"])
    if pooled := [components.pop(key) for key in repairs[: excess + 1]]:
        rate = sum(entry["rate"] for entry in pooled)
        keys = ("failure_cost", "failure_duration")
        means = {key: sum(entry["rate"] * entry.get(key, 0) for entry in pooled) / rate for key in keys}
        components["pooled_repair"] = {"rate": rate, **means}
    return components
