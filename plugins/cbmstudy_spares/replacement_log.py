"""Reading the log of replacements."""

import numpy as np
import pandas as pd

from cbmstudy import InputError
from cbmstudy.tables import Column, Table, read_table
from cbmstudy_spares.records import Records, listed
from cbmstudy_spares.settings import SparesSettings
from cbmstudy_spares.start_stop import TURBINE_NAMES

_DATES = "timestamp, date and time, date time, replacement date, replaced, replaced on, failure date, time"
_COLUMNS = [
    Column("date", _DATES.split(", ")),
    Column("turbine", (*TURBINE_NAMES, "unit", "asset", "id"), required=False),
    Column("component", ("part", "item", "assembly", "subsystem"), required=False),
    Column("event", ("event type", "status", "failed", "failure", "reason", "type", "kind"), required=False),
]
_INSTALLATIONS = ("installation", "installed", "install", "commissioned", "commissioning", "new", "start")


def read_replacements(settings: SparesSettings, records: Records) -> pd.DataFrame:
    """A row for each new part: `turbine` ("" if the log names none), `time` in seconds, `failed`, `installation`."""
    if settings.replacements is None:
        return pd.DataFrame({"turbine": [], "time": [], "failed": [], "installation": []})
    # The sheet, the header row and the separators describe the SCADA files, which seldom come from the same program.
    own = settings.model_copy(update=dict.fromkeys(("sheet", "header_row", "delimiter")))
    names, key = settings.replacement_columns, "model.replacement_columns"
    table = _of_component(
        read_table(settings.replacements, _COLUMNS, own, overrides=names, key=key), settings.component
    )
    installation, failed = np.zeros(len(table), bool), np.ones(len(table), bool)
    if table.has("event"):
        installation = np.isin([word.casefold() for word in table.labels("event", allow_missing=True)], _INSTALLATIONS)
        failed[installation] = False
        if not installation.all():
            failed[~installation] = table.select(~installation).failed("event")
    else:
        table.notes.append("Every replacement was of a failed part; an event column can mark preventive ones.")
    log = pd.DataFrame(
        {
            "turbine": table.labels("turbine") if table.has("turbine") else "",
            "time": table.timestamps("date").astype("datetime64[s]").view(np.int64),
            "failed": failed,
            "installation": installation,
        }
    )
    table.drop(log.duplicated().to_numpy(), "that repeat an earlier one")
    records.notes += table.notes
    records.warnings += table.warnings
    return log.drop_duplicates()


def _of_component(table: Table, wanted: str | None) -> Table:
    if not table.has("component"):
        if wanted:
            raise InputError(f"model.component: {table.path} has no component column. Remove it, or add one.")
        return table
    labels = table.labels("component")
    choices = sorted(set(labels))
    spelled = (wanted or choices[0]).casefold().replace("_", " ")
    matches = [name for name in choices if name.casefold().replace("_", " ") == spelled]
    if not matches or (wanted is None and len(choices) > 1):
        raise InputError(f"model.component: a run is for one kind of part. {table.path} has: {listed(choices)}.")
    return table.select(np.isin(labels, matches))
