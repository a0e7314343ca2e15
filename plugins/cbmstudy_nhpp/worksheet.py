"""Reading an FMEA worksheet."""

import numpy as np
import pandas as pd

from cbmstudy import InputError, Notice
from cbmstudy.tables import Table
from cbmstudy_nhpp.criticality import RATINGS
from cbmstudy_nhpp.event_log import column

RATING_COLUMNS = [
    column("severity", "sev, s, severity rating"),
    column("occurrence", "occ, o, occurence, occurrence rating"),
    column("detection", "det, d, detectability, detection rating"),
]
WORKSHEET_COLUMNS = [
    column("item", "component, subsystem, subassembly, assembly, part, equipment, element, system, function"),
    column("failure_mode", "mode, potential failure mode, failure, fault"),
    *RATING_COLUMNS,
    column("rpn", "risk priority number"),
]


def read_worksheet(table: Table) -> pd.DataFrame:
    """Item, failure mode and the three ratings; any other columns come along as text."""
    named = [role for role in ("item", "failure_mode") if table.has(role)]
    if missing := [role for role in (*RATINGS, *(() if named else ["item"])) if not table.has(role)]:
        raise InputError(
            f"{table.path}: an FMEA worksheet needs the column{'s' if len(missing) > 1 else ''} "
            f"{', '.join(missing)}. Rename yours, or pass "
            f"model.worksheet={table.path.name} model.worksheet_columns.{missing[0]}=NAME."
        )
    unrated = np.all([np.isnan(table.numbers(role, allow_missing=True)) for role in RATINGS], axis=0)
    items = pd.Series(table.labels(named[0], allow_missing=True))
    if (items == "").any():
        # Merged cells leave only the first row of an item filled.
        table.require((items != "").cummax().to_numpy() | unrated, named[0], "holds no name. Fill it in.")
        table.notes.append(f"{table.path.name}: a row with no {named[0]} belongs to the one above.")
    items = items.where(items != "").ffill()[~unrated]
    table = table.drop(unrated, "with no ratings")
    if not len(table):
        raise InputError(f"{table.path}: no row has ratings. Fill in severity, occurrence and detection.")
    modes = table.text("failure_mode", allow_missing=True) if len(named) == 2 else ""
    sheet = pd.DataFrame({"item": items.to_numpy(), "failure_mode": modes})
    for role in RATINGS:
        ratings = table.numbers(role)
        table.require((ratings >= 1) & (ratings <= 10), role, "is not a rating from 1 to 10. Correct it.")
        sheet[role] = ratings if (ratings % 1).any() else ratings.astype(int)
    if table.has("rpn") and table.kind("rpn") == "numbers":
        differs = np.abs(table.numbers("rpn", allow_missing=True) - sheet[list(RATINGS)].prod(axis=1)) > 0.5
        if differs.any():
            rows = ", ".join(map(str, table.rows[differs][:5]))
            table.warnings.append(
                Notice(
                    f"{table.path.name}: the RPN in row {rows} is not S x O x D, so it was recomputed.",
                    "rpn_recomputed",
                )
            )
    others = [name for name in table.others if name not in (*sheet.columns, "rank", "rpn")]
    return pd.concat([sheet, pd.DataFrame({name: table.text(name, allow_missing=True) for name in others})], axis=1)
