"""What a farm file leaves unsaid: its rules, the keys that it does not need, and its times as plain numbers."""

from collections.abc import Iterator, Mapping
from typing import Any

from cbmstudy.farm.spec import components
from cbmstudy.farm.spec.logistics import CREW, RESOURCE_TIME_KEYS, SERVICE_TIME_KEYS
from cbmstudy.farm.spec.quantities import UNITS_PER_YEAR, unit_name, with_times

DEFAULT_INSPECTION_DAYS = 7

# Keys that the paper's rules cannot model.
_FARM_KEYS = ("resources", "technicians", "services", "weather", "power_curve")
_COMPONENT_KEYS = ("rate", "resource", "technicians", "stock", "holding_cost")


def with_plain_times(values: Mapping[str, Any]) -> dict[str, Any]:
    unit = unit_name(values.get("time_unit", "day"))

    def each(holder: Any, group: str, keys: tuple[str, ...], prefix: str) -> Any:
        if not isinstance(holder, Mapping) or not isinstance(holder.get(group), Mapping):
            return holder
        items = {name: with_times(item, keys, unit, f"{prefix}.{group}.{name}") for name, item in holder[group].items()}
        return {**holder, group: items}

    farm = with_times(values, ("lead_time", "inspection_interval"), unit, "farm")
    farm = each(farm, "components", components.TIME_KEYS, "farm")
    farm = each(farm, "resources", RESOURCE_TIME_KEYS, "farm")
    farm = each(farm, "services", SERVICE_TIME_KEYS, "farm")
    if "project" in farm:
        farm["project"] = with_times(farm["project"], ("life",), unit, "farm.project")
    if isinstance(farm.get("turbine_types"), Mapping):
        farm["turbine_types"] = {
            name: each(kind, "components", components.TIME_KEYS, f"farm.turbine_types.{name}")
            for name, kind in farm["turbine_types"].items()
        }
    return farm


def for_keys_left_out(values: Mapping[str, Any]) -> dict[str, float]:
    """Under `operations`, values for the keys that the paper's rules require and this farm does without."""
    if (values.get("rules") or ("operations" if implies_operations(values) else "paper")) != "operations":
        return {}
    parts = [part for _, part in _components(values)]
    jobs = [*parts, *_members(values, "services").values()]
    days = UNITS_PER_YEAR.get(unit_name(values.get("time_unit", "day")), 1.0) / UNITS_PER_YEAR["day"]
    defaults = {"inspection_interval": DEFAULT_INSPECTION_DAYS * days, "turbine_cost": 0.0, "lead_time": 0.0}
    if CREW in _members(values, "resources") or all(_get(job, "resource") not in (None, CREW) for job in jobs):
        defaults["visit_cost"] = 0.0
    return {key: value for key, value in defaults.items() if key not in values}


def implies_operations(farm: Any) -> bool:
    """Whether a farm, or the mapping that is to become one, has `operations` when it does not name its rules."""
    if _get(farm, "project") or _get(farm, "energy_price") or any(keys_beyond_the_paper(farm)):
        return True
    return any(_get(part, "lead_time") is not None or _get(part, "monitored") is False for _, part in _components(farm))


def keys_beyond_the_paper(farm: Any) -> Iterator[str]:
    yield from (f"farm.{key}" for key in _FARM_KEYS if _get(farm, key))
    for name, kind in _members(farm, "turbine_types").items():
        if _get(kind, "power_curve"):
            yield f"farm.turbine_types.{name}.power_curve"
    for place, part in _components(farm):
        yield from (f"{place}.{key}" for key in _COMPONENT_KEYS if _get(part, key))
        if _get(part, "repair") == "minimal":
            yield f"{place}.repair"


def _components(farm: Any) -> Iterator[tuple[str, Any]]:
    types = {f"farm.turbine_types.{name}": kind for name, kind in _members(farm, "turbine_types").items()}
    for place, holder in {"farm": farm, **types}.items():
        yield from ((f"{place}.components.{name}", part) for name, part in _members(holder, "components").items())


def _members(holder: Any, key: str) -> Mapping[str, Any]:
    members = _get(holder, key)
    return members if isinstance(members, Mapping) else {}


def _get(holder: Any, key: str) -> Any:
    return holder.get(key) if isinstance(holder, Mapping) else getattr(holder, key, None)
