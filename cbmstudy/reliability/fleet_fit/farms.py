"""A fitted fleet, or one of its sites, as the keys of a farm."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cbmstudy.contract import Report
from cbmstudy.notices import Notice, grouped, listed
from cbmstudy.reliability import farm_entries as entries
from cbmstudy.reliability.farm_entries import Entry
from cbmstudy.reliability.farm_file import Estimate
from cbmstudy.reliability.findings.in_farm import write_damage
from cbmstudy.reliability.fleet_fit.groups import GroupFit, PartFit
from cbmstudy.reliability.fleet_fit.prices import Pricing
from cbmstudy.reliability.names import component_key, turbine_key
from cbmstudy.tables import convert_time

if TYPE_CHECKING:
    from cbmstudy.reliability.fleet_fit.fit import FleetFit


@dataclass(frozen=True)
class FittedFarm:
    """`Farm(**values)` is the farm, once each key of `missing`, such as "components.blade.preventive_cost", is set."""

    values: dict[str, Any]
    missing: tuple[str, ...]
    assumptions: tuple[str, ...]
    notices: tuple[Notice, ...]


def fitted_farm(fit: FleetFit, site: str | None) -> FittedFarm:
    said, base = Report(""), copy.deepcopy(fit.extended.base)
    groups = _lay_out(base, fit, site, said)
    keys = {name: _keys(fit, name, said) for name in fit.whole.components}
    estimates = {}
    for name, (life_keys, repair_key) in keys.items():
        for key, estimate_of in [*((key, _life) for key in life_keys), *((key, _repairs) for key in repair_key)]:
            by_type = {kind: estimate_of(fit, name, group, key) for kind, group in groups.items() if kind}
            whole = estimate_of(fit, name, groups.get("", fit.whole), key)
            if whole.values or any(own.values for own in by_type.values()):
                estimates[key] = Estimate(whole.values, by_type=by_type)
                _add_to_types(base, fit, name, key, {kind: groups[kind] for kind in by_type if by_type[kind].values})
    turbines = len(groups[""].turbines) if "" in groups else None
    is_timed = "lead_time" not in base and _gives_every_lead_time(fit, keys)
    base |= {"lead_time": 0} if is_timed else {}  # so that none is assumed
    farm = fit.extended.merged(said, estimates, fit.records.time_unit, turbines, fit.records.in_operating_time, base)
    if is_timed:
        del farm["lead_time"]
    if fit.records.history and "defaults" not in farm:
        pricing = Pricing(farm, fit.records.history, fit.settings.costs_include_crane, said)
        for kind, holder in entries.holders(farm).items():
            if group := groups.get(kind):
                pricing.add(holder, group, keys)
        # A farm's services are the same for all of its turbines.
        pricing.add_services(max(fit.sites[site], key=lambda group: len(group.turbines)) if site else fit.whole)
        pricing.finish()
    for damage in fit.damage:
        write_damage(farm, damage)
    if random := [key for key, estimate in estimates.items() if "rate" in estimate.values and _is_a_life(key, keys)]:
        said.assumptions.append(
            f"The failures of {listed(random)} show no wear-out, so the farm file has a constant rate for them."
        )
    return FittedFarm(farm, tuple(entries.empty_keys(farm)), tuple(said.assumptions), tuple(grouped(said.warnings)))


def _gives_every_lead_time(fit: FleetFit, keys: dict[str, tuple[list[str], list[str]]]) -> bool:
    base, fitted = fit.extended.base, {key for own in keys.values() for names in own for key in names}
    if fit.records.history is None or "defaults" in base or base.get("rules") == "paper":
        return False
    parts = fit.whole.components.values()
    return fitted >= set(entries.component_keys(base)) and all(part.failure.downtime or not part.life for part in parts)


def _is_a_life(key: str, keys: dict[str, tuple[list[str], list[str]]]) -> bool:
    return any(key in life_keys for life_keys, _ in keys.values())


def _lay_out(base: Entry, fit: FleetFit, site: str | None, said: Report) -> dict[str, GroupFit]:
    """Give the farm the turbines of the records, and return the group behind each of its types, or "" if uniform."""
    groups: Sequence[GroupFit] = fit.sites[site] if site else list(fit.types.values()) or [fit.whole]
    own_types = base.get("turbine_types") or {}
    # The user's farm keeps its size, unless the records are split or filtered.
    is_resized = bool(fit.records.history and (site or fit.settings.where or len(fit.sites) > 1))
    if own_types and not (is_resized and all(group.turbine_type for group in groups)):
        placed = {kind: group for group in groups if (kind := entries.type_called(base, group.turbine_type))}
    elif own_types or (len(groups) > 1 and _can_be_split(base, fit, groups, site)):
        shared = {"components": base.pop("components", None) or {}}
        placed = {
            entries.type_called(base, group.turbine_type) or component_key(group.turbine_type): group
            for group in groups
            if group.turbines
        }
        base["turbine_types"] = {kind: {"count": 0, **copy.deepcopy(own_types.get(kind, shared))} for kind in placed}
        base.pop("turbines", None)
        base.pop("turbine_names", None)
        is_resized = True
    else:
        placed = {"": groups[0] if len(groups) == 1 else fit.whole}
        if len(groups) > 1:
            text = "The farm file pools the turbine types. A farm with turbine_types in model.extend keeps them apart."
            said.warnings.append(Notice(text, "pooled_types", "model.extend"))
    for kind, group in placed.items():
        holder, size = entries.holders(base)[kind], "count" if kind else "turbines"
        if is_resized and "defaults" not in base:
            holder[size] = len(group.turbines)
        is_dated = any(len(part.parts) for part in group.components.values())
        if is_dated and (holder.get(size) or len(group.turbines)) == len(group.turbines):
            holder[size] = len(group.turbines)
            if {*map(turbine_key, map(str, holder.get("turbine_names") or ()))} != {*map(turbine_key, group.turbines)}:
                holder["turbine_names"] = list(group.turbines)
    return placed


def _can_be_split(base: Entry, fit: FleetFit, groups: Sequence[GroupFit], site: str | None) -> bool:
    """Whether the records say how many turbines each type has."""
    counted = sum(len(group.turbines) for group in groups)
    is_whole = bool(site) or (counted == len(fit.whole.turbines) > 0 and base.get("turbines") in (None, counted))
    return "defaults" not in base and (is_whole or bool(fit.records.history and counted == len(fit.whole.turbines)))


def _keys(fit: FleetFit, name: str, said: Report) -> tuple[list[str], list[str]]:
    """Return the keys of the farm's components that get a component's life, and the one, if any, for its repairs."""
    part, base, history = fit.whole.components[name], fit.extended.base, fit.records.history
    key = "other" if not name and len(fit.whole.components) > 1 else component_key(fit.extended.name_of(name))
    # A farm may list blade_a, blade_b and blade_c, in place of a blade with a count, as the paper's rules must.
    apart = [f"{key}_{component_key(place)}" for place in (history.positions.get(name, ()) if history else ())]
    has_no_count = base.get("rules") == "paper" or all(entries.find(base, own) for own in apart)
    lives = apart if len(apart) > 1 and has_no_count else [key]
    if not part.repairs:
        return lives, []
    if "defaults" in base or base.get("rules") == "paper":
        text = "The farm file leaves out the repairs: their rate needs a whole farm with rules: operations."
        said.warnings.append(Notice(text, "repairs_left_out", "model.extend", name))
        return lives, []
    has_life = part.life or any(entry.get("scale") is not None for *_, entry in entries.find(base, key))
    return (lives, [f"{key}_repair"]) if has_life else ([], [key])


def _life(fit: FleetFit, name: str, group: GroupFit, key: str) -> Estimate:
    part = group.components[name]
    values: dict[str, Any] = {}
    if part.rate and part.fitted and not fit.extended.needs_weibull(key):
        values = {"rate": part.rate, "uncertainty": {"rate": round(part.fitted.lifetimes.failures**-0.5, 4)}}
    elif part.life:
        values = {"scale": part.life.scale, "shape": part.life.shape, "uncertainty": part.life.uncertainty}
        values |= _ages(part, key, name)
    is_one_of_several = part.count > 1 and len(next(iter(values.get("age", {"": [0, 0]}).values()))) == 1
    return Estimate({**values, "count": part.count} if values and part.count > 1 and not is_one_of_several else values)


def _ages(part: PartFit, key: str, name: str) -> dict[str, Any]:
    own = part.parts.loc[[f"{component_key(name)}_{component_key(place)}" == key for place in part.parts["position"]]]
    ages = {turbine: [age] for turbine, age in zip(own["turbine"], own["age"], strict=True)} or part.ages
    return {"age": ages} if ages else {}


def _repairs(fit: FleetFit, name: str, group: GroupFit, key: str) -> Estimate:
    if (repairs := group.components[name].repairs) is None:
        return Estimate({})
    rate = repairs.rate * convert_time(1.0, str(fit.records.time_unit), "years")
    values = {"rate": rate, "uncertainty": {"rate": round(repairs.deviation, 4)}}
    # The rate is a whole turbine's.
    return Estimate({**values, "count": 1} if key in entries.counts(fit.extended.base) else values)


def _add_to_types(base: Entry, fit: FleetFit, name: str, key: str, groups: dict[str, GroupFit]) -> None:
    """A turbine type of the user's gains only the components that a log shows work on. A new type gains all."""
    for kind, group in groups.items():
        holder, part = entries.holders(base)[kind], group.components[name]
        jobs = (part.repairs.count if part.repairs else 0) + (part.fitted.lifetimes.failures if part.fitted else 0)
        gains = (jobs and fit.records.history) or kind not in entries.holders(fit.extended.base)
        if gains and key not in map(component_key, map(str, holder.get("components") or {})):
            holder["components"] = {**(holder.get("components") or {}), key: {}}
