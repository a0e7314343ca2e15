"""Finding and changing the entries of a farm file, which may still be incomplete."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from cbmstudy.contract import Report
from cbmstudy.notices import Notice
from cbmstudy.reliability.names import component_key
from cbmstudy.tables import convert_time, time_unit
from cbmstudy.tables.durations import seconds_in

Entry = dict[str, Any]
# Those of Tian et al. (2011), in days.
_USUAL_TIMES = {"lead_time": 30, "inspection_interval": 10}
_USUAL_TURBINES = 5
# The greatest deviation of a logarithm that a farm accepts.
_MOST_UNCERTAINTY = 3
_LIFE = ("scale", "shape", "correlation", "rate", "repair")


def is_farm(farm: Entry) -> bool:
    types = farm.get("turbine_types") or {}
    if not isinstance(types, dict) or not all(isinstance(kind, dict) for kind in types.values()):
        return False
    lists = [parts for *_, parts in turbine_types(farm)]
    return all(isinstance(parts, dict) and all(isinstance(part, dict) for part in parts.values()) for parts in lists)


def turbine_types(farm: Entry) -> list[tuple[str, int, dict[str, Entry]]]:
    """Return each type's name, its number of turbines or 0, and its components. A uniform farm's name is ""."""
    types = farm.get("turbine_types") or {"": {**farm, "count": farm.get("turbines")}}
    return [
        (str(name), kind["count"] if isinstance(kind.get("count"), int) else 0, kind.get("components") or {})
        for name, kind in types.items()
    ]


def holders(farm: Entry) -> dict[str, Entry]:
    """Return what holds the components: each turbine type by its name, or under "" the uniform farm itself."""
    return farm.get("turbine_types") or {"": farm}


def type_called(farm: Entry, name: str) -> str | None:
    """Return the farm's turbine type for a name of the records: "v90" is that for "V90-2.0", if no other could be."""
    keys, wanted = {kind: f"_{component_key(str(kind))}_" for kind in holders(farm) if kind}, f"_{component_key(name)}_"
    same = [kind for kind, key in keys.items() if key == wanted]
    found = same or [kind for kind, key in keys.items() if key in wanted or wanted in key]
    return found[0] if len(found) == 1 and name else None


def unit_of(farm: Entry) -> str:
    return time_unit(str(farm.get("time_unit"))) or "days"


def in_days(time: object, farm: Entry) -> float:
    """Return a farm's time, which may name its unit, in days; 0 if it is left out."""
    if isinstance(time, str):
        return (seconds_in(time) or 0) / 86_400
    return convert_time(float(time), unit_of(farm), "days") if isinstance(time, int | float) else 0.0


def component_keys(farm: Entry) -> list[str]:
    return list(dict.fromkeys(key for key, _ in _components(farm)))


def counts(farm: Entry) -> dict[str, int]:
    """Return the number on a turbine of each component that states one."""
    return {
        key: part["count"]
        for key, part in _components(farm)
        if isinstance(part.get("count"), int) and part["count"] > 0
    }


def warning_days(farm: Entry) -> dict[str, float]:
    """Return the mean time from the first sign of damage to failure, for each component that states one."""
    days = {}
    for key, part in _components(farm):
        stages = part["damage"].values() if isinstance(part.get("damage"), dict) else ()
        times = [part.get("pf_interval"), *(stage.get("lasts") for stage in stages if isinstance(stage, dict))]
        days[key] = sum(in_days(time, farm) for time in times)
    return {key: time for key, time in days.items() if time > 0}


def empty_keys(entry: Entry, prefix: str = "") -> Iterator[str]:
    for key, value in entry.items():
        if value is None:
            yield f"{prefix}{key}"
        elif isinstance(value, dict):
            yield from empty_keys(value, f"{prefix}{key}.")


def _components(farm: Entry) -> Iterator[tuple[str, Entry]]:
    return ((component_key(str(name)), part) for *_, parts in turbine_types(farm) for name, part in parts.items())


def find(farm: Entry, key: str) -> list[tuple[str, int, Entry]]:
    """Return a component's entry in each turbine type that has it, with that type's name and number of turbines."""
    return [
        (kind, count, part)
        for kind, count, parts in turbine_types(farm)
        for name, part in parts.items()
        if component_key(str(name)) == key
    ]


