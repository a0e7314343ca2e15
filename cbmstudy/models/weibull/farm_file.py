"""Estimates written as a farm file, alone or merged into one that exists."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from shlex import quote
from typing import Any

import yaml

from cbmstudy.contract import Report
from cbmstudy.errors import InputError
from cbmstudy.reliability.names import component_key
from cbmstudy.reliability.records import AgeSettings
from cbmstudy.tables import convert_time, time_unit
from cbmstudy.yaml_file import read_yaml

FARM_FILE = "farm/fitted.yaml"
_FARM_UNITS = ("hours", "days", "weeks", "months", "years")
# Those of Tian et al. (2011), in days.
_USUAL_TIMES = {"lead_time": 30, "inspection_interval": 10}
_USUAL_TURBINES = 5
_HEADING = (
    "# Estimates by cbmstudy. Replace each null with a cost, and check turbines, lead_time and inspection_interval.\n"
)


class EstimateSettings(AgeSettings):
    """Settings of a model that writes a farm file."""

    #: The component's name where the data name none; otherwise the one component to analyse.
    component: str | None = None
    #: A farm file, or an earlier run's folder, to add the estimates to. It is copied, not changed.
    extend: str | None = None


@dataclass(frozen=True)
class Estimate:
    """A component's `values`, and `fallbacks` that are written only where the farm has none.

    A value that is a mapping, such as `uncertainty`, is merged into the one that the component has.
    """

    values: Mapping[str, Any]
    fallbacks: Mapping[str, Any] = field(default_factory=dict)


def pick_component(groups: dict[str, Any], wanted: str | None) -> dict[str, Any]:
    """Keep the group that `model.component` names, if the data have names."""
    if wanted is None or "" in groups:
        return groups
    if picked := {name: group for name, group in groups.items() if component_key(name) == component_key(wanted)}:
        return picked
    raise InputError(f"model.component: the data have no {wanted!r}. Choose from: {', '.join(groups)}.")


class FarmFile:
    """The farm file of one run. Make it before the analysis, so that a bad `model.extend` fails early."""

    def __init__(self, settings: EstimateSettings) -> None:
        self.base = _read(settings.extend) if settings.extend else {}
        self.component = settings.component

    def name_of(self, group: str) -> str:
        """Return the component that a group of the data stands for."""
        if group or self.component:
            return group or str(self.component)
        known = list(dict.fromkeys(str(name) for parts in _component_lists(self.base) for name in parts))
        if len(known) > 1:
            raise InputError(f"model.component: the data name no component. Choose from: {', '.join(known)}.")
        return known[0] if known else "component"

    def add_to(
        self, report: Report, estimates: Mapping[str, Estimate], unit: str | None, turbines: int | None, folder: Path
    ) -> None:
        """Put the file into `report`, with what it assumes and how to use it."""
        farm = copy.deepcopy(self.base)
        inherits = "defaults" in farm
        own_unit = unit if unit in _FARM_UNITS else "hours" if unit in ("seconds", "minutes") else "days"
        farm_unit = (time_unit(str(farm.get("time_unit"))) or "days") if farm else own_unit
        if unit not in (*_FARM_UNITS, "seconds", "minutes"):
            report.assumptions.append(
                f"The farm file counts one of the {unit} as one of its {farm_unit}; rescale it if that is not so."
                if unit
                else f"The ages name no unit, so the farm file takes them as {farm_unit}. Set model.time_unit if not."
            )
            unit = farm_unit
        if not inherits:
            _fill_farm(farm, farm_unit, turbines, report)
        keys = [component_key(self.name_of(group)) for group in estimates]
        if len(set(keys)) < len(keys):
            raise InputError(f"The names {', '.join(estimates)} differ only in punctuation. Spell each in one way.")
        for key, estimate in zip(keys, estimates.values(), strict=True):
            for component in _entries(farm, key, report):
                fallbacks = {} if inherits or component.get("scale") is not None else estimate.fallbacks
                for name, value in [*fallbacks.items(), *estimate.values.items()]:
                    _put(component, name, convert_time(value, str(unit), farm_unit) if name == "scale" else value)
                for cost in () if inherits else ("failure_cost", "preventive_cost"):
                    component.setdefault(cost, None)
        text = yaml.safe_dump(farm, sort_keys=False, allow_unicode=True)
        report.files[FARM_FILE] = _HEADING + text
        parts = [part for components in _component_lists(farm) for part in components.values()]
        unmonitored = not inherits and any(part.get("prediction_sd") is None for part in parts)
        command = f"cbmstudy --config-dir {quote(str(folder))} farm=fitted" + " policy=age" * unmonitored
        report.lines.append(f"{'Add the costs to' if ': null' in text else 'Wrote'} {FARM_FILE}. Then run: {command}")


def _read(path: str) -> dict[str, Any]:
    from omegaconf import OmegaConf

    file = Path(path).expanduser()
    file = file / FARM_FILE if file.is_dir() else file
    farm: Any = OmegaConf.to_container(read_yaml(file)[0], resolve=False)
    types = farm.get("turbine_types") or {}
    fits = isinstance(types, dict) and all(isinstance(kind, dict) for kind in types.values())
    if not fits or not all(
        isinstance(parts, dict) and all(isinstance(part, dict) for part in parts.values())
        for parts in _component_lists(farm)
    ):
        raise InputError(f"model.extend: in {file}, each turbine type and component must be `name: {{key: value}}`.")
    return farm


def _component_lists(farm: dict[str, Any]) -> list[dict[str, Any]]:
    holders = (farm.get("turbine_types") or {"": farm}).values()
    return [holder["components"] for holder in holders if holder.get("components")]


def _entries(farm: dict[str, Any], key: str, report: Report) -> list[dict[str, Any]]:
    """Return the component's entry in each turbine type that has it; in a uniform farm, add it if need be."""
    found = [
        part for parts in _component_lists(farm) for name, part in parts.items() if component_key(str(name)) == key
    ]
    if not found and not farm.get("turbine_types"):
        farm["components"] = {**(farm.pop("components", None) or {}), key: {}}
        return [farm["components"][key]]
    if not found:
        report.warnings.append(f"No turbine type of model.extend has a {key}, so the farm file leaves it out.")
    return found


def _fill_farm(farm: dict[str, Any], unit: str, turbines: int | None, report: Report) -> None:
    usual: dict[str, float] = {
        key: _rounded(convert_time(float(days), "days", unit)) for key, days in _USUAL_TIMES.items()
    }
    if not farm.get("turbine_types"):
        usual = {"turbines": turbines or _USUAL_TURBINES, **usual}
    if added := {key: value for key, value in usual.items() if farm.get(key) is None}:
        values = ", ".join(f"{key} = {value:g}" for key, value in added.items())
        report.assumptions.append(f"The farm file has {values}, with times in {unit}. Change them to suit your farm.")
    farm.update(added)
    farm.setdefault("time_unit", unit.removesuffix("s"))
    farm.setdefault("visit_cost", None)
    if not farm.get("turbine_types"):
        farm.setdefault("turbine_cost", None)


def _put(component: dict[str, Any], name: str, value: Any) -> None:
    if isinstance(value, Mapping):
        known = component[name] if isinstance(component.get(name), dict) else {}
        component[name] = known | {key: _rounded(number) for key, number in value.items()}
    else:
        component[name] = _rounded(value)


def _rounded(value: float) -> float:
    short = float(f"{value:.8g}")
    return int(short) if math.isfinite(short) and short.is_integer() else short
