"""Cheap upper bounds on risk, from one hash and two table look-ups per part.

Write risk as 1 - exp(-hazard), so that a turbine's hazard is the sum of its parts'. A part's hazard is the integral
of the standard normal's hazard rate h over the lead time, in deviations. h rises, so the integral is at most its
width times h at its end. The hazard also rises with age and falls as the prediction rises. So the latest possible
time, and the lowest prediction that a draw's leading bits allow, give a ceiling.

The loops over a block are in single precision, and each does one thing, so that they compile to vector instructions.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erfcx, ndtri

from cbmstudy.farm.core.draws import leading_bits
from cbmstudy.farm.core.state import AGE, PREDICTION
from cbmstudy.farm.jit import compiled, inlined
from cbmstudy.farm.risk import weibull_hazard

BLOCK = 32  # inspections that are screened at once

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


class Scratch(NamedTuple):
    part_ceilings: np.ndarray
    cells: np.ndarray
    values: np.ndarray
    totals: np.ndarray

    @classmethod
    def for_parts(cls, count: int) -> "Scratch":
        return cls(
            np.zeros(count), np.zeros(BLOCK, np.uint32), np.zeros(BLOCK, np.float32), np.zeros(BLOCK, np.float32)
        )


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
            total += _part_ceiling(part, time, inspection, _ERROR_FLOOR[np.uint32(bits >> _SHIFT)])
        elif part.risk_from == AGE:
            total += _aging_ceiling(part, time)
    return total


@inlined
def alarms(parts: np.ndarray, first: int, latest: float, pace: float, limit: float, scratch: Scratch) -> int:
    """Screen one turbine over a block of inspections, the k-th of which comes no later than `latest + k * pace`.

    Bit k of the answer is set if the turbine's hazard might pass `limit` at inspection `first + k`. It holds for as
    many inspections as `screened_inspections` says.
    """
    ceilings, block = scratch.part_ceilings, len(scratch.totals)
    # Most blocks pass even with every part at its worst draw and its greatest age.
    for column in range(len(parts)):
        if parts[column].risk_from != PREDICTION:
            continue
        key, start = parts[column].life_key, np.uint32(first - parts[column].first_inspection)
        lowest = np.uint32(2**32 - 1)
        for ahead in range(block):
            lowest = min(lowest, leading_bits(key, np.uint32(start + np.uint32(ahead))))
        ceilings[column] = _ERROR_FLOOR[np.uint32(lowest >> _SHIFT)]
    total, last = 0.0, latest + (block - 1) * pace
    for column in range(len(parts)):
        part = parts[column]
        if part.risk_from == PREDICTION:
            ceilings[column] = _part_ceiling(part, last, first, np.float32(ceilings[column]))
        else:
            ceilings[column] = _aging_ceiling(part, last) if part.risk_from == AGE else 0.0
        total += ceilings[column]
    if total <= limit:
        return 0

    for ahead in range(block):
        scratch.totals[ahead] = 0
    room = limit
    for column in range(len(parts)):
        if ceilings[column] < limit / (8 * len(parts)) or parts[column].risk_from != PREDICTION:
            room -= ceilings[column]
        else:
            _add_each_inspection(parts[column], first, latest, pace, scratch)
    bits = 0
    for ahead in range(block):
        bits |= int(scratch.totals[ahead] > np.float32(room)) << ahead
    return bits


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
    age = max(time - part.installed, 0.0) if part.believed_shape > 1 else 0.0
    return (1 + _TABLE_SLACK) * weibull_hazard(age, part.believed_scale, part.believed_shape, part.lead_time)


@inlined
def _add_each_inspection(part: Any, first: int, latest: float, pace: float, scratch: Scratch) -> None:
    _, cells, values, totals = scratch
    key, start = part.life_key, np.uint32(first - part.first_inspection)
    for ahead in range(len(totals)):
        cells[ahead] = leading_bits(key, np.uint32(start + np.uint32(ahead))) >> _SHIFT
    for ahead in range(len(totals)):
        values[ahead] = _ERROR_FLOOR[cells[ahead]]
    single = _in_single_precision(part, latest + _TIME_SLACK * BLOCK * pace, first)
    for ahead in range(len(totals)):
        cells[ahead], values[ahead] = _cell_and_width(
            single, values[ahead], np.float32(pace) * np.float32(np.int32(ahead))
        )
    for ahead in range(len(totals)):
        totals[ahead] += values[ahead] * _RATE_CEILING[cells[ahead]]


@inlined
def _part_ceiling(part: Any, time: float, inspection: int, error: np.float32) -> float:
    cell, width = _cell_and_width(_in_single_precision(part, time, inspection), error, _ZERO)
    return width * _RATE_CEILING[np.uint32(cell)]


@inlined
def _in_single_precision(part: Any, time: float, inspection: int) -> tuple[np.float32, ...]:
    age_at_delivery = time - part.installed + part.lead_time
    mean, spread, inverse_sd = part.prediction_mean, part.prediction_spread, part.inverse_sd
    if inspection < part.early_until:
        mean, spread, inverse_sd = part.early_mean, part.early_spread, 1 / part.believed_early_sd
    return (
        np.float32(mean - _TIME_SLACK * abs(mean)),
        np.float32(spread),
        np.float32(inverse_sd),
        np.float32(part.lead_time),
        np.float32(age_at_delivery),
    )


@inlined
def _cell_and_width(
    single: tuple[np.float32, ...], error: np.float32, later: np.float32
) -> tuple[np.int32, np.float32]:
    """Where the lead time ends in the table of h, and its width in deviations."""
    mean, spread, inverse_sd, lead_time, age_at_delivery = single
    lowest_life = mean + spread * error
    per_deviation = inverse_sd / (lowest_life if lowest_life > _TINY else _TINY)
    z = (age_at_delivery + later) * per_deviation - inverse_sd
    cell = (z - np.float32(_LOWEST_Z)) * np.float32(_CELLS_PER_Z)
    cell = cell if cell > _ZERO else _ZERO
    return np.int32(cell if cell < _LAST_CELL else _LAST_CELL), lead_time * per_deviation
