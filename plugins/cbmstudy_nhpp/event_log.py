"""What `nhpp` and `rcm` add to the reader of maintenance logs: times as ages or gaps, and alarms as items."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from cbmstudy import InputError, Notice
from cbmstudy.reliability import MaintenanceLog, ObservationSettings, component_key, read_maintenance_log
from cbmstudy.tables import Column, Files


def column(role: str, names: str, **options: Any) -> Column:
    return Column(role, names.split(", "), required=False, **options)


_COLUMNS = [
    column(
        "age",
        "cumulative time, cumulative, cumulative operating time, cumulative operating, cum time, accumulated time, "
        "system age, age at failure",
    ),
    column(
        "gap",
        "gaps, time between failures, times between failures, time between, hours between failures, tbf, "
        "days between failures, interarrival, interarrival time, interarrival times, inter failure time, "
        "time since last failure, interval",
    ),
    column(
        "time",
        "failure time, failure times, event time, time of failure, operating hours, running hours, operating time, "
        "hours, days, weeks, months, years, cycles, miles, mileage, km, times, t",
        position=1,
    ),
    column(
        "component",
        "element, fail element, stop cat, category, fault category, failure category, failure mode, fault, cause, "
        "message, alarm, alarm text, alarm message, alarm name, fault text, error text, status text, alarm code, "
        "fault code, error code, event code, status code, alarm id, alarm no, alarm number, log id, code",
    ),
]


class LogSettings(ObservationSettings):
    """Which events count, and when they were watched for. `start` and `end` are ages or dates, as the log's are."""

    confidence: Annotated[float, Field(gt=0, le=0.9999)] = 0.95


def read_log(path: Files, settings: LogSettings, more: Sequence[Column] = ()) -> MaintenanceLog:
    """Return a log whose `work` is a "failure", the "start" or "end" of observation, or "service"."""
    log = read_maintenance_log(path, settings, [*more, *_COLUMNS], events=True)
    table, work = log.table, np.where(log.work == "suspension", "end", log.work).astype(object)
    work[~np.isin(work, ("failure", "start", "end"))] = "service"
    if table.has("work_type"):  # among work orders, these are a part's and not the turbine's
        work[(work != "failure") & (log.component != "")] = "service"
    if settings.component and any(log.component):
        work[(work == "failure") & ~log.of_component(settings.component)] = "service"
    if (renewed := (log.work == "renewal") & np.isin(log.component, list(set(log.component[work == "failure"])))).any():
        text = f"{renewed.sum():,} preventive replacements are taken to leave the age as it was. For parts that are"
        table.warnings.append(Notice(f"{text} replaced, use model=weibull.", "renewals_ignored"))
    log = _of_turbine_type(replace(log, work=work), settings.turbine_type)
    if "failure" not in log.work:
        raise InputError(f"{table.path}: no row is a failure. Check model.failure_values, items, where and exclude.")
    return log


def _of_turbine_type(log: MaintenanceLog, wanted: str | None) -> MaintenanceLog:
    if wanted is None or not log.table.has("turbine_type"):
        return log
    types = log.table.labels("turbine_type", allow_missing=True)
    if not (kept := [name for name in set(types) if component_key(name) == component_key(wanted)]):
        raise InputError(
            f"model.turbine_type: the log has no {wanted!r}. Choose from: {', '.join(sorted(set(types)))}."
        )
    return log.select(np.isin(types, kept))
