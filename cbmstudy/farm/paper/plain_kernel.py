"""The farm model, step by step, for any decision function. The tuned kernel must match it event for event."""

from typing import Any

import numba
import numpy as np

from cbmstudy.farm.core.lives import inspect, start_farm
from cbmstudy.farm.core.state import Rules
from cbmstudy.farm.paper.visit import book_inspection, book_unfound_failures, send_crew


@numba.njit(nogil=True)
def simulate_plain(
    parts: np.ndarray,
    turbines: np.ndarray,
    rules: Rules,
    keys: np.ndarray,
    tallies: np.ndarray,
    history: np.ndarray,
    parameters: np.ndarray,
    decide: Any,
) -> None:
    """Run one replication for each of `keys`, and fill its tally."""
    risk, age = np.zeros(parts.shape), np.zeros(parts.shape)
    failed, replace = np.zeros(parts.shape, np.bool_), np.zeros(parts.shape, np.bool_)
    every_turbine = np.arange(len(turbines))
    for replication in range(len(keys)):
        tally = tallies[replication]
        own_parameters = parameters.copy()  # state that a policy keeps here must not reach the next replication
        start_farm(parts, turbines, keys[replication])
        time, inspection = 0.0, np.int64(0)  # a literal would compile each callee twice
        while time < tally.end:
            book_inspection(tally, rules, time)
            for row in range(len(turbines)):
                for column in range(turbines[row].parts):
                    part = parts[row, column]
                    age[row, column] = max(time - part.installed, 0.0)
                    failed[row, column] = time >= part.fails_at
                    risk[row, column] = inspect(part, time, inspection, True)
            decide(risk, age, failed, own_parameters, replace)
            time += send_crew(parts, turbines, rules, tally, history, every_turbine, replace, time, inspection)
            inspection += 1
        book_unfound_failures(turbines, rules, tally)
