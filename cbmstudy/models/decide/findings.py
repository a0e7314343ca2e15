"""Gives each part its alarms and inspections, and adds the parts that only they, or the farm file, tell of."""

import datetime
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.farm import Farm, Policy
from cbmstudy.farm.orders.evidence import Look
from cbmstudy.farm.orders.parts import PartState
from cbmstudy.models.decide.ages import FarmAges
from cbmstudy.models.decide.names import counts_of, label_of, specs_of, type_by_name, type_by_parts
from cbmstudy.notices import Notice
from cbmstudy.reliability.findings.reader import Findings
from cbmstudy.reliability.findings.settings import Method, Scheme
from cbmstudy.reliability.findings.words import CLEAN, CLOSED
from cbmstudy.reliability.names import turbine_key
from cbmstudy.reliability.part_names import named
from cbmstudy.tables import Table

_REMARKS = {
    "finding_of_old_part": "A finding is older than the part, so it counts as that of a part replaced since.",
    "finding_cleared": "A later look by the same method was clean, so the damage counts as mended. If it was only "
    "missed, delete the clean row.",
    "finding_stands": "A later look found less, or nothing. The worst finding stands. If the damage was mended, add a "
    "row that says repaired.",
}


def scheme_of(farm: Farm) -> Scheme:
    """Where turbine types differ, a component has the stages of them all."""
    stages: dict[str, list[str]] = {name: [] for name in counts_of(farm)}
    for name, component in sorted(farm.named_components(), key=lambda pair: -len(pair[1].stages)):
        stages[name] += [stage for stage in component.stages if stage not in stages[name]]
    methods = {name: Method(list(item.finds), not item.interval) for name, item in farm.detection.items()}
    return Scheme(stages, counts_of(farm), methods)


def with_findings(
    states: Sequence[PartState],
    sources: Sequence[Findings],
    farm: Farm,
    policy: Policy,
    today: datetime.date,
    adds_the_rest: bool,
) -> tuple[list[PartState], FarmAges]:
    """With `adds_the_rest`, the farm's other parts are listed too, where it gives their ages."""
    table, specs, scheme = sources[0].table, specs_of(farm), scheme_of(farm)
    looks = pd.concat([_with_times(source, farm, today) for source in sources]).sort_values(
        "ago", ascending=False, kind="stable"
    )
    types = _types(states, sources, farm)
    spelling = {turbine_key(turbine): turbine for turbine in types}
    ages, parts = FarmAges(farm, types, today), {(part.turbine, part.component, part.place): part for part in states}
    seen: dict[tuple[str, str, int], list[Any]] = defaultdict(list)
    for look in looks.itertuples():
        turbine = look.turbine if look.turbine in types else spelling[turbine_key(look.turbine)]
        seen[turbine, look.component, look.place].append(look)
    every = [(turbine, *part) for turbine, kind in types.items() for part in farm.given_types[kind].parts]
    for key in dict.fromkeys([*seen, *(every if adds_the_rest else ())]):
        if key not in parts:
            turbine, name, place = key
            if (spec := specs.get((types[turbine], name))) is None or place >= spec.count:
                raise InputError(f"{table.path}: {turbine} has no such {name}. Correct the row, or the farm file.")
            age = ages.of(turbine, types[turbine], name, place)
            if spec.is_monitored and policy.monitors:
                if any(look.stage > CLEAN for look in seen.get(key, ())):
                    raise InputError(
                        f"{table.path}: {turbine} {name} has a finding, and this policy needs its prediction too. Give "
                        "it a row in model.data, or use policy=on_condition."
                    )
            elif key in seen or (spec.is_replaceable and not math.isnan(age)):
                label, is_known = label_of(farm, name, spec, place), not math.isnan(age)
                state = PartState(turbine, name, age if is_known else 0.0, turbine_type=types[turbine])
                parts[key] = replace(state, place=place, label=label, is_age_known=is_known)

    # A list of alarms with the days that they were raised also says that there has been no other since.
    listed = looks["method"][looks["raised"]].unique()
    for key, part in parts.items():
        if stages := list(specs[str(part.turbine_type), part.component].stages):
            own = _present(part, seen.get(key, []), table)
            names = [scheme.stages[part.component][look.stage] if look.stage > CLEAN else "" for look in own]
            for name in set(names) - {"", *stages}:
                raise InputError(
                    f"{table.path}: the {part.component} of {part.turbine} has no stage {name}. Correct it."
                )
            numbers = [stages.index(name) if name else CLEAN for name in names]
            found = [Look(look.ago, stage, look.method, look.raised) for look, stage in zip(own, numbers, strict=True)]
            found += [Look(0.0, CLEAN, name) for name in listed if part.component in scheme.methods[name].components]
            parts[key] = replace(part, looks=tuple(found))
    return list(parts.values()), ages


def _with_times(source: Findings, farm: Farm, today: datetime.date) -> pd.DataFrame:
    """A look without a date is today's."""
    days = (np.datetime64(today) - source.looks["date"].to_numpy().astype("datetime64[D]")) / np.timedelta64(1, "D")
    is_later = np.isin(np.arange(len(source.table)), source.looks["row"][days < 0])
    source.table.require(~is_later, "turbine", f"has a finding after model.date ({today}). Correct either.")
    return source.looks.assign(ago=np.nan_to_num(days) * 24 * farm.hour)


def _types(states: Sequence[PartState], sources: Sequence[Findings], farm: Farm) -> dict[str, str]:
    """Of the listed turbines, those with findings, and those that the farm names."""
    types = {part.turbine: part.turbine_type for part in states if part.turbine_type}
    known, by_name = set(map(turbine_key, types)), type_by_name(farm)
    for source in sources:
        table = source.table
        for turbine, own in source.looks.groupby("turbine", sort=False):
            if (key := turbine_key(str(turbine))) not in known:
                known.add(key)
                kind = by_name.get(key)
                if not kind and table.has("turbine_type") and len(farm.given_types) > 1:
                    kind = named(table.text("turbine_type", allow_missing=True)[own["row"].iloc[0]], farm.given_types)
                types[str(turbine)] = kind or type_by_parts(table, farm, str(turbine), set(own["component"]))
    for name, kind_of_farm in farm.given_types.items():
        types |= {turbine: name for turbine in kind_of_farm.turbine_names if turbine_key(turbine) not in known}
    return types


def _present(part: PartState, looks: Sequence[Any], table: Table) -> list[Any]:
    """The looks since the part was fitted, or last mended."""
    kept: list[Any] = []
    remarks = set[str]()
    for look in looks:
        found = [earlier for earlier in kept if earlier.stage > CLEAN]
        if look.stage == CLOSED:
            kept, remarks = [], set()
        elif part.is_age_known and look.ago > part.age and not (part.failed or part.on_order):
            remarks |= {"finding_of_old_part"} if look.stage > CLEAN else set()
        elif look.stage == CLEAN and found and all(one.method == look.method and one.ago > look.ago for one in found):
            kept, remarks = [look], {"finding_cleared"}
        else:
            if any(one.stage > look.stage and one.ago > look.ago for one in found):
                remarks.add("finding_stands")
            kept.append(look)
    for code in sorted(remarks) if not part.failed else ():
        table.warnings.append(Notice(_REMARKS[code], code, about=f"{part.turbine} {part.name}"))
    return kept
