"""Keys of a farm that change nothing, and keys that were left out although they matter."""

from collections.abc import Iterator

from cbmstudy.farm import site
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component
from cbmstudy.farm.spec.defaults import DEFAULT_INSPECTION_DAYS
from cbmstudy.farm.spec.logistics import CREW
from cbmstudy.notices import Notice
from cbmstudy.weather.power_curve import with_cut_out

_OF_TYPES = ("turbine_cost", "inspection_cost", "monitoring_cost", "rated_power", "capacity_factor", "power_curve")
_OF_PREDICTIONS = ("prediction_sd", "early_prediction_sd", "error_persistence")
_OF_MONITORING = ("inspection_cost", "monitoring_cost", "prediction_sd", "error_persistence")


def without_effect(reasons: dict[str, str]) -> list[Notice]:
    return [Notice(f"{key} has no effect: {reason}", "no_effect", key) for key, reason in reasons.items()]


def keys_without_effect(farm: Farm, rules: str) -> list[Notice]:
    """A warning for each, with the key to use in its place."""
    found = [*_shadowed(farm), *_of_farm(farm, rules), *_of_energy(farm), *_of_resources(farm)]
    for key, component in farm.keyed_components(filled=False):
        found += [(f"{key}.{name}", reason) for name, reason in _of_component(farm, component)]
    found += _of_damage(farm)
    for name, item in farm.equipment.items():
        reasons = {"preventive_cost": "equipment is only repaired when it fails."} if item.preventive_cost else {}
        found += [
            (f"farm.equipment.{name}.{key}", why) for key, why in {**dict(_of_component(farm, item)), **reasons}.items()
        ]
    return [*without_effect(dict(found)), *_missing_cut_outs(farm)]


def _missing_cut_outs(farm: Farm) -> Iterator[Notice]:
    for speeds, power in {site.curve_points(kind.power_curve) for kind in farm.types.values() if kind.power_curve}:
        if (cut_out := with_cut_out(speeds, power)[0][-1]) > speeds[-1]:
            text = (
                f"The power curve ends at full power at {speeds[-1]:g} m/s, and is continued to a cut-out at "
                f"{cut_out:g} m/s. To set another, end the curve with a power of 0."
            )
            yield Notice(text, "no_cut_out", "farm.power_curve")


def keys_left_out(farm: Farm, monitors: bool) -> list[str]:
    """What was assumed for the keys that `operations` does without."""
    given, assumed = farm.model_fields_set, []
    parts = [component for _, component in farm.keyed_components(filled=False)]
    if monitors and "inspection_interval" not in given and any(part.is_monitored for part in parts):
        assumed.append(f"Predictions come every {DEFAULT_INSPECTION_DAYS} days. Set farm.inspection_interval if not.")
    if "lead_time" not in given and any(part.lead_time is None for part in parts):
        assumed.append("A part without a lead_time of its own is there at once. Set farm.lead_time if not.")
    is_free = any(kind.turbine_cost is None for kind in farm.given_types.values())
    if "turbine_cost" not in given and is_free and any(part.is_replaceable for part in parts):
        assumed.append(
            "Stopping a turbine for preventive work has no cost of its own. Set farm.turbine_cost if it has."
        )
    for key, part in farm.keyed_components(filled=False):
        if not part.is_exchangeable and not part.rate:
            assumed.append(f"{key} has no preventive_cost, so it is never replaced before it fails.")
    return assumed


def _is_given(farm: Farm, key: str) -> bool:
    return key in farm.model_fields_set and getattr(farm, key) != Farm.model_fields[key].default


def _shadowed(farm: Farm) -> Iterator[tuple[str, str]]:
    types = farm.turbine_types or {}
    for key in _OF_TYPES if types else ():
        is_given = key in farm.model_fields_set and getattr(farm, key) is not None
        if is_given and all(getattr(kind, key) is not None for kind in types.values()):
            yield f"farm.{key}", f"each turbine type has its own. Use farm.turbine_types.{next(iter(types))}.{key}."
    for key in ("lead_time", "prediction_sd", "error_persistence"):
        users = {name: part for name, part in farm.keyed_components(False) if key == "lead_time" or part.is_monitored}
        if _is_given(farm, key) and users and all(getattr(part, key) is not None for part in users.values()):
            yield f"farm.{key}", f"each component has its own. Use {next(iter(users))}.{key}."


def _of_farm(farm: Farm, rules: str) -> Iterator[tuple[str, str]]:
    if rules == "operations":
        for key in ("bill_lead_time_failures", "monitor_during_lead_time"):
            if key in farm.model_fields_set and not getattr(farm, key):
                yield f"farm.{key}", "under the operations rules it is always so. To turn it off, set farm.rules=paper."
        if farm.visit_cost and (CREW in farm.resources or CREW not in farm.all_resources):
            name = next(iter(farm.all_resources))
            yield (
                "farm.visit_cost",
                f"every job has a resource of the farm. Use farm.resources.{name}.mobilisation_cost.",
            )
        for key in _OF_MONITORING if not any(part.is_monitored for part in farm.all_components) else ():
            if _is_given(farm, key):
                yield f"farm.{key}", "no component is monitored."
    if farm.technicians and not any(job.technicians for job in farm.all_jobs):
        yield (
            "farm.technicians.count",
            "no job names its technicians, so they only add their pay. Add that key to each.",
        )
    has_dates = any(item.campaigns for item in farm.resources.values()) or any(
        item.season for item in farm.services.values()
    )
    if farm.project and farm.project.start and not farm.weather and not has_dates:
        yield "farm.project.start", "it sets the season, and the farm has no weather. Add farm.weather."


