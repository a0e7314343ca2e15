"""What the user should know of how the table fits the farm."""

from collections.abc import Sequence

import numpy as np

from cbmstudy.farm import Farm
from cbmstudy.farm.orders.parts import PartState
from cbmstudy.notices import counted, listed
from cbmstudy.tables import Table
from cbmstudy.tables.cells import list_rows


def on_gaps(table: Table, farm: Farm, parts: Sequence[PartState]) -> None:
    types, known = farm.types, {(part.turbine, part.component) for part in parts}
    turbines = {part.turbine: types[str(part.turbine_type)] for part in parts}
    if len(turbines) != farm.turbine_count:
        count = counted(len(turbines), "turbine")
        table.notes.append(f"{table.path.name}: It lists {count}, and the farm has {farm.turbine_count:,}.")
    absent = [
        f"{turbine} {name}"
        for turbine, kind in turbines.items()
        for name, component in kind.components.items()
        if component.is_replaceable and (turbine, name) not in known
    ]
    if absent:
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
