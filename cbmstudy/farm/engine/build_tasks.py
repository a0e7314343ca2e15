"""The kinds of job that a farm has, as the engine's records: components, equipment, services and repairs."""

import math
import zlib
from typing import Any, NamedTuple

import numpy as np

from cbmstudy.farm import site
from cbmstudy.farm.core.state import AGE, NOWHERE, PREDICTION
from cbmstudy.farm.engine import state
from cbmstudy.farm.engine.state import NONE
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component
from cbmstudy.farm.spec.damage import MAX_STAGES
from cbmstudy.farm.spec.logistics import CREW

_BELIEVED = (
    *("scale", "shape", "mean_life", "failure_duration", "preventive_duration", "failure_cost", "preventive_cost"),
    *("output_when_failed", "damage_spread"),
)


class Tasks(NamedTuple):
    tasks: np.ndarray
    stages: np.ndarray
    watches: np.ndarray
    chances: np.ndarray


def records(rows: list[dict[str, Any]], kind: np.dtype) -> np.ndarray:
    """Fields that a row leaves out are 0."""
    return np.array([tuple(row.get(name, 0) for name in kind.names or ()) for row in rows], kind)


def tasks_of(farm: Farm, truth: Farm, monitors: bool) -> Tasks:
    """The policy believes `farm`, and the farm behaves as `truth`."""
    resources, actual = list(farm.all_resources), truth.failing_items()
    of_turbines = [
        {"turbine_cost": kind.turbine_cost, "lost_revenue": site.mean_output(farm, kind) * farm.energy_price}
        for kind in farm.types.values()
        for _ in kind.components
    ]
    rows = [
        {"number": number, **_of_component(farm, believed, part, monitors)}
        for number, ((_, believed), (_, part)) in enumerate(zip(farm.failing_items(), actual, strict=True))
    ]
    for row, shared in zip(rows, of_turbines, strict=False):
        row |= shared
    for service in truth.services.values():
        work = {"preventive_duration": service.duration, "preventive_cost": service.cost, "interval": service.interval}
        rows.append({"number": len(rows), "risk_from": NOWHERE, "needs": service, **work})
    stages: list[dict[str, Any]] = []
    watches: list[dict[str, Any]] = []
    for row, (name, part) in zip(rows[: len(actual)], actual, strict=True):
        own = _watches(truth, name, part)
        row |= {"first_stage": len(stages), "stages": len(part.stages), "first_watch": len(watches)}
        row |= {"watches": len(own), "inspected": any(watch["interval"] for watch in own)}
        watches += own
        stages += _stages(truth, part, row, rows)
    for row in rows:
        row |= {"resource": resources.index(row["needs"].resource or CREW), "technicians": row["needs"].technicians}
    tasks = records(rows, state.TASK)
    tasks["first_spare"] = np.cumsum(tasks["stock"]) - tasks["stock"]
    chances = np.array([watch["chances"] for watch in watches], float).reshape(-1, MAX_STAGES)
    return Tasks(tasks, records(stages, state.STAGE), records(watches, state.WATCH), chances)


def _of_component(farm: Farm, believed: Component, actual: Component, monitors: bool) -> dict[str, Any]:
    monitored = monitors and believed.is_monitored
    return {
        **{name: getattr(believed, name) for name in _BELIEVED},
        "needs": actual,
        "risk_from": PREDICTION if monitored else AGE if believed.is_replaceable else NOWHERE,
        "monitored": monitored,
        "replaceable": believed.is_replaceable,
        "exchangeable": believed.is_exchangeable,
        "minimal_repair": believed.repair == "minimal",
        "prediction_sd": believed.prediction_sd or math.inf,
        "error_persistence": believed.error_persistence,
        "visit_cost": farm.resource_of(believed).visit_cost(farm.hour),
        "lead_time": actual.lead_time,
        "stock": actual.stock,
        "holding_cost": actual.holding_cost / farm.year,
    }


def _watches(farm: Farm, name: str, part: Component) -> list[dict[str, Any]]:
    """A method's draws go by its name, so that they stay when another method is added or taken away."""
    return [
        {
            "key": zlib.crc32(label.encode()),
            "interval": method.interval or 0.0,
            "follow_up_cost": method.follow_up_cost,
            "chances": [*method.chances(name, len(part.stages)), *[0.0] * MAX_STAGES][:MAX_STAGES],
        }
        for label, method in farm.detection.items()
        if name in method.finds and part.stages
    ]


def _stages(farm: Farm, part: Component, row: dict[str, Any], rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The part's stages. Their repairs are added to `rows`."""
    lengths, stages = [stage.lasts for stage in part.stages.values()], []
    row |= {"first_repair": len(rows), "repairs": 0}
    for number, stage in enumerate(part.stages.values()):
        stages.append({"lasts": stage.lasts, "to_failure": sum(lengths[number:]), "repair": NONE})
        if repair := stage.repair:
            stages[-1]["repair"] = row["repairs"]
            row["repairs"] += 1
            task = {name: row[name] for name in ("number", "replaceable")} | {"risk_from": NOWHERE, "needs": repair}
            task |= {"stage": number, "renews": repair.renews, "lead_time": repair.lead_time}
            task |= {"preventive_cost": repair.cost, "preventive_duration": repair.duration}
            rows.append({**task, "visit_cost": farm.resource_of(repair).visit_cost(farm.hour)})
    return stages


def jobs_of(farm: Farm, parts: np.ndarray, tasks: np.ndarray) -> np.ndarray:
    """A row of equal width for each turbine and each unit of equipment: its parts, its services, its repairs."""
    services = np.flatnonzero(tasks["interval"])
    repairs = np.where(parts["component"] >= 0, tasks["repairs"][parts["component"]], 0)
    first = parts.shape[1] + len(services)
    jobs = np.zeros((len(parts), first + repairs.sum(axis=1).max()), state.JOB)
    jobs["turbine"], jobs["column"] = np.indices(jobs.shape)
    task = np.full(jobs.shape, NONE)
    task[:, : parts.shape[1]], task[: farm.turbine_count, parts.shape[1] : first] = parts["component"], services
    places = first + np.cumsum(repairs, axis=1) - repairs
    jobs["first_repair"][:, : parts.shape[1]] = places + jobs.shape[1] * np.arange(len(parts))[:, None]
    for repair in range(repairs.max()):
        rows, columns = np.nonzero(repairs > repair)
        cells = rows, places[rows, columns] + repair
        task[cells], jobs["column"][cells] = tasks["first_repair"][task[rows, columns]] + repair, columns
    jobs["task"], jobs["resource"], jobs["technicians"] = task, tasks["resource"][task], tasks["technicians"][task]
    return jobs.ravel()
