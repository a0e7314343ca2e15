"""What a farm file leaves unsaid: its rules, the keys that it does not need, and its times as plain numbers."""

from collections.abc import Iterator, Mapping
from typing import Any

from cbmstudy.farm.spec import components
from cbmstudy.farm.spec.ages import with_listed_ages
from cbmstudy.farm.spec.logistics import CREW, RESOURCE_TIME_KEYS, SERVICE_TIME_KEYS
from cbmstudy.farm.spec.quantities import UNITS_PER_YEAR, in_unit, unit_name

DEFAULT_INSPECTION_DAYS = 7

# Keys that the paper's rules cannot model.
_FARM_KEYS = ("resources", "technicians", "services", "weather", "power_curve", "detection", "equipment", "fixed_cost")
_COMPONENT_KEYS = (
    *("rate", "resource", "technicians", "stock", "holding_cost"),
    *("damage", "pf_interval", "output_when_failed"),
)
# Where a farm file has times. A star stands for any name.
_OF_COMPONENTS = [
    *(f"components.*.{key}" for key in components.TIME_KEYS),
    *(f"components.*.damage.*.{key}" for key in ("lasts", "repair.lead_time", "repair.duration")),
]
TIME_PATHS = (
    *("lead_time", "inspection_interval", "project.life", "detection.*.interval"),
    *_OF_COMPONENTS,
    *(f"turbine_types.*.{path}" for path in _OF_COMPONENTS),
    *(f"equipment.*.{key}" for key in components.TIME_KEYS),
    *(f"resources.*.{key}" for key in RESOURCE_TIME_KEYS),
    *(f"services.*.{key}" for key in SERVICE_TIME_KEYS),
)
_TIME_STEPS = [path.split(".") for path in TIME_PATHS]


def with_plain_times(values: Mapping[str, Any]) -> dict[str, Any]:
    """Times as numbers of the farm's unit, and ages by turbine name as lists."""
    farm = dict(with_listed_ages(values, "farm"))
    if types := _members(farm, "turbine_types"):
        farm["turbine_types"] = {
            name: with_listed_ages(kind, f"farm.turbine_types.{name}") for name, kind in types.items()
        }
    return _converted(farm, _TIME_STEPS, unit_name(values.get("time_unit", "day")), "farm")


def _converted(value: Any, paths: list[list[str]], unit: str, key: str) -> Any:
    if [] in paths:
        return in_unit(value, unit, key)
    if not paths or not isinstance(value, Mapping):
        return value
    return {
        name: _converted(item, [rest for first, *rest in paths if first in (name, "*")], unit, f"{key}.{name}")
        for name, item in value.items()
    }


def for_keys_left_out(values: Mapping[str, Any]) -> dict[str, float]:
    """Under `operations`, values for the keys that the paper's rules require and this farm does without."""
    if (values.get("rules") or ("operations" if implies_operations(values) else "paper")) != "operations":
        return {}
    parts = [part for _, part in _components(values)]
    repairs = [_get(stage, "repair") for part in parts for stage in _members(part, "damage").values()]
    jobs = [
        *parts,
        *filter(None, repairs),
        *_members(values, "services").values(),
        *_members(values, "equipment").values(),
    ]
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
        if _get(part, "count") not in (None, 1):
            yield f"{place}.count"
    if _get(_get(farm, "project"), "retire"):
        yield "farm.project.retire"


def _components(farm: Any) -> Iterator[tuple[str, Any]]:
    types = {f"farm.turbine_types.{name}": kind for name, kind in _members(farm, "turbine_types").items()}
    for place, holder in {"farm": farm, **types}.items():
        yield from ((f"{place}.components.{name}", part) for name, part in _members(holder, "components").items())


def _members(holder: Any, key: str) -> Mapping[str, Any]:
    members = _get(holder, key)
    return members if isinstance(members, Mapping) else {}


def _get(holder: Any, key: str) -> Any:
    return holder.get(key) if isinstance(holder, Mapping) else getattr(holder, key, None)
