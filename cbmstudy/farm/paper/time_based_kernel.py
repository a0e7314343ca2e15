"""The time-based policies under the paper's rules, event by event.

Turbines share nothing but the block's visit, so each runs alone.
"""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.core import ledger
from cbmstudy.farm.core.lives import next_life, start_farm, weibull_life
from cbmstudy.farm.core.state import Rules
from cbmstudy.farm.jit import cached, inlined


@cached
def simulate_time_based(
    parts: np.ndarray,
    turbines: np.ndarray,
    rules: Rules,
    keys: np.ndarray,
    tallies: np.ndarray,
    history: np.ndarray,
    ages: np.ndarray,
    interval: float,
    first_block: float,
) -> None:
    """Replace all parts at `first_block` and then every `interval`; or, if that is 0, each at its component's age."""
    by_age = interval == 0
    for row in range(len(turbines)):
        for column in range(turbines[row].parts):
            part = parts[row, column]
            longest = ages[part.component] if by_age else max(interval, first_block)
            part.outlasts = math.exp(-((longest / part.scale) ** part.shape))
    for replication in range(len(keys)):
        tally = tallies[replication]
        start_farm(parts, turbines, keys[replication])
        for row in range(len(turbines)):
            turbine, blocks = turbines[row], 1
            while True:
                time, column = math.inf, 0
                for other in range(turbine.parts):
                    part = parts[row, other]
                    due = part.fails_at
                    if by_age:
                        due = min(due, max(part.installed + ages[part.component], 0.0))
                    if due < time:
                        time, column = due, other
                block = blocks * interval + (first_block - interval)
                is_block = not by_age and block <= time
                time = block if is_block else time
                if time >= tally.end:
                    break
                discount_factor = ledger.weight(tally, rules, time)
                failed = not is_block and time >= parts[row, column].fails_at
                # Costs follow the paper's instant repair, but the turbine still waits for an unplanned part.
                work_starts = max(time + parts[row, column].lead_time if failed else time, turbine.stands_until)
                duration = 0.0
                for other in range(turbine.parts) if is_block else range(column, column + 1):
                    duration += ledger.book_part(tally, parts[row, other], failed, discount_factor)
                    ledger.log_replacement(history, tally, time, row, other, failed)
                    _install(parts[row, other], time)
                if not failed:
                    ledger.book_stop(tally, turbine, discount_factor)
                if not is_block or row == 0:
                    ledger.book_visit(tally, rules, discount_factor)
                ledger.book_downtime(tally, rules, turbine, time, work_starts + duration)
                blocks += is_block


@inlined
def _install(part: Any, time: float) -> None:
    survival = next_life(part, time)
    # Most parts outlast the interval, and then their exact life is not discount_factor its logarithm.
    part.fails_at = math.inf if survival < part.outlasts else time + weibull_life(part, survival)
