"""The shipped farms, and a timer that is fair on a busy machine."""

import statistics
import time
from collections.abc import Callable, Mapping
from typing import Any

import yaml

from cbmstudy.config.sources import BUILT_IN
from cbmstudy.farm import Farm


def shipped_farm(name: str, **changes: Any) -> Farm:
    return Farm(**{**yaml.safe_load((BUILT_IN / "farm" / f"{name}.yaml").read_text()), **changes})


def median_seconds(
    jobs: Mapping[str, Callable[[], object]], rounds: int = 9, clock: Callable[[], float] = time.process_time
) -> dict[str, float]:
    """Time the jobs in turns, so that a change in the machine's speed touches all alike. The first turn warms up."""
    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(1 + rounds):
        for name, job in jobs.items():
            start = clock()
            job()
            seconds[name].append(clock() - start)
    return {name: statistics.median(times[1:]) for name, times in seconds.items()}
