"""A part's life in the simulation: how long it lasts, and what is predicted of it."""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.evaluators.simulation.draws import (
    PERSISTENT_ERROR,
    TRUE_LIFE,
    draw,
    inspection_draw,
    normal,
    uniform,
)
from cbmstudy.farm.jit import compiled, inlined
from cbmstudy.farm.risk import failure_risk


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
            survival = next_life(part, -part.present_age)
            hazard = (part.present_age / part.scale) ** part.shape - math.log(survival)
            life = part.scale * hazard ** (1 / part.shape) if hazard < math.inf else part.present_age
            _set_life(part, life, 0)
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
    return part.scale * (-math.log(survival)) ** (1 / part.shape)


@inlined
def install(part: Any, time: float, first_inspection: int) -> None:
    _set_life(part, weibull_life(part, next_life(part, time)), first_inspection)


@inlined
def _set_life(part: Any, life: float, first_inspection: int) -> None:
    part.fails_at = part.installed + life
    part.first_inspection = first_inspection
    persistence = part.error_persistence
    lasting = math.sqrt(persistence) * normal(draw(part.life_key, PERSISTENT_ERROR)) if persistence else 0.0
    part.prediction_mean = life * (1 + part.prediction_sd * lasting)
    part.prediction_spread = life * part.prediction_sd * math.sqrt(1 - persistence)


@inlined
def inspect(part: Any, time: float, inspection: int) -> float:
    """Predict the part's life, and return its risk; 0 if it has failed or is still on order."""
    if time >= part.fails_at or inspection < part.first_inspection:
        return 0.0
    error = normal(inspection_draw(part.life_key, inspection - part.first_inspection))
    predicted_life = part.prediction_mean + part.prediction_spread * error
    return failure_risk(time - part.installed, predicted_life, part.prediction_sd, part.lead_time)
