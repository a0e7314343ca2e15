"""From a farm and a policy's rule to the engine's state."""

import math
from typing import Any

import numba
import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.farm import site
from cbmstudy.farm.core.screen import Scratch
from cbmstudy.farm.core.state import AGE, NOWHERE, PREDICTION, farm_arrays
from cbmstudy.farm.engine import events, state, view  # noqa: F401 (importing the view gives policies its methods)
from cbmstudy.farm.engine.pointers import address_of, blank_simulation
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.engine.state import NONE, Simulation
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.logistics import CREW

_UNLIMITED = 2**40
_SHARED = ("rules", "tasks", "weather_windows", "energy", "first_slots", "parameters")  # which no replication changes


def build(farm: Farm, rule: Rule, monitors: bool, truth: Farm | None = None, log: int = 0) -> Simulation:
    """The policy believes `farm`; the farm behaves as `truth`. The first `log` things that happen are recorded."""
    truth = truth or farm
    parts, turbines, rules = farm_arrays(farm, truth)
    tasks = _tasks(farm, truth, monitors)
    resources, windows = _resources(truth, tasks)
    jobs = _jobs(truth, parts, tasks)
    status, energy = _energy(truth)
    slots = events.first_slots(len(turbines), len(jobs), len(resources))
    parameters = np.array(rule.parameters, float).ravel()
    parameters.flags.writeable = False
    sim = blank_simulation()._replace(
        rules=rules,
        scratch=Scratch.for_parts(parts.shape[1]),
        parts=parts,
        turbines=turbines,
        status=status,
        tasks=tasks,
        jobs=jobs,
        resources=resources,
        stops=np.zeros((len(turbines), len(resources)), state.STOP),
        heads=np.full((len(resources), state.ON_ORDER + 1), NONE),
        tails=np.full((len(resources), state.ON_ORDER + 1), NONE),
        charter_ends=np.zeros(resources["count"].sum()),
        spares=np.zeros(tasks["stock"].sum()),
        weather_windows=windows,
        energy=energy,
        heap=np.zeros(slots[-1], state.EVENT),
        places=np.full(slots[-1], -1, np.int32),
        first_slots=slots,
        parameters=parameters,
        memory=np.zeros((*parts.shape, rule.part_memory)),
        farm_memory=np.zeros(rule.farm_memory),
        asked=np.zeros(len(turbines), np.int64),
        placed=np.zeros(len(jobs), np.int64),
        use=np.zeros(len(resources), state.USE),
        log=np.zeros(log, state.ENTRY),
    )
    weather = site.weather_of(truth)
    _fill(
        sim.run,
        width=len(jobs) // len(turbines),
        decide=_address(rule.decide) if tasks["replaceable"].any() else 0,
        all_technicians=truth.technicians.count if truth.technicians else _UNLIMITED,
        most_steps=2**62,
        end=truth.project.life if truth.project else math.inf,
        hour=site.starting_hours(truth)[0],
        hours_per_unit=1 / truth.hour,
        year=truth.year,
        hour_of_year=site.hour_of_year(weather) if weather else 0.0,
        cycle=site.cycle_hours(weather) if weather else 0.0,
        paper=truth.rules_in_force == "paper",
        monitors=monitors,
        sums_errors=rule.sums_predictions,
    )
    return sim


def copy_of(sim: Simulation) -> Simulation:
    """A state of its own, for one thread."""
    arrays = {name: value.copy() for name, value in sim._asdict().items() if name not in (*_SHARED, "scratch")}
    arrays["run"], arrays["tally"] = np.array([sim.run])[0], arrays["open_tally"][0]
    return sim._replace(**arrays, scratch=Scratch.for_parts(sim.parts.shape[1]))


def _address(decide: Any) -> int:
    if decide is None:
        return 0
    if not hasattr(decide, "overloads"):
        raise InputError("policy: its Rule needs a compiled function. Decorate decide(view) with numba.njit.")
    try:
        return address_of(decide)
    except (numba.TypingError, TypeError) as error:
        raise InputError(f"policy: its decide(view) does not compile. Correct the plugin.\n{error}") from None


def _fill(record: Any, **values: Any) -> None:
    for name, value in values.items():
        record[name] = value


