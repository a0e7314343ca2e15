"""Runs the right kernel over the replications, on a pool of threads."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from cbmstudy.farm.evaluators.simulation.draws import draw, uniform
from cbmstudy.farm.evaluators.simulation.plain_kernel import simulate_plain
from cbmstudy.farm.evaluators.simulation.run_length import RunLength
from cbmstudy.farm.evaluators.simulation.state import REPLACEMENT, TALLY, farm_arrays
from cbmstudy.farm.evaluators.simulation.time_based_kernel import simulate_time_based
from cbmstudy.farm.evaluators.simulation.tuned_kernel import simulate_tuned
from cbmstudy.farm.jit import cached
from cbmstudy.farm.policies import threshold_rule
from cbmstudy.farm.policies.base import InspectionPolicy, Policy
from cbmstudy.farm.policies.time_based import AgeReplacement, ConstantInterval
from cbmstudy.farm.spec import Farm

_STEPS_PER_TASK = 2e6  # short, so that a free core takes over from a slow one and Ctrl-C is heard soon


def replicate(farm: Farm, policy: Policy, length: RunLength, seed: int, plain: bool, threads: int) -> np.ndarray:
    """Return each replication's tally. Which thread ran it makes no difference."""
    parts, turbines, rules = farm_arrays(farm)
    keys, tallies = _prepare(farm, policy, length, seed)
    kernel, arguments = _kernel(policy, plain)
    no_history = np.zeros(0, REPLACEMENT)

    def run(chunk: slice) -> None:
        own = tallies[chunk].copy()  # threads that write to neighbouring rows would share a cache line
        kernel(parts.copy(), turbines.copy(), rules, keys[chunk], own, no_history, *arguments)
        tallies[chunk] = own

    tasks = min(length.replications, threads * (1 + int(length.steps(farm, policy) / _STEPS_PER_TASK / threads)))
    edges = [length.replications * task // tasks for task in range(tasks + 1)]
    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(run, map(slice, edges[:-1], edges[1:])))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return tallies


def replacement_history(farm: Farm, policy: Policy, horizon: float, seed: int, plain: bool, most: int) -> np.ndarray:
    """The first replication's replacements, up to `most` of them."""
    keys, tallies = _prepare(farm, policy, RunLength(0.0, 0.0, horizon, 1), seed)
    kernel, arguments = _kernel(policy, plain)
    history = np.zeros(most, REPLACEMENT)
    kernel(*farm_arrays(farm), keys, tallies, history, *arguments)
    return history[: tallies["logged"][0]]


def available_threads() -> int:
    """The cores at our disposal. Launchers such as joblib give each job its share in OMP_NUM_THREADS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    shares = (os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"))
    return max(1, min([cores, *(int(share) for share in shares if share.isdecimal())]))


def _kernel(policy: Policy, plain: bool) -> tuple[Any, tuple[Any, ...]]:
    if not isinstance(policy, InspectionPolicy):
        return simulate_time_based, (*policy.parameters(), isinstance(policy, AgeReplacement))
    parameters, decide = np.array(policy.parameters()), policy.decision()
    if decide is threshold_rule.decide and not plain:
        return simulate_tuned, (parameters,)
    return simulate_plain, (parameters, decide)


def _prepare(farm: Farm, policy: Policy, length: RunLength, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the replications' keys, and their tallies with the windows set."""
    keys, shares = np.zeros(length.replications, np.uint64), np.zeros(length.replications)
    _draw_replications(np.uint64(seed % 2**64), keys, shares)
    tallies = np.zeros(length.replications, TALLY)
    if isinstance(policy, ConstantInterval) and not farm.project:
        # Each block renews the farm, so whole cycles have no bias at all.
        (t_ci,) = policy.parameters()
        tallies["start"], tallies["end"] = t_ci, (1 + max(1, round(length.horizon / t_ci))) * t_ci
    else:
        tallies["start"] = length.warm_up + length.stagger * shares
        tallies["end"] = tallies["start"] + length.horizon
    return keys, tallies


@cached
def _draw_replications(seed: np.uint64, keys: np.ndarray, shares: np.ndarray) -> None:
    for replication in range(len(keys)):
        keys[replication] = draw(draw(seed, 0), replication)
        shares[replication] = uniform(draw(draw(seed, 1), replication))
