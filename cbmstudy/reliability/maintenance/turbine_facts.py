"""The columns that hold a fact about each turbine under an unusual header: its site, its type, its first day."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from cbmstudy.reliability.maintenance.words import plain
from cbmstudy.tables import Table

_HEADERS = {
    "site": r"site|farm|par[ckq]|plant|location|area|project|\bort\b",
    "turbine_type": r"\btyp|typ\b|tipo|model|platform|\bmake",
    "commissioned": r"^(?!.*(export|period|report|extract|from|contract|warrant))",
}


def with_turbine_facts(table: Table, turbine: np.ndarray, chosen: Mapping[str, str | None]) -> Table:
    """Give a free role to the one column that fits it, and that never changes within a turbine's rows."""
    turbines = len(set(turbine))
    if turbines < 2 or len(table) < 2 * turbines:
        return table
    for role, header in _HEADERS.items():
        if table.has(role) or role in chosen:
            continue
        kind, most = ("timestamps", turbines) if role == "commissioned" else ("text", turbines / 2)
        fitting = [name for name in table.others if re.search(header, plain(name)) and table.kind(name) == kind]
        found = [name for name in fitting if _values_of_turbines(table, name, turbine) <= most]
        found = [name for name in found if role != "commissioned" or _precedes_the_work(table, name)]
        if len(found) == 1:
            table.notes.append(
                f"{table.path.name}: Took {table.header(found[0])!r} as the {role.replace('_', ' ')}, by its values; "
                f"{table.option(role, None)} undoes that."
            )
            table = table.with_role(role, found[0])
    return table


def _values_of_turbines(table: Table, column: str, turbine: np.ndarray) -> float:
    """Return how many different values a column has, or infinity if a turbine has several, or a row none."""
    values = pd.Series(table.draft().text(column, allow_missing=True))
    return values.nunique() if (values != "").all() and values.groupby(turbine).nunique().max() == 1 else np.inf


def _precedes_the_work(table: Table, column: str) -> bool:
    """The day of the export, or of a warranty's end, is the same in each row too."""
    if not table.has("date") or table.kind("date") != "timestamps":
        return False
    dated = table.draft().select(table.holds_date("date") & table.holds_date(column))
    return len(dated) > 0 and not (dated.timestamps(column, True) > dated.timestamps("date", True)).any()
