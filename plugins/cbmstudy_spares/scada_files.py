"""Reading SCADA exports, one file at a time, into each turbine's `Readings`."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from cbmstudy import InputError, Notice
from cbmstudy.tables import Column, Table, find_files, read_table
from cbmstudy_spares.readings import MISSING, Readings, classify
from cbmstudy_spares.records import Records, listed
from cbmstudy_spares.settings import SparesSettings
from cbmstudy_spares.start_stop import TURBINE_NAMES
from cbmstudy_spares.turbine_names import TurbineNames

MOST_READINGS = 100_000_000
_MOST_REMARKS = 8
_COLUMNS = [
    Column("timestamp", ("date and time", "date time", "time stamp", "pc time stamp", "date", "time")),
    Column("time", required=False),
    Column("turbine", (*TURBINE_NAMES, "wind turbine name", "unit", "asset", "asset id", "station id"), required=False),
]


def read_scada(settings: SparesSettings, names: TurbineNames, records: Records) -> dict[str, Readings]:
    """Only the columns in use are loaded, and only their states are kept. Remarks go to `records`."""
    columns = [*_COLUMNS, *(Column(name) for name in settings.thresholds)]
    parts: dict[str, list[tuple[np.ndarray, np.ndarray]]] = defaultdict(list)
    notes: dict[str, str] = {}
    warnings, rows = [], 0
    for path in _files(settings):
        table = read_table(path, columns, settings)
        if (rows := rows + len(table)) > MOST_READINGS:
            raise InputError(f"model.scada: the files hold over {MOST_READINGS:,} rows, the limit. Give fewer.")
        for turbine, times, states in _by_turbine(table, settings, names):
            parts[turbine].append((times, states))
        for note in table.notes:  # the same remark on every file is said once
            notes.setdefault(note.replace(path.name, ""), note)
        warnings += table.warnings
    records.notes += list(notes.values())[:_MOST_REMARKS]
    records.warnings += warnings[:_MOST_REMARKS]
    if len(warnings) > _MOST_REMARKS:
        records.warnings.append(
            Notice(f"There are {len(warnings) - _MOST_REMARKS:,} more warnings on the SCADA files.", "more_warnings")
        )
    fleet = {turbine: Readings.merge(parts.pop(turbine)) for turbine in sorted(parts)}
    for column, name in enumerate(settings.thresholds):
        if all((readings.states[:, column] == MISSING).all() for readings in fleet.values()):
            raise InputError(f"model.thresholds.{name}: its column is empty in every SCADA file. Choose another.")
    repeated, conflicting = (sum(getattr(each, key) for each in fleet.values()) for key in ("repeated", "conflicting"))
    if repeated > 0.25 * rows and conflicting:
        records.warnings.append(
            Notice(
                "Repeats are so many that turbines may be mixed. Check model.columns.turbine.",
                "turbines_mixed",
                "model.columns.turbine",
            )
        )
    if repeated:
        warning = f"{repeated:,} SCADA rows repeat a timestamp, which counts once."
        if conflicting:
            warning += f" At {conflicting:,} the copies disagree, and the exceedance was kept."
        records.warnings.append(warning)
    records.notes.append(f"Read {rows:,} SCADA rows of {len(fleet):,} turbine(s): {listed(list(fleet))}.")
    records.metrics |= {"scada_rows": rows, "repeated_rows": repeated}
    return fleet


def _files(settings: SparesSettings) -> list[Path]:
    # The log and the fleet's file may lie among the exports.
    others = {file.resolve() for name in (settings.replacements, settings.fleet) if name for file in find_files(name)}
    files = [file for file in find_files(settings.scada or ()) if file.resolve() not in others]
    if not files:
        raise InputError("model.scada names only the log or the fleet's file. Name the SCADA exports.")
    return files


def _by_turbine(
    table: Table, settings: SparesSettings, names: TurbineNames
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    stamps = table.timestamps("timestamp", allow_missing=True)
    if (undated := np.isnat(stamps)).any():
        table.require(~undated | ~undated.all(), "timestamp", "holds no time, as no row does. Check that column.")
        table, stamps = table.drop(undated, "with no timestamp"), stamps[~undated]
    times = stamps.astype("datetime64[s]").view(np.int64)
    if table.has("time") and table.kind("time") == "durations" and len(np.unique(times % 86400)) <= 2:
        times += table.durations("time", "seconds").astype(np.int64)
    states = np.column_stack(
        [
            classify(table.numbers(name, allow_missing=True), limit.above, limit.below)
            for name, limit in settings.thresholds.items()
        ]
    )
    if not table.has("turbine"):
        yield names.of_file(table.path, table.metadata.get("turbine")), times, states
        return
    codes, labels = pd.factorize(table.labels("turbine"))
    order = np.argsort(codes.astype(np.min_scalar_type(len(labels))), kind="stable")
    for label, rows in zip(labels, np.split(order, np.bincount(codes).cumsum()[:-1]), strict=True):
        yield names.of_label(label), times[rows], states[rows]