def completed(farm: Entry, unit: str, turbines: int | None, report: Report, is_own: bool) -> Entry:
    """Return the farm with the keys that a study needs, and null for each cost that is not known.

    `is_own` says that it began as a user's farm.
    """
    if is_own and "rules" not in farm:
        report.assumptions.append("The farm file says rules: operations. Write rules: paper for those of Tian et al.")
    # A farm that was written for those rules may leave keys out on purpose.
    is_whole = farm.get("rules") == "operations" or "resources" in farm
    farm = {"rules": "operations", **farm}
    if "defaults" in farm:
        return farm
    usual = {} if farm.get("turbine_types") else {"turbines": float(turbines or _USUAL_TURBINES)}
    if not is_whole:
        usual |= {key: convert_time(float(days), "days", unit) for key, days in _USUAL_TIMES.items()}
    if added := {key: _rounded(value) for key, value in usual.items() if farm.get(key) is None}:
        values = ", ".join(f"{key} = {value:g}" for key, value in added.items())
        report.assumptions.append(f"The farm file has {values}, with times in {unit}. Change them to suit your farm.")
    farm.update(added)
    farm.setdefault("time_unit", unit.removesuffix("s"))
    if "resources" not in farm:
        farm.setdefault("visit_cost", None)
    if not (is_whole or farm.get("turbine_types")):
        farm.setdefault("turbine_cost", None)
    return farm


def anchor_paths(farm: Entry, folder: Path) -> None:
    """Make the paths of a farm file in `folder` absolute, so that they hold in its copy."""

    def anchored(value: Any) -> Any:
        is_a_path = isinstance(value, str) and "${" not in value
        return str((folder / Path(value).expanduser()).absolute()) if is_a_path else value

    for holder in (farm, *(farm.get("turbine_types") or {}).values()):
        for key in holder.keys() & {"weather", "power_curve"}:
            holder[key] = list(map(anchored, holder[key])) if isinstance(holder[key], list) else anchored(holder[key])


def has_predictions(farm: Entry, component: Entry) -> bool:
    if component.get("monitored") is False or not is_replaced(component):
        return False
    return (component.get("prediction_sd") or farm.get("prediction_sd")) is not None


def is_replaced(component: Entry) -> bool:
    """Whether a component has a Weibull life that a new part starts afresh."""
    return component.get("rate") is None and component.get("repair") != "minimal"


def update(component: Entry, values: Mapping[str, Any], fallbacks: Mapping[str, Any]) -> None:
    """Write the values, and remove what they outdate: a component has one kind of life."""
    predicted = values.get("prediction_sd") is not None
    needs_weibull = predicted and not is_replaced(component)
    if component.get("scale") is None or needs_weibull:
        merged = [*fallbacks.items(), *values.items()]
    else:
        merged = list(values.items())
    new = {name for name, _ in merged}
    if new & {"scale", "rate"}:
        changes_kind = ("rate" in new) or (("repair" in new) != (component.get("repair") == "minimal"))
        for name in (*_LIFE, "age") if changes_kind else _LIFE:
            if name not in new:
                component.pop(name, None)
            if isinstance(component.get("uncertainty"), dict):
                component["uncertainty"].pop(name, None)
    if predicted:
        component.pop("monitored", None)
    for name, value in merged:
        known = component.get(name) if isinstance(value, Mapping) and name != "age" else None
        component[name] = {**known, **_plain(value)} if isinstance(known, dict) else _plain(value)
    if "uncertainty" in new:
        component["uncertainty"] = {
            key: min(sd, _MOST_UNCERTAINTY) if key in _LIFE else sd for key, sd in component["uncertainty"].items()
        }
    if component.get("uncertainty") == {}:
        del component["uncertainty"]


def mark_unmonitored(farm: Entry, report: Report) -> None:
    """Mark the components that have no predictions, and name those that have no life."""
    parts = [(str(name), part) for *_, components in turbine_types(farm) for name, part in components.items()]
    for _, part in parts:
        if not has_predictions(farm, part):
            # Not false, so that a prediction_sd on the command line still makes it monitored.
            part.setdefault("monitored", "auto" if is_replaced(part) else False)
    if lacking := [name for name, part in parts if part.get("scale") is None and part.get("rate") is None]:
        text = (
            f"The farm file has no life for {', '.join(dict.fromkeys(lacking))}. Before a study, give each a scale and "
            "a shape, or a rate, or remove it."
        )
        report.warnings.append(Notice(text, "no_life", "model.extend"))


def first_policy(farm: Entry) -> str:
    """Return the argument that chooses a policy which the farm can use, or "" for the default one."""
    parts = [part for *_, components in turbine_types(farm) for part in components.values()]
    return "" if "defaults" in farm or any(map(is_replaced, parts)) else "policy=run_to_failure"


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return _plain(value[0]) if len(set(value)) == 1 else list(map(_plain, value))
    return value if isinstance(value, str | bool) else _rounded(value)


def _rounded(value: float) -> float:
    short = float(f"{value:.8g}")
    return int(short) if math.isfinite(short) and short.is_integer() else short
