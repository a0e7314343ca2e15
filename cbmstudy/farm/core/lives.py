"""A part's life in the simulation: how long it lasts, and what is predicted of it."""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.core.draws import (
    EARLY_PERSISTENT_ERROR,
    PERSISTENT_ERROR,
    TRUE_LIFE,
    draw,
    inspection_draw,
    normal,
    quick_normal,
    uniform,
)
from cbmstudy.farm.core.normal import FARTHEST_Z, chance_below
from cbmstudy.farm.core.state import AGE, PREDICTION
from cbmstudy.farm.jit import compiled, inlined
from cbmstudy.farm.risk import failure_risk, weibull_hazard


@compiled
def start_farm(parts: np.ndarray, turbines: np.ndarray, replication_key: np.uint64) -> None:
    """Set every part to its present age, with a life that it has not yet outlived."""
    for row in range(len(turbines)):
        turbine = turbines[row]
        turbine.delivery = turbine.stands_until = 0.0
        turbine.next_failure = math.inf
        for column in range(turbine.parts):
            part = parts[row, column]
            part.key = draw(draw(replication_key, row), column)
            part.lives = 0
            life = life_beyond(part, part.present_age, next_life(part, -part.present_age))
            _set_life(part, life, np.int64(0), part.early_inspections * part.early_share)
            turbine.next_failure = min(turbine.next_failure, part.fails_at)


@inlined
def next_life(part: Any, installed: float) -> float:
    """Move on to the part's next life, and return the uniform draw that sets its length."""
    part.life_key = draw(part.key, part.lives)
    part.lives += 1
    part.installed = installed
    return uniform(draw(part.life_key, TRUE_LIFE))


@inlined
def weibull_life(part: Any, survival: float) -> float:
    hazard = -math.log(survival)
    return part.scale * (hazard if part.shape == 1 else hazard ** (1 / part.shape))


@inlined
def life_beyond(part: Any, age: float, survival: float) -> float:
    """The age at failure of a part that has reached `age`."""
    hazard = (age / part.scale) ** part.shape - math.log(survival)
    return part.scale * hazard ** (1 / part.shape) if hazard < math.inf else age


@inlined
def install(part: Any, time: float, first_inspection: int) -> None:
    _set_life(part, weibull_life(part, next_life(part, time)), first_inspection, part.early_inspections)


@inlined
def repair(part: Any, time: float, first_inspection: int, inspection_interval: float) -> None:
    """The part keeps its age, and its life is drawn anew given that age."""
    age = time - part.installed
    life = life_beyond(part, age, next_life(part, part.installed))
    _set_life(part, life, first_inspection, max(part.early_inspections - age / inspection_interval, 0.0))


@inlined
def _set_life(part: Any, life: float, first_inspection: int, early_inspections: float) -> None:
    part.fails_at = part.installed + life
    part.first_inspection = first_inspection
    persistence = part.error_persistence
    lasting = math.sqrt(persistence) * quick_normal(draw(part.life_key, PERSISTENT_ERROR)) if persistence else 0.0
    part.prediction_mean = life * (1 + part.prediction_sd * lasting)
    part.prediction_spread = life * part.prediction_sd * math.sqrt(1 - persistence)
    part.early_until = 0
    if early_inspections:
        # An error of its own: were it the later one scaled up, the two together would give the true life away.
        lasting = math.sqrt(persistence) * quick_normal(draw(part.life_key, EARLY_PERSISTENT_ERROR))
        part.early_until = first_inspection + math.ceil(early_inspections)
        part.early_mean = life * (1 + part.early_sd * lasting)
        part.early_spread = life * part.early_sd * math.sqrt(1 - persistence)


@inlined
def fresh_error(part: Any, inspection: int) -> float:
    return quick_normal(inspection_draw(part.life_key, inspection - part.first_inspection))


@inlined
def predicted_life(part: Any, inspection: int, error: float) -> float:
    if inspection < part.early_until:
        return part.early_mean + part.early_spread * error
    return part.prediction_mean + part.prediction_spread * error


@inlined
def believed_sd(part: Any, inspection: int) -> float:
    return part.believed_early_sd if inspection < part.early_until else part.believed_sd


@inlined
def aging_risk(part: Any, age: float) -> float:
    return -math.expm1(-weibull_hazard(age, part.believed_scale, part.believed_shape, part.lead_time))


@inlined
def predicted_risk(age: float, life: float, sd: float, lead_time: float) -> float:
    """`failure_risk`, with the normal's quicker distribution function wherever that reaches."""
    now, step = (age - life) / (sd * life), lead_time / (sd * life)
    if not (life > 0 and now >= -FARTHEST_Z and now + step <= FARTHEST_Z):
        return failure_risk(age, life, sd, lead_time)
    side = math.copysign(1.0, -now)  # the smaller tail keeps its digits
    first, second = chance_below(side * now), chance_below(side * (now + step))
    return min(abs(second - first) / (1 - first if side > 0 else first), 1.0)


@inlined
def inspect(part: Any, time: float, inspection: int, is_plain: bool) -> float:
    """Predict the part's life, and return its risk; 0 if it has failed or is still on order.

    The plain kernel is the others' reference, so it takes the normal's functions from SciPy and the C library.
    """
    if time >= part.fails_at or inspection < part.first_inspection:
        return 0.0
    if part.risk_from != PREDICTION:
        return aging_risk(part, max(time - part.installed, 0.0)) if part.risk_from == AGE else 0.0
    bits = inspection_draw(part.life_key, inspection - part.first_inspection)
    life = predicted_life(part, inspection, normal(bits) if is_plain else quick_normal(bits))
    arguments = time - part.installed, life, believed_sd(part, inspection), part.lead_time
    return failure_risk(*arguments) if is_plain else predicted_risk(*arguments)
