"""What the user should know of how the table fits the farm."""

from collections.abc import Sequence

import numpy as np

from cbmstudy.farm import Farm
from cbmstudy.farm.orders.parts import PartState
from cbmstudy.models.decide.names import specs_of
from cbmstudy.notices import Notice, counted, listed
from cbmstudy.reliability.part_names import place_label
from cbmstudy.tables import Table
from cbmstudy.tables.cells import list_rows


def on_gaps(table: Table, farm: Farm, parts: Sequence[PartState], is_of_findings: bool) -> None:
    """A table that `is_of_findings` alone need not list the sound parts."""
    types, known = farm.types, {(part.turbine, part.component, part.place) for part in parts}
    turbines = {part.turbine: types[part.turbine_type] for part in parts if part.turbine_type}
    if len(turbines) != farm.turbine_count:
        count = counted(len(turbines), "turbine")
        table.notes.append(f"{table.path.name}: It lists {count}, and the farm has {farm.turbine_count:,}.")
    absent = [
        f"{turbine} {place_label(name, place, kind.components[name].count)}"
        for turbine, kind in turbines.items()
        for name, place in kind.parts
        if kind.components[name].is_replaceable and (turbine, name, place) not in known
    ]
    specs = specs_of(farm)
    ageless = [part for part in parts if not (part.is_age_known or part.failed or part.on_order)]
    if ageless := [part for part in ageless if specs[str(part.turbine_type), part.component].is_replaceable]:
        text = (
            "Neither the table nor the farm gives an age. Risks then rest on the findings and the mean life, and a "
            "policy that goes by age sees a new part. Add a column named age, or ages and turbine_names to the farm."
        )
        table.warnings.append(Notice(text, "age_unknown", about=[f"{part.turbine} {part.name}" for part in ageless]))
    if absent and is_of_findings:
        table.notes.append(f"With no finding and no age, these are left out: {listed(absent, 4)}.")
    elif absent:
        table.warnings.append(
            f"No row for {listed(absent)}. They are not ordered, and their risk counts as 0, so the turbine's is "
            "understated."
        )


def on_predictions(table: Table, farm: Farm, parts: Sequence[PartState], unused: np.ndarray) -> None:
    if unused.any():
        table.warnings.append(
            f"{table.path.name}: The prediction in {list_rows(table.rows[unused])} is not used, since the farm does "
            "not monitor that component."
        )
    gaps = [np.diff([item.age for item in part.earlier]) for part in parts if len(part.earlier) > 1]
    if gaps and (gap := np.median(np.concatenate(gaps))) < farm.inspection_interval / 2:
        table.warnings.append(
            f"{table.path.name}: Predictions are {gap:.3g} {farm.time_unit}s apart, and the farm's inspections "
            f"{farm.inspection_interval:.3g}. Each counts as an inspection, which overstates what they tell together. "
            "Keep one for each inspection, or raise farm.error_persistence."
        )


def on_old_rows(table: Table, farm: Farm, days: np.ndarray, latest: np.ndarray, is_moved_on: bool) -> None:
    old = latest & (-days * 24 * farm.hour > 2 * farm.inspection_interval)
    if old.any():
        effect = "Ages were moved on to today." if is_moved_on else "Pass model.date to move their ages on to today."
        table.warnings.append(
            f"{table.path.name}: A part's latest row is more than two inspections old in "
            f"{list_rows(table.rows[old])}. {effect}"
        )
