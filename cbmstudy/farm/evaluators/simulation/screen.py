"""A cheap upper bound on a part's risk, from one hash and two table look-ups.

Write risk as 1 - exp(-hazard), so that a turbine's hazard is the sum of its parts'. A part's hazard is the integral
of the standard normal's hazard rate h over the lead time, in deviations. h rises, so the integral is at most its
width times h at its end. The hazard falls as the prediction rises, so the lowest prediction that the draw's leading
bits allow gives a bound as well.
"""

import math
from typing import Any

import numpy as np
from scipy.special import erfcx, ndtri

from cbmstudy.farm.evaluators.simulation.lives import inspection_bits
from cbmstudy.farm.jit import inlined

_LEADING_BITS = 12
_LOWEST_Z, _HIGHEST_Z, _STEPS_PER_Z = -12, 20, 32
_SLACK = 1e-4  # covers single precision and every rounding below

_ERROR_FLOOR = (ndtri(np.maximum(np.arange(2**_LEADING_BITS) / 2**_LEADING_BITS, 2.0**-53)) - _SLACK).astype(np.float32)
_CELL_ENDS = np.arange(_LOWEST_Z * _STEPS_PER_Z + 1, _HIGHEST_Z * _STEPS_PER_Z + 1) / _STEPS_PER_Z
_RATE_CEILING = np.append((1 + _SLACK) * math.sqrt(2 / math.pi) / erfcx(_CELL_ENDS / math.sqrt(2)), math.inf)
_LAST_CELL = float(len(_CELL_ENDS))


@inlined
def hazard_ceiling(part: Any, time: float, inspection: int) -> float:
    error = _ERROR_FLOOR[inspection_bits(part, inspection) >> np.uint64(64 - _LEADING_BITS)]
    lowest_life = max(part.prediction_mean + part.prediction_spread * error, 1e-100)
    per_deviation = part.inverse_sd / lowest_life
    z_at_delivery = (time - part.installed + part.lead_time) * per_deviation - part.inverse_sd
    cell = min(max((z_at_delivery - _LOWEST_Z) * _STEPS_PER_Z, 0.0), _LAST_CELL)
    return part.lead_time * per_deviation * _RATE_CEILING[np.uint32(cell)]


@inlined
def hazard_of(risk: float) -> float:
    return -math.log1p(-risk) if risk < 1 else math.inf
