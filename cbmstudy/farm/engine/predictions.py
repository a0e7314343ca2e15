"""What is known of a part now: its predictions, and its risk."""

import math
from typing import Any

from cbmstudy.farm.core import lives, screen
from cbmstudy.farm.core.error_sums import error_sum
from cbmstudy.farm.core.state import AGE, PREDICTION
from cbmstudy.farm.engine import calendar
from cbmstudy.farm.engine.pointers import prefetch
from cbmstudy.farm.engine.state import CLOSED, NONE
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.risk import either

_CACHED_TURBINES = 200


@inlined
def job_of(sim: Any, turbine: int, column: int) -> Any:
    return sim.jobs[turbine * sim.run.width + column]


@inlined
def fetch_ahead(sim: Any, turbine: int) -> None:
    """What a policy is about to read. A large farm does not fit in the processor's nearest caches."""
    if sim.run.turbines <= _CACHED_TURBINES:
        return
    prefetch(sim.parts, turbine * sim.parts.strides[0], sim.parts.strides[0])
    prefetch(sim.memory, turbine * sim.memory.strides[0], sim.memory.strides[0])
    for column in range(sim.parts.shape[1]):
        prefetch(sim.jobs, (turbine * sim.run.width + column) * sim.jobs.itemsize, sim.jobs.itemsize // 2)
    prefetch(sim.status, turbine * sim.status.itemsize, sim.status.itemsize)
    prefetch(sim.turbines, turbine * sim.turbines.itemsize, sim.turbines.itemsize)


@inlined
def has_job(sim: Any, turbine: int, column: int) -> bool:
    """Under the paper's rules a part counts as replaced at its order, and is out of sight until it has come."""
    if sim.run.paper and sim.run.inspection < sim.parts[turbine, column].first_inspection:
        return True
    job = job_of(sim, turbine, column)
    return job.state != CLOSED or job.repair != NONE


@inlined
def age(sim: Any, turbine: int, column: int) -> float:
    return max(calendar.running_time(sim, turbine) - sim.parts[turbine, column].installed, 0.0)


@inlined
def count(sim: Any, turbine: int, column: int) -> int:
    """How many predictions the part has had."""
    if sim.tasks[sim.parts[turbine, column].component].risk_from != PREDICTION:
        return 0
    return max(sim.run.inspection + 1 - sim.parts[turbine, column].first_inspection, 0)


@inlined
def prediction(sim: Any, turbine: int, column: int, inspection: int) -> float:
    if not draws_each_error(sim):
        return _recorded_or_summed(sim, turbine, column, inspection)
    part = sim.parts[turbine, column]
    return lives.predicted_life(part, inspection, lives.fresh_error(part, inspection))


@internal
def _recorded_or_summed(sim: Any, turbine: int, column: int, inspection: int) -> float:
    if sim.run.recorded:
        return sim.predictions[turbine, column, inspection]
    part = sim.parts[turbine, column]
    before = inspection - part.first_inspection
    return lives.predicted_life(
        part, inspection, error_sum(part.life_key, before + 1) - error_sum(part.life_key, before)
    )


@inlined
def combined(sim: Any, turbine: int, column: int) -> tuple[float, float]:
    """The mean of all predictions so far, early and later ones weighted by their precision; and its relative error."""
    part, end = sim.parts[turbine, column], sim.run.inspection + 1
    turn = part.early_until if part.first_inspection < part.early_until < end else part.first_inspection
    mean, variance = _mean(sim, turbine, column, turn, end), _variance(sim, part, turn, end)
    if turn > part.first_inspection:
        weight = variance / (variance + _variance(sim, part, part.first_inspection, turn))
        mean += weight * (_mean(sim, turbine, column, part.first_inspection, turn) - mean)
        variance *= 1 - weight
    return mean, math.sqrt(variance)


@inlined
def _variance(sim: Any, part: Any, first: int, last: int) -> float:
    persistence = sim.tasks[part.component].error_persistence
    return lives.believed_sd(part, first) ** 2 * (persistence + (1 - persistence) / (last - first))


@inlined
def _mean(sim: Any, turbine: int, column: int, first: int, last: int) -> float:
    part, total = sim.parts[turbine, column], 0.0
    if sim.run.recorded or not sim.run.sums_errors:
        for inspection in range(first, last):
            total += prediction(sim, turbine, column, inspection)
        return total / (last - first)
    if part.error_persistence < 1:
        total = error_sum(part.life_key, last - part.first_inspection)
        if first > part.first_inspection:
            total -= error_sum(part.life_key, first - part.first_inspection)
    return lives.predicted_life(part, first, total / (last - first))


@inlined
def risk(sim: Any, turbine: int, column: int) -> float:
    """By the latest prediction, or else by its Weibull. It is 0 for a part that has a job, or fails at random."""
    part, job = sim.parts[turbine, column], job_of(sim, turbine, column)
    if part.risk_from == PREDICTION:
        if sim.run.inspection < part.first_inspection:
            return 0.0
    elif part.risk_from != AGE or has_job(sim, turbine, column):
        return 0.0
    if job.risk_at != sim.run.now:
        job.risk_at, job.risk = sim.run.now, _work_out_risk(sim, turbine, column)
    return job.risk


@internal
def _work_out_risk(sim: Any, turbine: int, column: int) -> float:
    part, inspection = sim.parts[turbine, column], sim.run.inspection
    if part.risk_from == AGE:
        return lives.aging_risk(part, age(sim, turbine, column))
    life, sd = prediction(sim, turbine, column, inspection), lives.believed_sd(part, inspection)
    return lives.predicted_risk(age(sim, turbine, column), life, sd, part.lead_time)


@internal
def turbine_risk(sim: Any, turbine: int) -> float:
    total = 0.0
    for column in range(sim.turbines[turbine].parts):
        total = either(total, risk(sim, turbine, column))
    return total


@inlined
def draws_each_error(sim: Any) -> bool:
    """Whether each prediction has a draw of its own, which the screen needs. Others are recorded, or drawn as sums."""
    return not (sim.run.recorded or sim.run.sums_errors)


@internal
def risk_exceeds(sim: Any, turbine: int, limit: float) -> bool:
    if draws_each_error(sim) and sim.status[turbine].alarmed_at != sim.run.now:
        ceiling = screen.hazard_ceiling(sim.parts[turbine], calendar.running_time(sim, turbine), sim.run.inspection)
        # Hazard is never below risk, so this spares a logarithm for all but the closest calls.
        if ceiling <= limit or ceiling <= screen.hazard_of(limit):
            return False
        sim.status[turbine].alarmed_at = sim.run.now
    return turbine_risk(sim, turbine) > limit
