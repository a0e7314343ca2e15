"""Runs the right kernel over the replications, on a pool of threads."""

import math
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.farm import site
from cbmstudy.farm.core.draws import draw, uniform
from cbmstudy.farm.core.state import REPLACEMENT, TALLY, farm_arrays
from cbmstudy.farm.engine.build import build, copy_of
from cbmstudy.farm.engine.loop import TooManyEvents, simulate
from cbmstudy.farm.engine.policy_errors import naming
from cbmstudy.farm.engine.state import TASK_USE, USE, Simulation
from cbmstudy.farm.evaluators.simulation.run_length import RunLength
from cbmstudy.farm.jit import cached
from cbmstudy.farm.paper.plain_kernel import simulate_plain
from cbmstudy.farm.paper.time_based_kernel import simulate_time_based
from cbmstudy.farm.paper.tuned_kernel import simulate_tuned
from cbmstudy.farm.paper.view_kernel import simulate_paper
from cbmstudy.farm.policies import threshold_rule
from cbmstudy.farm.policies.array_rule import with_checked_indices
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.spec import Farm

_STEPS_PER_TASK = 2e6  # short, so that a free core takes over from a slow one and Ctrl-C is heard soon
_LEAST_STEPS_PER_TASK = 1e5
_LEAST_TASKS = 8
_MOST_YEARS = (2000, 50_000)  # whose availability is kept: of one replication, and in all
_MOST_EVENTS = 2e8  # of one replication, whatever its estimate
#: What is totalled for each component. `orders` are those of the first year, and are counted only under `operations`.
COMPONENT_TOTALS = ("failures", "preventive", "spent", "orders")


@dataclass(frozen=True)
class Totals:
    """`tallies` has a row for each replication and a column for each period. `years` has the farm's downtime in whole
    years. The others have a row for each task, a run of consecutive replications, and a column for each resource or
    each of `farm.failing_items()`; in `jobs` the services follow."""

    tallies: np.ndarray
    components: np.ndarray
    resources: np.ndarray
    jobs: np.ndarray
    years: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["Totals"]) -> "Totals":
        return cls(*(np.concatenate([getattr(part, item.name) for part in parts]) for item in fields(cls)))


@dataclass(frozen=True)
class Run:
    """What to simulate. The policy believes `farm`, and lives and costs follow `truth`."""

    farm: Farm
    policy: Policy
    length: RunLength
    seed: int
    truth: Farm | None = None
    plain: bool = False
    #: The times that divide a project into periods, each counted apart and not discounted.
    periods: tuple[float, ...] = ()
    #: Draws of the inputs, among which the replications are shared out: a row for each draw and a column for each of
    #: `farm.failing_items()`, with factors on the parts' true figures, under their names.
    factors: np.ndarray | None = None


class Chunk(NamedTuple):
    """Consecutive replications, which one thread runs."""

    keys: np.ndarray
    hours: np.ndarray
    tallies: np.ndarray
    years: np.ndarray = np.zeros((0, 0))
    factors: np.ndarray | None = None

    def set_inputs(self, parts: np.ndarray, nominal: np.ndarray) -> None:
        if self.factors is not None:
            for name in self.factors.dtype.names or ():
                parts[name] = nominal[name] * self.factors[name][nominal["component"]]


Task = Callable[[Chunk], tuple[np.ndarray, ...]]


