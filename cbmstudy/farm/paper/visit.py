"""What follows a decision under the paper's rules: the crew's visit, and the move to the next inspection."""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.core import ledger
from cbmstudy.farm.core.lives import install
from cbmstudy.farm.core.state import Rules
from cbmstudy.farm.jit import compiled, inlined

_ROUNDING = 1e-9


@compiled
def send_crew(
    parts: np.ndarray,
    turbines: np.ndarray,
    rules: Rules,
    tally: Any,
    history: np.ndarray,
    rows: np.ndarray,
    replace: np.ndarray,
    time: float,
    inspection: int,
) -> float:
    """Replace the failed and the marked parts of the turbines in `rows`. Return the time to the next inspection."""
    lead_time = 0.0
    for row in rows:
        for column in range(turbines[row].parts):
            part = parts[row, column]
            replace[row, column] = time >= part.fails_at or (
                replace[row, column] and inspection >= part.first_inspection
            )
            if replace[row, column]:
                lead_time = max(lead_time, part.lead_time)  # the crew goes once, when the last part has come
    if lead_time == 0:
        return rules.inspection_interval

    discount_factor = ledger.weight(tally, rules, time)
    ledger.book_visit(tally, rules, discount_factor)
    for row in rows:
        turbine = turbines[row]
        delivery = max(time + lead_time, turbine.delivery)
        unseen = 1
        if rules.monitor_during_lead_time:
            unseen = max(1, math.ceil((delivery - time) / rules.inspection_interval - _ROUNDING))
        duration, any_work, any_failure, next_failure = 0.0, False, False, math.inf
        for column in range(turbine.parts):
            part = parts[row, column]
            if replace[row, column]:
                failed = part.fails_at <= (delivery if rules.bill_lead_time_failures else time)
                tally.failed_on_order += discount_factor > 0 and not failed and part.fails_at <= delivery
                any_work, any_failure = True, any_failure or failed
                duration += ledger.book_part(tally, part, failed, discount_factor)
                ledger.log_replacement(history, tally, time, row, column, failed)
                install(part, delivery, inspection + unseen)
                replace[row, column] = False
            next_failure = min(next_failure, part.fails_at)
        if any_work:
            if not any_failure:
                ledger.book_stop(tally, turbine, discount_factor)
            # Any part that fails before the work ends stops the turbine from then on, found yet or not.
            work_starts = max(delivery, turbine.stands_until)
            ledger.book_downtime(tally, rules, turbine, min(turbine.next_failure, work_starts), work_starts + duration)
            turbine.delivery, turbine.next_failure = delivery, next_failure
    return rules.inspection_interval if rules.monitor_during_lead_time else lead_time


@inlined
def book_inspection(tally: Any, rules: Rules, time: float) -> None:
    if rules.inspection_cost:
        tally.inspection_cost += rules.inspection_cost * ledger.weight(tally, rules, time)


@compiled
def book_unfound_failures(turbines: np.ndarray, rules: Rules, tally: Any) -> None:
    """A turbine that fails after the window's last inspection stands until its end."""
    for row in range(len(turbines)):
        ledger.book_downtime(tally, rules, turbines[row], turbines[row].next_failure, tally.end)