def _of_energy(farm: Farm) -> Iterator[tuple[str, str]]:
    kinds = farm.types
    has_limits = any(resource.max_wind or resource.max_wave for resource in farm.all_resources.values())
    if farm.weather and not has_limits and not any(kind.power_curve for kind in kinds.values()):
        yield "farm.weather", "nothing depends on it. Add max_wind or max_wave to a resource, or farm.power_curve."
    for key in ("weather_columns", "wind_unit", "utc_offset"):
        if getattr(farm, key) and farm.weather in ([], [site.SYNTHETIC]):
            yield f"farm.{key}", "no weather file is given. Add farm.weather."
    for name, kind in kinds.items():
        if kind.power_curve and kind.capacity_factor:
            yield f"{farm.key_of(name)}.capacity_factor", "the power curve and the weather give the energy."
        if kind.power_curve and kind.rated_power:
            peak = max(site.curve_points(kind.power_curve)[1])
            if abs(peak / kind.rated_power - 1) > 0.05:
                reason = f"the power curve gives the energy, and it peaks at {peak:.3g} MW. Give this turbine's curve."
                yield f"{farm.key_of(name)}.rated_power", reason


def _of_resources(farm: Farm) -> Iterator[tuple[str, str]]:
    for name, resource in farm.resources.items():
        key = f"farm.resources.{name}"
        if name not in farm.all_resources:
            paid = " but for its day rate" if resource.permanent and resource.day_rate else ""
            yield key, f"no job needs it{paid}. Give a component `resource: {name}`."
            continue
        for unused in (
            ("mobilisation_time", "mobilisation_cost", "charter", "wait", "call_after", "campaigns")
            if resource.permanent
            else ()
        ):
            if getattr(resource, unused):
                yield f"{key}.{unused}", "a permanent resource is always there. Remove this key, or `permanent`."
        if resource.min_window and not (resource.shift or resource.max_wind or resource.max_wave):
            yield f"{key}.min_window", "the resource can always work. Add max_wind or max_wave."
        if resource.leaves == "any_time" and not (resource.shift and resource.travel_time):
            yield f"{key}.leaves", "without both a shift and a travel time, a team leaves at any time in any case."
        if resource.call_after and resource.has_deadline and not resource.wait and not resource.permanent:
            yield f"{key}.call_after", f"with a wait of 0 the first job calls it. Raise {key}.wait, or remove that key."
        if resource.count is None and resource.charter and not resource.permanent:
            yield f"{key}.charter", f"only a counted resource stays on. Add {key}.count."
        if resource.count is None and resource.teams > 1 and not resource.day_rate:
            yield f"{key}.teams", f"an unlimited resource serves all jobs at once. Add {key}.count."


def _of_damage(farm: Farm) -> Iterator[tuple[str, str]]:
    for (key, _), (name, part) in zip(farm.keyed_components(), farm.named_components(), strict=True):
        where = f"{key}.{'pf_interval' if part.pf_interval else 'damage'}"
        if not part.stages:
            if part.damage_spread != Component.model_fields["damage_spread"].default:
                yield f"{key}.damage_spread", "the part has no stages of damage. Add `damage` or a `pf_interval`."
        elif not any(name in method.finds for method in farm.detection.values()):
            yield where, f"nothing finds this damage. Add a method to farm.detection, with `finds: {{{name}: CHANCE}}`."
        elif not part.is_exchangeable and not any(stage.repair for stage in part.stages.values()):
            yield where, "nothing can be done about a finding. Add a preventive_cost, or a stage's repair."


def _of_component(farm: Farm, component: Component) -> Iterator[tuple[str, str]]:
    for key in _OF_PREDICTIONS if not component.is_monitored else ():
        if getattr(component, key):
            yield key, "the part is not monitored. If it is, remove `monitored: false`."
    if component.rate:
        for key in ("preventive_cost", "preventive_duration") if not component.stages else ():
            if getattr(component, key):
                yield key, "a part with a rate is never replaced preventively. Give scale and shape if it wears out."
        if any(component.age):
            yield "age", "random failures do not depend on age."
        if component.repair == "minimal":
            yield "repair", "random failures do not depend on age."
    if component.holding_cost and not component.stock:
        yield "holding_cost", "no spares are kept. Add `stock`."
    if component.stock and not (farm.lead_time if component.lead_time is None else component.lead_time):
        yield "stock", "the part has no lead time, so spares only add their holding cost. Add `lead_time`."
    if component.technicians and not farm.technicians:
        yield "technicians", "technicians are unlimited. Add farm.technicians.count."
    if uncertain := component.uncertainty:
        unused = ["scale", "shape", "correlation", "preventive_cost"] if component.rate else ["rate"]
        for key in [*unused, "prediction_sd"] if not component.is_monitored else unused:
            if getattr(uncertain, key):
                yield f"uncertainty.{key}", "the part has no such input."
