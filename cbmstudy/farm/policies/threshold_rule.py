"""The threshold policies' decision under the paper's rules."""

import numpy as np

from cbmstudy.farm.jit import compiled
from cbmstudy.farm.risk import either, turbine_risk


@compiled
def decide(risk: np.ndarray, age: np.ndarray, failed: np.ndarray, thresholds: np.ndarray, replace: np.ndarray) -> None:
    d1, d2, d3 = thresholds[0], thresholds[1], thresholds[2]
    crew_is_going = False
    for turbine in range(len(risk)):
        crew_is_going |= turbine_risk(risk[turbine]) > d1
        for part in range(risk.shape[1]):
            crew_is_going |= failed[turbine, part]
    if crew_is_going:
        for turbine in range(len(risk)):
            if turbine_risk(risk[turbine]) > d3:
                replace_riskiest(risk[turbine], d2, replace[turbine])


@compiled
def replace_riskiest(risks: np.ndarray, d2: float, replace: np.ndarray) -> None:
    """Mark one turbine's parts, riskiest first, until the risk of the rest is below `d2`."""
    while True:
        rest, riskiest = 0.0, -1
        for part in range(len(risks)):
            if not replace[part]:
                rest = either(rest, risks[part])
                if riskiest < 0 or risks[part] > risks[riskiest]:
                    riskiest = part
        if rest < d2:
            return
        replace[riskiest] = True
