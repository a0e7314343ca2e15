"""The replacements of one kind of part, from a maintenance log."""

import numpy as np
import pandas as pd

from cbmstudy import InputError
from cbmstudy.reliability import MaintenanceLog, read_maintenance_log
from cbmstudy.tables import Column
from cbmstudy_spares.records import Records, listed
from cbmstudy_spares.settings import SparesSettings

_COLUMNS = [Column("date", ("time",)), Column("turbine", ("id",)), Column("event", ("reason",))]


def read_replacements(settings: SparesSettings, records: Records) -> pd.DataFrame:
    """A row for each new part: `turbine` ("" if the log names none), `time` in seconds, `failed`, `installation`."""
    if settings.replacements is None:
        return pd.DataFrame({"turbine": [], "time": [], "failed": [], "installation": []})
    # The sheet, the header row and the separators describe the SCADA files, which seldom come from the same program.
    own = settings.model_copy(
        update={"data": settings.replacements} | dict.fromkeys(("sheet", "header_row", "delimiter"))
    )
    names, key = settings.replacement_columns, "model.replacement_columns"
    log = read_maintenance_log(settings.replacements, own, _COLUMNS, overrides=names, key=key)
    if not log.table.has("date"):
        raise InputError(f"{log.table.path}: no date column among {listed(log.table.others)}. Pass {key}.date=NAME.")
    log = _of_component(log.by_description() if settings.component else log, settings.component).dated()
    table, failed, installation = log.table, log.work == "failure", log.work == "start"
    if not any(log.work_type):
        table.notes.append("Every replacement was of a failed part; an event column can mark preventive ones.")
    # Preventive work renews the part in a list of replacements, but seldom among work orders.
    type_header = table.header("work_type").casefold() if table.has("work_type") else "type"
    is_export = table.has("order") or table.has("order_status") or type_header not in ("type", "kind")
    renewed = failed | installation | log.renews(usually=not is_export)
    times = table.timestamps("date").astype("datetime64[s]").view(np.int64)
    rows = pd.DataFrame({"turbine": log.turbine, "time": times, "failed": failed, "installation": installation})
    table.drop(rows.duplicated().to_numpy() & renewed, "that repeat an earlier one")
    records.notes += table.notes
    records.warnings += table.warnings
    return rows[renewed].drop_duplicates()


def _of_component(log: MaintenanceLog, wanted: str | None) -> MaintenanceLog:
    choices = sorted(set(log.component) - {""})
    if not choices:
        if wanted:
            raise InputError(f"model.component: {log.table.path} has no component column. Remove it, or add one.")
        return log
    if wanted is None and len(choices) > 1:
        raise InputError(f"model.component: a run is for one kind of part. {log.table.path} has: {listed(choices)}.")
    unnamed = log.component == ""
    log.table.drop(unnamed & (log.work == "failure"), "of failures that name no component")
    return log.select(log.of_component(wanted or choices[0]) | (unnamed & (log.work == "start")))
