"""Parts for jobs: bought for each job, or taken from a stock that is reordered one for one."""

from typing import Any

from cbmstudy.farm.engine import ledger
from cbmstudy.farm.engine.state import NONE, ROUNDING
from cbmstudy.farm.jit import inlined, internal


@inlined
def lead_time(sim: Any, task: Any) -> float:
    """Until a part that is wanted now is there."""
    return max(sim.spares[_first_spare(sim, task)] - sim.run.now, 0.0) if task.stock else task.lead_time


@inlined
def on_shelf(sim: Any, task: Any) -> int:
    count = 0
    for spare in range(task.first_spare, task.first_spare + task.stock):
        count += sim.spares[spare] <= sim.run.now
    return count


@inlined
def _uses_stock(sim: Any, task: Any, date: float) -> bool:
    """Work that is planned a lead time ahead buys its own part, and leaves the spares for failures."""
    return task.stock > 0 and sim.run.now + task.lead_time > date - sim.resources[task.resource].wait + ROUNDING * date


@inlined
def arrival(sim: Any, job: Any, date: float) -> float:
    """When the part would be there, for work on `date`."""
    task = sim.tasks[job.task]
    if _uses_stock(sim, task, date):
        return max(sim.spares[_first_spare(sim, task)], sim.run.now)
    return sim.run.now + task.lead_time


@inlined
def obtain(sim: Any, job: Any, date: float) -> None:
    task = sim.tasks[job.task]
    job.has_spare = _uses_stock(sim, task, date)
    if job.has_spare:
        _take_spare(sim, task, sim.run.now + task.lead_time)


@inlined
def swap_for_earlier(sim: Any, job: Any) -> None:
    """Give the job's own part to the stock, for a spare that is there sooner."""
    task = sim.tasks[job.task]
    if task.stock and max(sim.spares[_first_spare(sim, task)], sim.run.now) < job.arrival:
        job.arrival = _take_spare(sim, task, job.arrival)


@inlined
def give_back(sim: Any, job: Any) -> None:
    """A job is called off: its spare returns to the stock, and the latest reorder is cancelled."""
    task, there = sim.tasks[job.task], max(job.arrival, sim.run.now)
    if job.has_spare:
        last = task.first_spare
        for spare in range(task.first_spare, task.first_spare + task.stock):
            last = spare if sim.spares[spare] > sim.spares[last] else last
        sim.spares[last] = min(sim.spares[last], there)


@internal
def _take_spare(sim: Any, task: Any, restocked: float) -> float:
    """Claim the first spare, on the shelf or on its way, and return when it is there. Another comes at `restocked`."""
    spare = _first_spare(sim, task)
    there, sim.spares[spare] = sim.spares[spare], restocked
    ledger.book_holding(sim, task, there)
    return max(there, sim.run.now)


@internal
def _first_spare(sim: Any, task: Any) -> int:
    first = NONE
    for spare in range(task.first_spare, task.first_spare + task.stock):
        if first == NONE or sim.spares[spare] < sim.spares[first]:
            first = spare
    return first
