"""The engine beside the paper's plain kernel, and how it scales."""

import resource
import sys
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.farms import seconds_in_turns, shipped_farm
from benchmarks.simulator import THREE, TWO, job
from benchmarks.threshold_plugin import ThresholdPlugin
from cbmstudy.config.sources import BUILT_IN
from cbmstudy.farm import OnCondition, Planner, Policy

_YEARS, _ROUNDS = 400_000, 60
_OPERATIONS = {"rules": "operations"}


def with_detection(only: str = "", **method: Any) -> dict[str, Any]:
    """Tian's parts with two stages of damage in place of their predictions, and a repair for the first."""
    stages = {"yellow": {"lasts": 120, "repair": {"cost": 10_000, "lead_time": 14}}, "red": {"lasts": 90}}
    parts = shipped_farm("tian2011").model_dump(exclude_unset=True)["components"]
    parts = {only: parts[only]} if only else parts
    return {
        "components": {name: {**part, "prediction_sd": None, "damage": stages} for name, part in parts.items()},
        "detection": {"method": {"finds": {name: [0.6, 0.85] for name in parts}, **method}},
    }


def against_the_plain_kernel() -> None:
    sys.path.append(str(BUILT_IN.parent / "plugins" / "example"))
    from cbmstudy_example.mean_of_three import MeanOfThree

    plugin = ThresholdPlugin(d1=TWO.d1, d2=TWO.d2)
    cases: dict[str, tuple[Policy, dict[str, Any]]] = {
        "two_threshold, paper": (TWO, {}),
        "two_threshold, operations": (TWO, _OPERATIONS),
        "opportunistic, operations": (THREE, _OPERATIONS),
        "planner, paper": (Planner(), {}),
        "planner, operations": (Planner(), _OPERATIONS),
        "on_condition, continuous": (OnCondition(), with_detection()),
        "on_condition, half-yearly": (OnCondition(), with_detection(interval="6 months")),
        "continuous, main bearing only": (OnCondition(), with_detection("main_bearing")),
        "half-yearly, main bearing only": (OnCondition(), with_detection("main_bearing", interval="6 months")),
        "two_threshold as a plugin, paper": (plugin, {}),
        "the same, operations": (plugin, _OPERATIONS),
        "mean_of_three, paper": (MeanOfThree(share=0.85), {}),
        "mean_of_three, operations": (MeanOfThree(share=0.85), _OPERATIONS),
    }
    jobs = {name: job(policy, _YEARS, keys) for name, (policy, keys) in cases.items()}
    times = seconds_in_turns({**jobs, "plain": job(TWO, _YEARS / 20, {}, kernel="plain")}, _ROUNDS)
    plain = 20 * np.array(times["plain"])
    print(f"The plain kernel runs {_YEARS / plain.mean():,.0f} turbine-years per CPU-second. Times as fast:")
    for name in cases:
        # Means, since a shared machine has a quick and a slow state, between which a median jumps.
        own = np.array(times[name])
        ratio = plain.mean() / own.mean()
        error = stats.sem(plain - ratio * own) / own.mean()
        print(f"  {name:34}{ratio:6.1f} ± {1.96 * error:.1f}")


def scaling() -> None:
    for name, policy in (("two_threshold", TWO), ("planner", Planner())):
        counts = (5, 50, 500, 2000)
        jobs = {str(n): job(policy, 2 * _YEARS, {**_OPERATIONS, "turbines": n}, replications=2) for n in counts}
        seconds = {count: np.mean(times) for count, times in seconds_in_turns(jobs, _ROUNDS // 5).items()}
        shares = ", ".join(f"{count} turbines {time / seconds['5']:.2f}" for count, time in seconds.items())
        print(f"Time per turbine-year, {name}: {shares}")
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    job(TWO, 20 * _YEARS, _OPERATIONS)()
    print(
        f"Twenty times the horizon: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / before:.3f} times the memory"
    )


def main() -> None:
    against_the_plain_kernel()
    scaling()
