"""Estimates written as a farm file, alone or merged into one that exists."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from cbmstudy.contract import Report
from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.reliability import farm_entries as entries
from cbmstudy.reliability.names import component_key
from cbmstudy.reliability.records import AgeSettings
from cbmstudy.shell import quoted
from cbmstudy.tables import convert_time

FARM_FILE = "farm/fitted.yaml"
_FARM_UNITS = ("hours", "days", "weeks", "months", "years")
_HEADING = "# Estimates by cbmstudy. Replace each null with a cost, and check the turbines and the times.\n"


class EstimateSettings(AgeSettings):
    """Settings of a model that writes a farm file."""

    #: The component's name where the data name none; otherwise the one component to analyse.
    component: str | None = None
    #: A farm file, or an earlier run's folder, to add the estimates to. It is copied, not changed.
    extend: str | None = None
    #: The share of calendar time in operation, where ages count operating time.
    operating_share: Annotated[float, Field(gt=0, le=1)] | None = None

    @property
    def extended_file(self) -> Path | None:
        file = Path(self.extend).expanduser() if self.extend else None
        return file / FARM_FILE if file and file.is_dir() else file


@dataclass(frozen=True)
class Estimate:
    """A component's `values`, and `fallbacks` that are written only where the farm has none.

    `scale` and `age` are in the data's unit, and `rate` is per that unit. `age` is a list, or has a list for each
    turbine's name. `uncertainty` is merged into the one that the component has. `by_type` holds an estimate for each
    turbine type of the data; where it is given, even empty, types do not share the estimate.
    """

    values: Mapping[str, Any]
    fallbacks: Mapping[str, Any] = field(default_factory=dict)
    by_type: Mapping[str, Estimate] | None = None


class FarmEstimates:
    """The farm file of one run. Make it before the analysis, so that a bad `model.extend` fails early."""

    def __init__(self, settings: EstimateSettings) -> None:
        base = _read_farm(settings.extended_file) if settings.extended_file else {}
        if not entries.is_farm(base):
            raise InputError(
                f"model.extend: in {settings.extended_file}, each turbine type and component must be "
                "`name: {key: value}`."
            )
        self.base, self.component, self._share = base, settings.component, settings.operating_share
        if settings.extended_file:
            entries.anchor_paths(base, settings.extended_file.parent)

    @property
    def turbine_counts(self) -> dict[str, int]:
        """The number of turbines of each type, or under "" of a uniform farm; 0 where it is not given."""
        counts = {name and component_key(name): count for name, count, _ in entries.turbine_types(self.base)}
        return {name: count for name, count in counts.items() if name or count}

    def name_of(self, group: str) -> str:
        """Return the component that a group of the data stands for."""
        if group or self.component:
            return group or str(self.component)
        known = list(dict.fromkeys(str(name) for *_, parts in entries.turbine_types(self.base) for name in parts))
        if len(known) > 1:
            raise InputError(f"model.component: the data name no component. Choose from: {', '.join(known)}.")
        return known[0] if known else "component"

    def needs_weibull(self, group: str) -> bool:
        """Whether a component can have neither a rate nor minimal repair, or may have predictions in another file."""
        if "defaults" in self.base or self.base.get("rules") == "paper":
            return True
        own = entries.find(self.base, component_key(self.name_of(group)))
        return any(entries.has_predictions(self.base, part) for *_, part in own)

    def add_to(
        self,
        report: Report,
        estimates: Mapping[str, Estimate],
        unit: str | None,
        turbines: int | None,
        folder: Path,
        in_operating_time: bool | None = None,
    ) -> None:
        """Put the file into `report`, with what it assumes and how to use it. By default, hours are operating hours."""
        add_farm_file(report, self.merged(report, estimates, unit, turbines, in_operating_time), folder)

    def merged(
        self,
        report: Report,
        estimates: Mapping[str, Estimate],
        unit: str | None,
        turbines: int | None,
        in_operating_time: bool | None = None,
        base: dict[str, Any] | None = None,
    ) -> dict[str, Any]:
        """Return the farm that `add_to` writes. `base` is the extended farm, if it was laid out anew."""
        farm = copy.deepcopy(self.base if base is None else base)
        inherits = "defaults" in farm
        own_unit = unit if unit in _FARM_UNITS else "hours" if unit in ("seconds", "minutes") else "days"
        farm_unit = entries.unit_of(farm) if self.base else own_unit
        length = self._length_of(unit, farm_unit, in_operating_time, report)
        farm = entries.completed(farm, farm_unit, turbines, report, bool(self.base))
        keys = [component_key(self.name_of(group)) for group in estimates]
        if len(set(keys)) < len(keys):
            raise InputError(f"The names {', '.join(estimates)} differ only in punctuation. Spell each in one way.")
        for key, estimate in zip(keys, estimates.values(), strict=True):
            for count, component, own in _places(farm, key, estimate, report):
                values = _in_farm_units(own.values, length, farm_unit)
                if "age" in values and len(values["age"]) != count:
                    text = (
                        f"The farm file has no new ages: the records give them for {len(values.pop('age')):,} "
                        f"turbines, and the farm has {count or 'an unknown number'}."
                    )
                    report.warnings.append(Notice(text, "no_ages", "model.extend", key))
                entries.update(component, values, {} if inherits else _in_farm_units(own.fallbacks, length, farm_unit))
                if not inherits:
                    component.setdefault("failure_cost", None)
                if not inherits and entries.is_replaced(component):
                    component.setdefault("preventive_cost", None)
        if not inherits:
            entries.mark_unmonitored(farm, report)
        return farm

    def _length_of(self, unit: str | None, farm_unit: str, in_operating_time: bool | None, report: Report) -> float:
        """Return how long one of the data's units lasts on the farm's calendar."""
        if unit not in (*_FARM_UNITS, "seconds", "minutes"):
            report.assumptions.append(
                f"The farm file counts one of the {unit} as one of its {farm_unit}; rescale it if that is not so."
                if unit
                else f"The ages name no unit, so the farm file takes them as {farm_unit}. Set model.time_unit if not."
            )
        elif self._share is None and (
            unit in ("hours", "minutes", "seconds") if in_operating_time is None else in_operating_time
        ):
            report.assumptions.append(
                "The farm file is in calendar time, and takes the turbines to operate all of it. If the ages count "
                "only operating time, give its share of the calendar, as in model.operating_share=0.85."
            )
        if self._share:
            report.assumptions.append(
                f"The farm file is in calendar time, of which the turbines operate {100 * self._share:g}%."
            )
        is_time = unit in (*_FARM_UNITS, "seconds", "minutes")
        return (convert_time(1.0, str(unit), farm_unit) if is_time else 1.0) / (self._share or 1)


def farm_text(farm: dict[str, Any]) -> str:
    """Return a farm's file, with the short keys first."""
    from cbmstudy.yaml_file import as_yaml, literal  # late, as it loads OmegaConf

    farm = copy.deepcopy(farm)
    for holder in entries.holders(farm).values():
        if "turbine_names" in holder:
            holder["turbine_names"] = [literal(str(name)) for name in holder["turbine_names"]]
    ordered = dict(sorted(farm.items(), key=lambda item: isinstance(item[1], dict | list)))
    return _HEADING + as_yaml(ordered, resolved=False)


