"""Signs that a table was read as lives, but holds something else."""

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.reliability.lifetime_columns import positions
from cbmstudy.reliability.maintenance.content import holds_types_of_work, warn_of_unused_counts
from cbmstudy.reliability.maintenance.log import DAY
from cbmstudy.tables import Table, convert_time
from cbmstudy.tables.cells import list_rows
from cbmstudy.tables.units import SECONDS

_AS_A_LOG = "If the rows are work orders or events, name their date with model.columns.date=NAME."


def warn_of_implausible_lives(table: Table, lives: pd.DataFrame, unit: str | None, used: list[str]) -> None:
    """`lives` has a row for each of the table's, and `used` are the columns without a role that were read."""
    unused = [name for name in table.others if name not in used]
    if not table.has("count"):
        warn_of_unused_counts(table, unused)
    for name in unused:
        if holds_types_of_work(table, name):
            text = (
                f"{table.path.name}: Column {name!r} looks like a type of work, and was not used. If it says which "
                f"parts failed, pass {table.option('status', name)}."
            )
            table.warnings.append(Notice(text, "unused_column"))
    spans = _spans(table, lives, unit)
    if spans is None:
        return
    days = (spans["removed"] - spans["installed"]) / DAY
    years = (spans["removed"].max() - spans["removed"].min()) / DAY / 365.25
    if years > 1 and (usual := days[lives["failed"]].median()) < min(0.02 * 365.25 * years, 60):
        text = (
            f"{table.path.name}: The usual life is {usual:.3g} days, in records of {years:.0f} years. These may be the "
            f"lengths of jobs. {_AS_A_LOG}"
        )
        table.warnings.append(Notice(text, "job_lengths"))
    if table.has("turbine"):
        ordered = spans.sort_values(["installed", "removed"])
        places = [pd.Series(names) for names in positions(table)]
        taken_until = ordered["removed"].groupby(places).cummax().groupby(places).shift()
        # Ages in operating time, and dates of whole days, leave some slack.
        if (overlaps := (ordered["installed"] + 2 * DAY < taken_until).sort_index().to_numpy()).any():
            text = (
                f"{table.path.name}: Lives overlap on one turbine and component ({list_rows(table.rows[overlaps])}). "
                f"That is right only where several such parts run side by side. {_AS_A_LOG}"
            )
            table.warnings.append(Notice(text, "overlapping_lives"))


def _spans(table: Table, lives: pd.DataFrame, unit: str | None) -> pd.DataFrame | None:
    """Return when each life began and ended, if the table tells."""
    if "installed" in lives:
        return lives[["installed", "removed"]]
    dated = [role for role in ("removed", "failure_date") if table.has(role)]
    dated += [name for name in table.others if table.kind(name) == "timestamps"]
    if not dated or unit not in SECONDS or lives["age"].max() * SECONDS[unit] > 5e9:
        return None
    try:
        removed = table.draft().timestamps(dated[0], allow_missing=True)
    except InputError:  # a table of ages needs no readable dates
        return None
    seconds = convert_time(lives["age"].to_numpy(), unit, "seconds").astype(np.int64)
    return pd.DataFrame({"installed": removed - seconds.astype("timedelta64[s]"), "removed": removed})
