"""Cheap upper bounds on risk, from one hash and two table look-ups per part.

Write risk as 1 - exp(-hazard), so that a turbine's hazard is the sum of its parts'. A part's hazard is the integral
of the standard normal's hazard rate h over the lead time, in deviations. h rises, so the integral is at most its
width times h at its end. The hazard also rises with age and falls as the prediction rises. So the latest possible
time, and the lowest prediction that a draw's leading bits allow, give a ceiling.

A block of inspections is screened at once, in single precision.
"""

import math
from typing import Any

import numpy as np
from scipy.special import erfcx, ndtri

from cbmstudy.farm.core.blocks import BLOCK, at_least, at_most, bits_above, counting, look_up, smallest
from cbmstudy.farm.core.draws import block_of_leading_bits, leading_bits
from cbmstudy.farm.core.state import AGE, PREDICTION
from cbmstudy.farm.jit import compiled, inlined

_TABLE_BITS = 12
_SHIFT = np.uint32(32 - _TABLE_BITS)
_LOWEST_Z, _HIGHEST_Z, _CELLS_PER_Z = -9, 20, 32
# Margins that cover all rounding: of the tables' entries, and of times and lives in single precision.
_TABLE_SLACK, _TIME_SLACK = 1e-4, 2e-6

_quantiles = np.maximum(np.arange(2**_TABLE_BITS) / 2**_TABLE_BITS, 2.0**-53)
_ERROR_FLOOR = (ndtri(_quantiles) - _TABLE_SLACK).astype(np.float32)
_cell_ends = np.arange(_LOWEST_Z * _CELLS_PER_Z + 1, _HIGHEST_Z * _CELLS_PER_Z + 1) / _CELLS_PER_Z
_rates = math.sqrt(2 / math.pi) / erfcx(_cell_ends / math.sqrt(2))
_RATE_CEILING = np.append((1 + _TABLE_SLACK) * _rates, math.inf).astype(np.float32)
_LAST_CELL = np.float32(len(_cell_ends))
_ZERO, _TINY = np.float32(0), np.float32(1e-20)


@inlined
def hazard_of(risk: float) -> float:
    return -math.log1p(-risk) if risk < 1 else math.inf


@compiled
def hazard_ceiling(parts: np.ndarray, time: float, inspection: int) -> float:
    """Of one turbine's `parts`, at one inspection."""
    total = 0.0
    for column in range(len(parts)):
        part = parts[column]
        if part.risk_from == PREDICTION:
            bits = leading_bits(part.life_key, np.uint32(inspection - part.first_inspection))
            total += _ceiling(part, time, inspection, bits, _ZERO)
        elif part.risk_from == AGE:
            total += _aging_ceiling(part, time)
    return total


@inlined
def alarms(parts: np.ndarray, first: int, latest: float, pace: float, limit: float) -> int:
    """Screen one turbine over a block of inspections, the k-th of which comes no later than `latest + k * pace`.

    Bit k of the answer is set if the turbine's hazard might pass `limit` at inspection `first + k`. It holds for as
    many inspections as `screened_inspections` says.
    """
    # Most blocks pass even with every part at its worst draw and its greatest age.
    total, last = 0.0, latest + (BLOCK - 1) * pace
    for column in range(len(parts)):  # apart from the next loop, so that the processor overlaps the parts
        part = parts[column]
        if part.risk_from == PREDICTION:
            part.lowest_draw = smallest(block_of_leading_bits(part.life_key, first - part.first_inspection))
    for column in range(len(parts)):
        part = parts[column]
        if part.risk_from == PREDICTION:
            part.ceiling = _ceiling(part, last, first, np.uint32(part.lowest_draw), _ZERO)
        else:
            part.ceiling = _aging_ceiling(part, last) if part.risk_from == AGE else 0.0
        total += part.ceiling
    if total <= limit:
        return 0

    later, room, slight = counting(np.float32) * pace, limit, limit / (8 * len(parts))
    totals = counting(np.float32) * _ZERO
    for column in range(len(parts)):
        part = parts[column]
        if part.ceiling < slight or part.risk_from != PREDICTION:
            room -= part.ceiling
        else:
            bits = block_of_leading_bits(part.life_key, first - part.first_inspection)
            totals = totals + _ceiling(part, latest + _TIME_SLACK * BLOCK * pace, first, bits, later)
    return bits_above(totals, room)


@inlined
def screened_inspections(parts: np.ndarray, first: int) -> int:
    """A block ends early where a part's predictions change from `early_prediction_sd` to `prediction_sd`."""
    count = BLOCK
    for column in range(len(parts)):
        if first < parts[column].early_until:
            count = min(count, parts[column].early_until - first)
    return count


@inlined
def _aging_ceiling(part: Any, time: float) -> float:
    """Of an unmonitored part, at any age up to that at `time`."""
    scale, shape = part.believed_scale, part.believed_shape
    if shape <= 1:
        return (1 + _TABLE_SLACK) * (part.lead_time / scale) ** shape
    oldest = max(time - part.installed, 0.0) + part.lead_time
    return (1 + _TABLE_SLACK) * part.lead_time * shape / scale * (oldest / scale) ** (shape - 1)


@inlined
def _ceiling(part: Any, time: float, inspection: int, bits: Any, later: Any) -> Any:
    """Of a monitored part, `later` than `time`, at a draw with these leading `bits`. Both may be blocks."""
    mean, spread, inverse_sd = part.prediction_mean, part.prediction_spread, np.float32(part.inverse_sd)
    if inspection < part.early_until:
        mean, spread, inverse_sd = part.early_mean, part.early_spread, np.float32(1 / part.believed_early_sd)
    lowest_life = np.float32(mean - _TIME_SLACK * abs(mean)) + np.float32(spread) * look_up(
        _ERROR_FLOOR, bits >> _SHIFT
    )
    per_deviation = inverse_sd / at_least(lowest_life, _TINY)
    z = (np.float32(time - part.installed + part.lead_time) + later) * per_deviation - inverse_sd
    cell = at_most(at_least((z - np.float32(_LOWEST_Z)) * np.float32(_CELLS_PER_Z), _ZERO), _LAST_CELL)
    return np.float32(part.lead_time) * per_deviation * look_up(_RATE_CEILING, cell)
