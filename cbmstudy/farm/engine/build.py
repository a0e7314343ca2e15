"""From a farm and a policy's rule to the engine's state."""

import math
from typing import Any

import numba
import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.farm import seasons, site
from cbmstudy.farm.core.state import farm_arrays
from cbmstudy.farm.engine import events, state, view  # noqa: F401 (importing the view gives policies its methods)
from cbmstudy.farm.engine.build_tasks import jobs_of, tasks_of
from cbmstudy.farm.engine.pointers import address_of, blank_simulation
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.engine.state import NONE, Simulation
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.logistics import CREW

_UNLIMITED = 2**40
# What no replication changes.
_SHARED = (
    "rules",
    "part_counts",
    "tasks",
    "stages",
    "watches",
    "chances",
    "dates",
    "weather_windows",
    "energy",
    "first_leaves",
    "parameters",
)


def build(
    farm: Farm,
    rule: Rule,
    monitors: bool,
    truth: Farm | None = None,
    log: int = 0,
    findings: bool = False,
    today: str | None = None,
) -> Simulation:
    """The policy believes `farm`; the farm behaves as `truth`. The first `log` things that happen are recorded.

    With `findings`, damage is detected. `today` is the date of time 0, if that is not the project's start.
    """
    truth = truth or farm
    parts, turbines, rules = farm_arrays(farm, truth)
    tasks, stages, watches, chances = tasks_of(farm, truth, monitors)
    resources, windows = _resources(truth, tasks)
    jobs = jobs_of(truth, parts, tasks)
    status, energy = _status(truth, turbines)
    calendar = seasons.calendar_of(truth, today)
    damage = np.zeros(parts.shape, state.DAMAGE)
    damage["finding"], damage["found_at"] = NONE, math.inf
    finds = findings and bool(truth.detection)
    decide = _address(rule.decide) if tasks["replaceable"].any() or finds else 0
    unused = _unused_events(truth, resources, finds, bool(decide))
    teams = len(turbines) if resources["unlimited"].any() else int(resources["count"] @ resources["teams"])
    first_leaves, nodes = events.layout(len(turbines), len(jobs), len(resources), min(teams, len(turbines)), unused)
    parameters = np.array(rule.parameters, float).ravel()
    parameters.flags.writeable = False
    sim = blank_simulation()._replace(
        rules=rules,
        parts=parts,
        turbines=turbines,
        part_counts=turbines["parts"][: truth.turbine_count].copy(),
        status=status,
        tasks=tasks,
        jobs=jobs,
        resources=resources,
        stops=np.zeros((len(turbines), len(resources)), state.STOP),
        damage=damage,
        stages=stages,
        watches=watches,
        chances=chances,
        dates=_dates(truth, calendar, resources, tasks),
        heads=np.full((len(resources), state.ON_ORDER + 1), NONE),
        tails=np.full((len(resources), state.ON_ORDER + 1), NONE),
        charter_ends=np.zeros(resources["count"].sum()),
        spares=np.zeros(tasks["stock"].sum()),
        weather_windows=windows,
        energy=energy,
        queue=np.zeros(nodes, state.EVENT),
        first_leaves=np.array(first_leaves, np.int64),
        spare_leaves=np.zeros(len(turbines), np.int64),
        parameters=parameters,
        memory=np.zeros((*parts.shape, rule.part_memory)),
        farm_memory=np.zeros(rule.farm_memory),
        asked=np.zeros(len(turbines), np.int64),
        placed=np.zeros(len(jobs), np.int64),
        use=np.zeros(len(resources), state.USE),
        task_use=np.zeros(len(tasks), state.TASK_USE),
        log=np.zeros(log, state.ENTRY),
    )
    weather = site.weather_of(truth)
    _fill(
        sim.run,
        width=len(jobs) // len(turbines),
        decide=decide,
        all_technicians=truth.technicians.at_work if truth.technicians else _UNLIMITED,
        most_steps=2**62,
        end=truth.project.life if truth.project else math.inf,
        hour=site.starting_hours(truth)[0],
        hours_per_unit=1 / truth.hour,
        day=24 * truth.hour,
        year=truth.year,
        years_per_unit=1 / truth.year,
        hour_of_year=site.hour_of_year(weather) if weather else 0.0,
        cycle=site.cycle_hours(weather) if weather else 0.0,
        cycles_per_hour=1 / site.cycle_hours(weather) if weather else 0.0,
        paper=truth.rules_in_force == "paper",
        monitors=monitors,
        sums_errors=rule.sums_predictions,
        turbines=truth.turbine_count,
        calendar_cycle=calendar[1] * 24 * truth.hour,
        finds=finds,
        findings_only=rule.findings_only,
        has_detection=bool(truth.detection),
        retires=bool(truth.project and truth.project.retire),
    )
    return sim