def replicate(run: Run, threads: int, singly: bool = False) -> Totals:
    """Which thread ran a replication makes no difference. With `singly`, each replication is a task."""
    keys, hours, tallies = _prepare(run)
    task = _engine_task(run) if _needs_engine(run) else _paper_task(run)

    count = _whole_years(run)
    years = np.zeros((min(len(keys), _MOST_YEARS[1] // max(count, 1)), count))

    def work(number: int) -> tuple[np.ndarray, ...]:
        rows = slice(edges[number], edges[number + 1])
        own = tallies[rows].copy()  # threads that write to neighbouring rows would share a cache line
        factors = None if run.factors is None else run.factors[number % len(run.factors)]
        totals = task(Chunk(keys[rows], hours[rows], own, years[rows], factors))
        tallies[rows] = own
        return totals

    steps = run.length.steps(run.farm, run.policy)
    tasks = max(min(_LEAST_TASKS, steps / _LEAST_STEPS_PER_TASK), steps / _STEPS_PER_TASK)
    step = 2 if run.factors is None else len(run.factors)
    tasks = len(keys) if singly else min(len(keys), step * math.ceil(tasks / step))
    edges = [len(keys) * number // tasks for number in range(tasks + 1)]
    pool = ThreadPoolExecutor(threads)
    try:
        futures = [pool.submit(work, number) for number in range(tasks)]
        wait(futures, return_when=FIRST_EXCEPTION)  # to wake for each would take the interpreter from the threads
        components, resources, jobs = zip(*(future.result() for future in futures), strict=True)
    except TooManyEvents:
        raise InputError(
            f"One replication passed the limit of {_MOST_EVENTS:.0e} events. Shorten the run, or look for a life, an "
            "interval or an age that is far too short."
        ) from None
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return Totals(tallies, np.array(components), np.array(resources), np.array(jobs), years.ravel())


def _whole_years(run: Run) -> int:
    start, end = run.length.block_window(run.farm, run.policy) or (0.0, run.length.horizon)
    is_kept = run.farm.rules_in_force == "operations"
    return min(int((end - start) / run.farm.year + 0.01), _MOST_YEARS[0]) if is_kept else 0


def _built(run: Run, log: int = 0) -> Simulation:
    farm, policy = run.farm, run.policy
    return build(farm, policy.decision_rule(farm), policy.monitors, run.truth, log, policy.uses_findings(farm))


def event_log(run: Run, most: int) -> np.ndarray:
    """What happens in the first replication under `operations`, up to `most` entries."""
    keys, hours, tallies = _prepare(run)
    sim = _built(run, most)
    with naming(run.policy, sim):
        simulate(sim, keys[:1], hours[:1], tallies[:1], np.zeros((0, 0)))
    return sim.log[: sim.run["logged"]]


def replacement_history(farm: Farm, policy: Policy, horizon: float, seed: int, plain: bool, most: int) -> np.ndarray:
    """The first replication's replacements under the paper's rules, up to `most` of them."""
    run = Run(farm, policy, RunLength(0.0, 0.0, horizon, 1), seed, plain=plain)
    keys, hours, tallies = _prepare(run)
    history = np.zeros(most, REPLACEMENT)
    (_engine_task if _needs_engine(run) else _paper_task)(run, history)(Chunk(keys, hours, tallies))
    return history[: tallies["logged"][0, 0]]


def available_threads() -> int:
    """The cores at our disposal. Launchers such as joblib give each job its share in OMP_NUM_THREADS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    shares = (os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"))
    return max(1, min([cores, *(int(share) for share in shares if share.isdecimal())]))


def _needs_engine(run: Run) -> bool:
    has_paper_kernel = run.policy.is_time_based or run.policy.array_decision() is not None
    return run.farm.rules_in_force == "operations" or not has_paper_kernel


def _engine_task(run: Run, history: np.ndarray | None = None) -> Task:
    blank = _built(run)._replace(yearly_downtime=np.zeros(_whole_years(run)))
    blank.run["most_steps"] = _MOST_EVENTS
    if run.periods:
        blank = blank._replace(rules=blank.rules._replace(discount=0.0))
    local, count = threading.local(), len(run.farm.failing_items())

    def task(chunk: Chunk) -> tuple[np.ndarray, ...]:
        keys, hours, tallies, years, _ = chunk
        sim = local.sim = getattr(local, "sim", None) or copy_of(blank)
        chunk.set_inputs(sim.parts, blank.parts)
        sim.use[:], sim.task_use[:], sim.jobs["orders"] = 0, 0, 0
        with naming(run.policy, sim):
            if not sim.run["paper"]:
                simulate(sim, keys, hours, tallies, years)
            for period in range(tallies.shape[1] if sim.run["paper"] else 0):
                column, room = (
                    tallies[:, period].copy(),
                    (np.zeros(sim.parts.shape, bool), np.zeros(len(sim.parts), int)),
                )
                simulate_paper(sim, keys, column, np.zeros(0, REPLACEMENT) if history is None else history, *room)
                tallies[:, period] = column
        orders = sim.jobs["orders"].reshape(len(sim.parts), -1)[:, : sim.parts.shape[1]]
        return _take_component_totals(sim.parts, orders, count), sim.use.copy(), sim.task_use.copy()

    return task


def _paper_task(run: Run, history: np.ndarray | None = None) -> Task:
    parts, turbines, rules = farm_arrays(run.farm, run.truth)
    rules = rules._replace(discount=0.0) if run.periods else rules
    kernel, arguments = _paper_kernel(run)
    log, count = np.zeros(0, REPLACEMENT) if history is None else history, len(run.farm.all_components)

    def task(chunk: Chunk) -> tuple[np.ndarray, ...]:
        own, keys, tallies = parts.copy(), chunk.keys, chunk.tallies
        chunk.set_inputs(own, parts)
        for period in range(tallies.shape[1]):  # these kernels count one window, so each period is a run of its own
            column = tallies[:, period].copy()
            with naming(run.policy):
                kernel(own, turbines.copy(), rules, keys, column, log, *arguments)
            tallies[:, period] = column
        return _take_component_totals(own, np.zeros(own.shape), count), np.zeros(1, USE), np.zeros(1, TASK_USE)

    return task


def _paper_kernel(run: Run) -> tuple[Any, tuple[Any, ...]]:
    policy = run.policy
    if policy.is_time_based:
        return simulate_time_based, (np.array(policy.ages_of(run.farm), float), *(policy.block_dates() or (0.0, 0.0)))
    parameters, decide = np.array(policy.parameters()), policy.array_decision()
    if decide is threshold_rule.decide and not run.plain:
        return simulate_tuned, (parameters,)
    return simulate_plain, (parameters, decide if decide is threshold_rule.decide else with_checked_indices(decide))


def _take_component_totals(parts: np.ndarray, orders: np.ndarray, count: int) -> np.ndarray:
    """Sum the parts' counters by component, and set them back to 0."""
    component = parts["component"].ravel() + 1  # a place that a turbine's type lacks has -1
    values = [*(parts[name] for name in COMPONENT_TOTALS[:-1]), orders]
    totals = np.column_stack([np.bincount(component, value.ravel(), count + 1)[1:] for value in values])
    for name in COMPONENT_TOTALS[:-1]:
        parts[name] = 0
    return totals


def _prepare(run: Run) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the replications' keys, the hours of the weather that they start at, and their tallies' windows."""
    length = run.length
    keys, shares = np.zeros(length.replications, np.uint64), np.zeros((2, length.replications))
    _draw_replications(np.uint64(run.seed % 2**64), keys, shares)
    hours = site.starting_hours(run.farm)
    tallies = np.zeros((length.replications, len(run.periods) + 1), TALLY)
    if not run.periods and (window := length.block_window(run.farm, run.policy)):
        tallies["start"], tallies["end"] = window
    else:
        start = (length.warm_up + length.stagger * shares[0])[:, None]
        edges = start + np.array([0, *run.periods, length.horizon])
        tallies["start"], tallies["end"] = edges[:, :-1], edges[:, 1:]
    return keys, hours[(shares[1] * len(hours)).astype(int)], tallies


@cached
def _draw_replications(seed: np.uint64, keys: np.ndarray, shares: np.ndarray) -> None:
    for replication in range(len(keys)):
        keys[replication] = draw(draw(seed, 0), replication)
        for purpose in range(len(shares)):
            shares[purpose, replication] = uniform(draw(draw(seed, 1 + purpose), replication))
