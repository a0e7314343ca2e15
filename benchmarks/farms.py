"""The shipped farms, random ones, and a timer that is fair on a busy machine."""

import statistics
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import yaml

from cbmstudy.config.sources import BUILT_IN
from cbmstudy.farm import Farm

TRUTH_SEED = 10**15  # beyond any seed that a study derives


def shipped_farm(name: str, **changes: Any) -> Farm:
    return Farm(**{**yaml.safe_load((BUILT_IN / "farm" / f"{name}.yaml").read_text()), **changes})


def seconds_in_turns(
    jobs: Mapping[str, Callable[[], object]], rounds: int, clock: Callable[[], float] = time.process_time
) -> dict[str, list[float]]:
    """Time the jobs in turns, so that a change in the machine's speed touches all alike. The first turn warms up."""
    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(1 + rounds):
        for name, job in jobs.items():
            start = clock()
            job()
            seconds[name].append(clock() - start)
    return {name: times[1:] for name, times in seconds.items()}


def median_seconds(
    jobs: Mapping[str, Callable[[], object]], rounds: int = 9, clock: Callable[[], float] = time.process_time
) -> dict[str, float]:
    return {name: statistics.median(times) for name, times in seconds_in_turns(jobs, rounds, clock).items()}


def random_farm(seed: int) -> Farm:
    """A synthetic farm of any size, with or without a project, resources, and unmonitored or random failures."""
    draw = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(f"{np.exp(draw.uniform(np.log(low), np.log(high))):.3g}")

    is_paper, has_project = draw.random() < 0.25, draw.random() < 0.5
    components = {}
    for number in range(draw.integers(1, 6)):
        planned, scale = between(8e3, 1.5e5), between(1500, 9000)
        part: dict[str, Any] = {"scale": scale, "shape": between(1.4, 4.5), "preventive_cost": planned}
        part |= {"failure_cost": planned * between(1.5, 6), "prediction_sd": between(0.04, 0.3)}
        if number and draw.random() < 0.25:
            part |= {"monitored": False, "prediction_sd": None}
        if not is_paper:
            part |= {"lead_time": between(5, 150), "resource": "crane" if draw.random() < 0.6 else None}
            part |= {"failure_duration": between(1, 10), "preventive_duration": between(0.3, 3)}
            part |= {"age": draw.uniform(0, 0.7 * scale) if has_project else 0}
        components[f"part_{number}"] = part
    farm: dict[str, Any] = {
        "rules": "paper" if is_paper else "operations",
        "turbines": round(between(2, 100)),
        "lead_time": between(10, 60),
        "inspection_interval": between(3, 30),
        "visit_cost": between(2e3, 8e4),
        "turbine_cost": between(1e3, 3e4),
        "error_persistence": draw.choice([0, 0.3, 0.7, 1]),
    }
    if not is_paper:
        components["random"] = {"rate": between(0.02, 1), "failure_cost": 5000, "lead_time": between(1, 20)}
        crane = {"mobilisation_cost": between(3e4, 4e5), "mobilisation_time": between(5, 60)}
        farm |= {"resources": {"crane": {**crane, "wait": draw.choice([0, 0, 14]), "day_rate": between(1e3, 2e4)}}}
        farm |= {"rated_power": between(1.5, 6), "capacity_factor": 0.35, "energy_price": between(30, 100)}
        farm |= {"project": {"life": between(2500, 9000), "discount_rate": 0.06}} if has_project else {}
    return Farm(**farm, components=components)