def copy_of(sim: Simulation) -> Simulation:
    """A state of its own, for one thread."""
    arrays = {name: value.copy() for name, value in sim._asdict().items() if name not in _SHARED}
    arrays["run"], arrays["tally"] = np.array([sim.run])[0], arrays["open_tally"][0]
    return sim._replace(**arrays)


def _unused_events(farm: Farm, resources: np.ndarray, finds: bool, asks: bool) -> frozenset[int]:
    """The kinds that are never scheduled, and need no room in the queue."""
    needed = {
        events.TEAM_RETURNS: resources["travel_time"][~resources["trips"]].any(),
        events.TRIP_ENDS: resources["trips"].any(),
        events.SERVICE_FALLS_DUE: farm.services,
        events.DAMAGE_SHOWS: finds,
        events.INSPECTION: asks,
        events.WINDOW_OPENS: resources["limited"].any(),
    }
    return frozenset(int(kind) for kind, is_needed in needed.items() if not is_needed)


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


def _resources(farm: Farm, tasks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    records, tables = np.zeros(len(farm.all_resources), state.RESOURCE), [np.zeros(0, state.WEATHER_WINDOW)]
    weather = site.weather_of(farm)
    for number, (name, resource) in enumerate(farm.all_resources.items()):
        record, is_crew = records[number], name == CREW and CREW not in farm.resources
        called = () if resource.permanent else ("mobilisation_time", "mobilisation_cost", "wait")
        _fill(
            record,
            **{key: getattr(resource, key) for key in (*called, "teams", "permanent", "min_window")},
            travel_time=resource.way_out,
            call_after=0 if resource.permanent else resource.call_after or 0,
            has_deadline=resource.permanent or resource.has_deadline,
            usual_wait=farm.wait_for_jobs(name),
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
            table = _windows(starts, ends)
            _fill(record, limited=True, trips=resource.makes_trips, cycle=cycle, cycle_open=(ends - starts).sum())
            _fill(record, first_window=sum(map(len, tables)), windows=len(table))
            tables.append(table)
    records["first_unit"] = np.cumsum(records["count"]) - records["count"]
    return records, np.concatenate(tables, dtype=state.WEATHER_WINDOW)


def _windows(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    table = np.zeros(len(starts), state.WEATHER_WINDOW)
    table["start"], table["end"], table["open_before"] = starts, ends, np.cumsum(ends - starts) - ends + starts
    return table


def _dates(farm: Farm, calendar: tuple[str, int], resources: np.ndarray, tasks: np.ndarray) -> np.ndarray:
    """The resources' campaigns and the services' seasons. Their records are told where they are."""
    tables, day = [np.zeros(0, state.WEATHER_WINDOW)], 24 * farm.hour
    for record, resource in zip(resources, farm.all_resources.values(), strict=True):
        if resource.campaigns and not resource.permanent:
            starts, ends = seasons.stretches(calendar, tuple((date, date) for date in resource.campaigns))
            _fill(record, first_campaign=sum(map(len, tables)), campaigns=len(starts))
            tables.append(_windows(day * starts, day * ends))
    for number, service in zip(np.flatnonzero(tasks["interval"]), farm.services.values(), strict=True):
        if service.season:
            starts, ends = seasons.stretches(calendar, (service.season,))
            length = day * (ends - starts).sum()
            _fill(tasks[number], first_season=sum(map(len, tables)), seasons=len(starts), season_length=length)
            tables.append(_windows(day * starts, day * ends))
    return np.concatenate(tables, dtype=state.WEATHER_WINDOW)


def _status(farm: Farm, turbines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each turbine's power curve and what each unit of equipment serves; and the curves' energy."""
    status, first = np.zeros(len(turbines), state.STATUS), 0
    curves: list[np.ndarray] = []
    for kind in farm.types.values():
        rows, energy = slice(first, first + kind.count), site.energy_so_far(farm, kind)
        status["power_curve"][rows] = NONE if energy is None else len(curves)
        turbines["mean_output"][rows] = site.mean_output(farm, kind)
        curves += [] if energy is None else [energy]
        first += kind.count
    if served := [unit for item in farm.equipment.values() for unit in item.served(first)]:
        status["first_served"][first:], status["serves"][first:] = np.transpose(served)
    return status, np.array(curves) if curves else np.zeros((0, 0))