def add_farm_file(report: Report, farm: dict[str, Any], folder: Path) -> None:
    report.files[FARM_FILE] = farm_text(farm)
    command = f"cbmstudy --config-dir {quoted(str(folder))} farm=fitted {entries.first_policy(farm)}".strip()
    report.lines.append(
        f"{'Add the costs to' if any(entries.empty_keys(farm)) else 'Wrote'} {FARM_FILE}. Then run: {command}"
    )


def _read_farm(file: Path) -> dict[str, Any]:
    from cbmstudy.yaml_file import read_values  # late, as it loads OmegaConf

    return read_values(file)


def pick_component(groups: dict[str, Any], wanted: str | None) -> dict[str, Any]:
    """Keep the group that `model.component` names, if the data have names."""
    if wanted is None or "" in groups:
        return groups
    if picked := {name: group for name, group in groups.items() if component_key(name) == component_key(wanted)}:
        return picked
    raise InputError(f"model.component: the data have no {wanted!r}. Choose from: {', '.join(groups)}.")


def _places(farm: dict[str, Any], key: str, estimate: Estimate, report: Report) -> list[tuple[int, dict, Estimate]]:
    """Return each entry that gets an estimate, with its number of turbines. A uniform farm gains a new component."""
    if not farm.get("turbine_types"):
        if not entries.find(farm, key):
            farm["components"] = {**(farm.pop("components", None) or {}), key: {}}
        return [(count, part, estimate) for _, count, part in entries.find(farm, key)]
    found = entries.find(farm, key)
    if not found:
        text = "No turbine type of model.extend has this component, so the farm file leaves it out."
        report.warnings.append(Notice(text, "component_left_out", "model.extend", key))
    if estimate.by_type is None or (not estimate.by_type and len(found) == 1):
        return [(count, part, estimate) for _, count, part in found]
    by_type = {component_key(name): own for name, own in estimate.by_type.items() if own.values}
    if kept := [name for name, *_ in found if component_key(name) not in by_type]:
        reason = (
            f"the records have no estimate for it there; their types are {', '.join(estimate.by_type)}"
            if estimate.by_type
            else "the records do not say which turbine is of which type. Pass model.columns.turbine_type=NAME, or "
            "model.turbine_type=NAME if all are of one"
        )
        text = f"The farm file keeps that of {' and '.join(kept)} as it was, since {reason}."
        report.warnings.append(Notice(text, "component_kept", "model.extend", key))
    return [(count, part, by_type[component_key(name)]) for name, count, part in found if name not in kept]


def _scaled(ages: Any, length: float) -> Any:
    if isinstance(ages, Mapping):
        return {name: _scaled(own, length) for name, own in ages.items()}
    return [float(f"{age * length:.6g}") for age in ages]


def _in_farm_units(values: Mapping[str, Any], length: float, farm_unit: str) -> dict[str, Any]:
    converted = dict(values)
    if "scale" in values:
        converted["scale"] = values["scale"] * length
    if "age" in values:
        converted["age"] = _scaled(values["age"], length)
    if "rate" in values:
        converted["rate"] = values["rate"] / convert_time(length, farm_unit, "years")
    return converted
