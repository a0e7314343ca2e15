"""The threshold policies, with the exact risks worked out only where the screen says that they might matter."""

import numpy as np

from cbmstudy.farm.evaluators.simulation.lives import inspect, start_farm
from cbmstudy.farm.evaluators.simulation.screen import hazard_ceiling, hazard_of
from cbmstudy.farm.evaluators.simulation.state import Rules
from cbmstudy.farm.evaluators.simulation.visit import book_inspection, book_unfound_failures, send_crew
from cbmstudy.farm.jit import cached, compiled
from cbmstudy.farm.policies.threshold_rule import replace_riskiest
from cbmstudy.farm.risk import turbine_risk


@cached
def simulate_tuned(
    parts: np.ndarray,
    turbines: np.ndarray,
    rules: Rules,
    keys: np.ndarray,
    tallies: np.ndarray,
    history: np.ndarray,
    thresholds: np.ndarray,
) -> None:
    """Run one replication for each of `keys`, and fill its tally."""
    d1, d2, d3 = thresholds[0], thresholds[1], thresholds[2]
    hazard_1, hazard_3 = hazard_of(d1), hazard_of(d3)
    risk, replace = np.zeros(parts.shape), np.zeros(parts.shape, np.bool_)
    suspects, exact = np.zeros(len(turbines), np.int64), np.zeros(len(turbines))
    for replication in range(len(keys)):
        tally = tallies[replication]
        start_farm(parts, turbines, keys[replication])
        time, inspection = 0.0, 0
        while time < tally.end:
            book_inspection(tally, rules, time)
            crew_is_going, count = False, 0
            for row in range(len(turbines)):
                ceiling = 0.0
                if d3 < 1:
                    for column in range(turbines[row].parts):
                        ceiling += hazard_ceiling(parts[row, column], time, inspection)
                has_failure = time >= turbines[row].next_failure
                suspects[count], exact[count] = row, -1.0 if ceiling > hazard_3 else 0.0
                if has_failure or ceiling > hazard_1:
                    exact[count] = _inspect_turbine(parts, turbines, risk, row, time, inspection)
                    crew_is_going |= has_failure or exact[count] > d1
                count += has_failure | (ceiling > hazard_3)

            step = rules.inspection_interval
            if crew_is_going:
                for index in range(count):
                    row = suspects[index]
                    if exact[index] < 0:
                        exact[index] = _inspect_turbine(parts, turbines, risk, row, time, inspection)
                    if exact[index] > d3:
                        replace_riskiest(risk[row], d2, replace[row])
                step = send_crew(parts, turbines, rules, tally, history, suspects[:count], replace, time, inspection)
            time += step
            inspection += 1
        book_unfound_failures(turbines, rules, tally)


@compiled
def _inspect_turbine(
    parts: np.ndarray, turbines: np.ndarray, risk: np.ndarray, row: int, time: float, inspection: int
) -> float:
    for column in range(turbines[row].parts):
        risk[row, column] = inspect(parts[row, column], time, inspection)
    return turbine_risk(risk[row])
