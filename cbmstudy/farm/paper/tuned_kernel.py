"""The threshold policies, with the exact risks worked out only where the screen says that they might matter."""

import math
from typing import Any, NamedTuple

import numpy as np

from cbmstudy.farm.core.blocks import BLOCK
from cbmstudy.farm.core.lives import inspect, start_farm
from cbmstudy.farm.core.screen import alarms, hazard_ceiling, hazard_of, screened_inspections
from cbmstudy.farm.core.state import Rules
from cbmstudy.farm.jit import cached, inlined
from cbmstudy.farm.paper.pace import allowance
from cbmstudy.farm.paper.visit import book_inspection, book_unfound_failures, send_crew
from cbmstudy.farm.policies.threshold_rule import replace_riskiest
from cbmstudy.farm.risk import turbine_risk

_UNKNOWN = -1.0


class Workspace(NamedTuple):
    risk: np.ndarray
    replace: np.ndarray
    alarms: np.ndarray
    turbine_risks: np.ndarray
    visited: np.ndarray


def simulate_tuned(parts: np.ndarray, *arguments: Any) -> None:
    """Run one replication for each key, and fill its tally. The arguments are the plain kernel's, less `decide`."""
    count = len(parts)
    risk, replace = np.zeros(parts.shape), np.zeros(parts.shape, bool)
    workspace = Workspace(risk, replace, np.zeros(count, np.int64), np.zeros(count), np.zeros(count, np.int64))
    _simulate(parts, *arguments, workspace)


@cached
def _simulate(
    parts: np.ndarray,
    turbines: np.ndarray,
    rules: Rules,
    keys: np.ndarray,
    tallies: np.ndarray,
    history: np.ndarray,
    thresholds: np.ndarray,
    work: Workspace,
) -> None:
    limit = hazard_of(thresholds[0])
    for replication in range(len(keys)):
        tally = tallies[replication]
        start_farm(parts, turbines, keys[replication])
        time, inspection = 0.0, np.int64(0)  # a literal would compile each callee twice
        while time < tally.end:
            first, (latest, pace) = inspection, allowance(time, inspection, rules.inspection_interval)
            for row in range(len(turbines)):
                work.visited[row] = row
            unscreened, any_alarm, next_failure, screened = len(turbines), 0, 0.0, BLOCK
            for ahead in range(BLOCK):
                if time >= tally.end or time > latest + ahead * pace or ahead >= screened:
                    break
                if unscreened:  # all turbines at the start of a block; later, those with new parts
                    for index in range(unscreened if limit < math.inf else 0):
                        row = work.visited[index]
                        own = parts[row, : turbines[row].parts]
                        work.alarms[row] = alarms(own, first, latest, pace, limit)
                        screened = min(screened, screened_inspections(own, first))
                    if ahead >= screened:
                        break
                    unscreened, any_alarm, next_failure = 0, 0, math.inf
                    for row in range(len(turbines)):
                        any_alarm |= work.alarms[row]
                        next_failure = min(next_failure, turbines[row].next_failure)
                book_inspection(tally, rules, time)
                step = rules.inspection_interval
                if (any_alarm >> ahead) & 1 or time >= next_failure:
                    unscreened = _decide(parts, turbines, thresholds, work, time, inspection, ahead)
                    if unscreened:
                        rows = work.visited[:unscreened]
                        step = send_crew(parts, turbines, rules, tally, history, rows, work.replace, time, inspection)
                time += step
                inspection += 1
        book_unfound_failures(turbines, rules, tally)


@inlined
def _decide(
    parts: np.ndarray,
    turbines: np.ndarray,
    thresholds: np.ndarray,
    work: Workspace,
    time: float,
    inspection: int,
    ahead: int,
) -> int:
    """As `threshold_rule.decide`. List the turbines with work in `work.visited`, and return their number."""
    d1, d2, d3 = thresholds[0], thresholds[1], thresholds[2]
    crew_is_going = False
    for row in range(len(turbines)):
        work.turbine_risks[row] = _UNKNOWN
        if (work.alarms[row] >> ahead) & 1:
            work.turbine_risks[row] = _risk_if_above(d1, parts, turbines, work.risk, row, time, inspection)
        crew_is_going |= work.turbine_risks[row] > d1 or time >= turbines[row].next_failure
    count = 0
    for row in range(len(turbines) if crew_is_going else 0):
        risk = work.turbine_risks[row]
        if risk == _UNKNOWN and d3 < d1:
            risk = _risk_if_above(d3, parts, turbines, work.risk, row, time, inspection)
        if risk > d3:
            replace_riskiest(work.risk[row], d2, work.replace[row])
        if risk > d3 or time >= turbines[row].next_failure:
            work.visited[count] = row
            count += 1
    return count


@inlined
def _risk_if_above(
    threshold: float, parts: np.ndarray, turbines: np.ndarray, risk: np.ndarray, row: int, time: float, inspection: int
) -> float:
    """The turbine's exact risk, unless the screen shows that it is no higher than `threshold`."""
    own = parts[row, : turbines[row].parts]
    # Hazard is never below risk, so this spares a logarithm for all but the closest calls.
    ceiling = hazard_ceiling(own, time, inspection)
    if ceiling <= threshold or ceiling <= hazard_of(threshold):
        return _UNKNOWN
    for column in range(len(own)):
        risk[row, column] = inspect(own[column], time, inspection, False)
    return turbine_risk(risk[row])
