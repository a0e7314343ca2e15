"""How long a study will take on this machine, from a short piece of its simulation."""

import time
from dataclasses import replace

from cbmstudy.farm import Simulation
from cbmstudy.farm.evaluators.simulation.replications import available_threads, replicate
from cbmstudy.farm.evaluators.simulation.run_length import RunLength
from cbmstudy.models.farm.settings import FarmSettings

_PROBE_STEPS = 3e7
_QUICK_STEPS = 1e8  # a study of so few never takes a minute
# A study's work, in evaluations: pruning shortens most trials, and the race, the rivals and the report add some.
_PER_TRIAL, _AFTER_SEARCH, _AFTER_POINT = 0.6, 45, 10


def study_seconds(settings: FarmSettings, trials: int) -> float:
    """`settings` hold a policy with its variables set. 0 for a quick study, and for one that is not simulated."""
    farm, simulation = settings.farm, settings.evaluator
    if not isinstance(simulation, Simulation):
        return 0.0
    run, threads = simulation.run_of(farm, settings.policy, seed=0), simulation.threads or available_threads()
    evaluations = _PER_TRIAL * trials + _AFTER_SEARCH if trials else _AFTER_POINT
    length = run.length
    if (steps := length.steps(farm, run.policy)) * evaluations < _QUICK_STEPS:
        return 0.0

    def seconds(share: float) -> float:
        """Of that share of an evaluation: fewer replications and, once each thread has one, shorter ones."""
        count = max(round(share * length.replications), min(threads, length.replications))
        part = min(share * length.replications / count, 1.0)
        piece = RunLength(part * length.warm_up, part * length.stagger, part * length.horizon, count)
        started = time.perf_counter()
        replicate(replace(run, length=piece), threads)
        return time.perf_counter() - started

    share = min(1 / 4, _PROBE_STEPS / steps)
    seconds(share / 100)  # compiles
    overhead = seconds(share / 100)
    return evaluations * (overhead + max(seconds(share) - overhead, 0.0) / share)
