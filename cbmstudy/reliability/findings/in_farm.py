"""Damage and detection in a farm file that may still be incomplete: what it says, and the estimates written into it."""

from typing import Any

from cbmstudy.errors import InputError
from cbmstudy.reliability import farm_entries as entries
from cbmstudy.reliability.farm_entries import Entry
from cbmstudy.reliability.findings.fit import DamageFit, Given, is_sure_chance, is_sure_time
from cbmstudy.reliability.names import component_key
from cbmstudy.tables import convert_time

#: For a component that the farm gives no damage, or no method that finds it.
ONLY_STAGE, ONLY_METHOD = "damaged", "monitoring"
_USUAL_WARNING, _USUAL_SPREAD = 180.0, 0.5


def _mapping(value: Any) -> dict[Any, Any]:
    return value if isinstance(value, dict) else {}


def _stages(part: Entry) -> dict[Any, Entry]:
    return {name: _mapping(stage) for name, stage in _mapping(part.get("damage")).items()}


def _finds(method: Any, key: str) -> Any:
    """The name under which the method lists the component, or None."""
    return next((name for name in _mapping(_mapping(method).get("finds")) if component_key(str(name)) == key), None)


def given_in(farm: Entry, key: str) -> Given:
    """Where turbine types differ, what the one with the most stages has."""
    part = max((part for *_, part in entries.find(farm, key)), key=lambda one: len(_stages(one)), default={})
    stages = _stages(part) or {ONLY_STAGE: {"lasts": part.get("pf_interval"), "repair": True}}
    intervals = {
        str(name): entries.in_days(method.get("interval"), farm)
        for name, method in _mapping(farm.get("detection")).items()
        if _finds(method, key) is not None
    }
    lengths = [entries.in_days(stage.get("lasts"), farm) or _USUAL_WARNING / len(stages) for stage in stages.values()]
    spread = part.get("damage_spread", _USUAL_SPREAD)
    if not isinstance(spread, int | float) or min(lengths) < 0 or min(intervals.values(), default=0) < 0:
        raise InputError(
            f"model.extend: the damage or the detection of {key} has a figure that is no length. Correct it."
        )
    repairable = [bool(stage.get("repair")) for stage in stages.values()]
    # A farm that lists no repair may just not have priced it.
    repairable = repairable if any(repairable) else [True] * len(stages)
    return Given([*map(str, stages)], lengths, spread, intervals or {ONLY_METHOD: 0.0}, repairable)


def write_damage(farm: Entry, fit: DamageFit) -> None:
    """Write the figures that are sure. A farm with neither damage nor detection gains them only together."""
    key, given = component_key(fit.component), fit.given
    lengths = {given.stages[stage]: item.value for stage, item in fit.lengths.items() if is_sure_time(item)}

    def in_unit(days: float) -> float:
        return float(f"{convert_time(days, 'days', entries.unit_of(farm)):.4g}")

    parts = [
        (name, part)
        for *_, components in entries.turbine_types(farm)
        for name, part in components.items()
        if component_key(str(name)) == key
    ]
    for _, part in parts:
        for name, stage in _stages(part).items():
            stage |= {"lasts": in_unit(lengths[str(name)])} if str(name) in lengths else {}
        if not _stages(part) and ONLY_STAGE in lengths:
            part["pf_interval"] = in_unit(lengths[ONLY_STAGE])
        if lengths and fit.spread and is_sure_time(fit.spread) and (_stages(part) or part.get("pf_interval")):
            part["damage_spread"] = round(float(fit.spread.value), 3)
    if not any(_stages(part) or part.get("pf_interval") for _, part in parts):
        return
    for label, chances in fit.finds.items():
        sure = {stage: round(float(item.value), 3) for stage, item in chances.items() if is_sure_chance(item)}
        methods = {str(name): method for name, method in _mapping(farm.get("detection")).items()}
        name = _finds(methods.get(label), key)
        own = None if name is None else methods[label]["finds"][name]
        if not sure or (own is None and len(given.stages) - 1 not in sure):
            continue
        old = own if isinstance(own, list) and len(own) == len(given.stages) else [own or 0.0] * len(given.stages)
        new = [sure.get(stage, chance) for stage, chance in enumerate(old)]
        method = methods.get(label) or {"finds": {}}
        method["finds"] = {
            **method["finds"],
            parts[0][0] if name is None else name: new if len(set(new)) > 1 else new[0],
        }
        farm["detection"] = {**methods, label: method}