def _tasks(farm: Farm, truth: Farm, monitors: bool) -> np.ndarray:
    """The components, then the services."""
    names, resources = list(farm.all_resources), farm.all_resources
    components = [(kind, component) for kind in farm.types.values() for component in kind.components.values()]
    tasks = np.zeros(len(components) + len(farm.services), state.TASK)
    tasks["number"], tasks["risk_from"] = np.arange(len(tasks)), NOWHERE
    copied = ("scale", "shape", "mean_life", "error_persistence", "failure_duration", "preventive_duration")
    for task, (kind, component), actual in zip(tasks, components, truth.all_components, strict=False):
        monitored = monitors and component.is_monitored
        _fill(
            task,
            **{name: getattr(component, name) for name in (*copied, "failure_cost", "preventive_cost")},
            resource=names.index(component.resource or CREW),
            risk_from=PREDICTION if monitored else AGE if component.is_replaceable else NOWHERE,
            monitored=monitored,
            replaceable=component.is_replaceable,
            minimal_repair=component.repair == "minimal",
            prediction_sd=component.prediction_sd or math.inf,
            turbine_cost=kind.turbine_cost,
            visit_cost=resources[component.resource or CREW].visit_cost(farm.hour),
            lost_revenue=site.mean_output(farm, kind) * farm.energy_price,
            technicians=actual.technicians,
            lead_time=actual.lead_time,
            stock=actual.stock,
            holding_cost=actual.holding_cost / farm.year,
        )
    for task, service in zip(tasks[len(components) :], truth.services.values(), strict=True):
        _fill(
            task,
            resource=names.index(service.resource or CREW),
            technicians=service.technicians,
            interval=service.interval,
            preventive_duration=service.duration,
            preventive_cost=service.cost,
        )
    tasks["first_spare"] = np.cumsum(tasks["stock"]) - tasks["stock"]
    return tasks


def _jobs(farm: Farm, parts: np.ndarray, tasks: np.ndarray) -> np.ndarray:
    services = np.arange(len(tasks) - len(farm.services), len(tasks))
    task = np.hstack([parts["component"], np.tile(services, (len(parts), 1))])
    jobs = np.zeros(task.shape, state.JOB)
    jobs["turbine"], jobs["column"] = np.indices(task.shape)
    jobs["task"], jobs["resource"], jobs["technicians"] = task, tasks["resource"][task], tasks["technicians"][task]
    return jobs.ravel()


def _resources(farm: Farm, tasks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    records, tables = np.zeros(len(farm.all_resources), state.RESOURCE), [np.zeros(0, state.WEATHER_WINDOW)]
    weather = site.weather_of(farm)
    for number, (name, resource) in enumerate(farm.all_resources.items()):
        record, is_crew = records[number], name == CREW and CREW not in farm.resources
        called = () if resource.permanent else ("mobilisation_time", "mobilisation_cost", "wait")
        _fill(
            record,
            **{key: getattr(resource, key) for key in (*called, "teams", "permanent", "travel_time")},
            count=resource.count or 0,
            unlimited=resource.count is None,
            charter=resource.stay,
            day_rate=resource.day_rate / (24 * farm.hour),
            least_technicians=tasks["technicians"][tasks["resource"] == number].min(),
            shift_start=(resource.shift or (0, 24))[0] - (site.hour_of_year(weather) % 24 if weather else 0),
            shift_hours=resource.shift_hours,
            is_crew=is_crew,
            metered=not is_crew or farm.technicians is not None,
        )
        if found := site.weather_windows(farm, name):
            starts, ends, cycle = found
            table = np.zeros(len(starts), state.WEATHER_WINDOW)
            table["start"], table["end"], table["open_before"] = starts, ends, np.cumsum(ends - starts) - ends + starts
            trips = resource.travel_time > 0 and resource.shift_hours < 24
            _fill(record, limited=True, trips=trips, cycle=cycle, cycle_open=(ends - starts).sum())
            _fill(record, first_window=sum(map(len, tables)), windows=len(table))
            tables.append(table)
    records["first_unit"] = np.cumsum(records["count"]) - records["count"]
    return records, np.concatenate(tables, dtype=state.WEATHER_WINDOW)


def _energy(farm: Farm) -> tuple[np.ndarray, np.ndarray]:
    """The turbines' status with each one's power curve, and the curves' energy."""
    curves: list[np.ndarray] = []
    numbers = []
    for kind in farm.types.values():
        energy = site.energy_so_far(farm, kind)
        numbers += [NONE if energy is None else len(curves)] * kind.count
        if energy is not None:
            curves.append(energy)
    status = np.zeros(farm.turbine_count, state.STATUS)
    status["power_curve"] = numbers
    return status, np.array(curves) if curves else np.zeros((0, 0))
