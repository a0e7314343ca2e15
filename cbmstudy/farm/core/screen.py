"""Cheap upper bounds on risk, from one hash for each part.

Write risk as 1 - exp(-hazard), so that a turbine's hazard is the sum of its parts'. A part's hazard is the integral
of the standard normal's hazard rate h over the lead time, in deviations. h rises, so the integral is at most its
width times h at its end. The hazard also rises with age and falls as the prediction rises. So the latest possible
time, and the lowest prediction that a draw's leading bits allow, give a ceiling.

One inspection is screened with tables of the normal's quantile and of h. A block of inspections is screened at once,
in single precision, with looser formulas in place of the tables, which vector instructions read slowly.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import erfcx, ndtr, ndtri

from cbmstudy.farm.core.blocks import (
    BITS_OF_ONE,
    BITS_PER_DOUBLING,
    BLOCK,
    at_least,
    at_most,
    bits_above,
    counting,
    float_bits,
    with_bits,
)
from cbmstudy.farm.core.draws import block_of_leading_bits, leading_bits
from cbmstudy.farm.core.state import AGE, PREDICTION
from cbmstudy.farm.jit import compiled, inlined

_TABLE_BITS = 12
_SHIFT = np.uint32(32 - _TABLE_BITS)
_LOWEST_Z, _HIGHEST_Z, _CELLS_PER_Z = -9, 20, 32
# Margins that cover all rounding: of the tables, of the formulas, and of times and lives in single precision.
_TABLE_SLACK, _FIT_SLACK, _TIME_SLACK = 1e-4, 1e-3, 2e-6


def _hazard_rate(z: np.ndarray) -> np.ndarray:
    return math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))


def _tangents(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """To the normal's quantile at these points, as a function of the `float_bits` of a draw's leading 24 bits."""
    slopes = math.log(2) / BITS_PER_DOUBLING / _hazard_rate(-z)
    intercepts = z - slopes * (BITS_OF_ONE + BITS_PER_DOUBLING * (24 + np.log2(ndtr(z)))) - _FIT_SLACK
    return slopes.astype(np.float32), intercepts.astype(np.float32)


def _log_rate_polynomial(z: np.ndarray) -> np.ndarray:
    """Fitted to the logarithm of the hazard rate, raised until it is nowhere below it, and scaled for `with_bits`."""
    logs = np.log2(_hazard_rate(z))
    terms = polynomial.polyfit(z, logs, 4)
    terms[0] += (logs - polynomial.polyval(z, terms)).max() + _FIT_SLACK + BITS_OF_ONE / BITS_PER_DOUBLING
    return (terms * BITS_PER_DOUBLING).astype(np.float32)


_FITTED = np.float32(-8), np.float32(1.5)
_SLOPES, _INTERCEPTS = _tangents(np.array([-0.2, -1.0, -1.8, -2.8]))
_LOG_RATE = _log_rate_polynomial(np.linspace(*_FITTED, 1000, dtype=float))
_quantiles = np.maximum(np.arange(2**_TABLE_BITS) / 2**_TABLE_BITS, 2.0**-53)
_ERROR_FLOOR = (ndtri(_quantiles) - _TABLE_SLACK).astype(np.float32)
_cell_ends = np.arange(_LOWEST_Z * _CELLS_PER_Z + 1, _HIGHEST_Z * _CELLS_PER_Z + 1) / _CELLS_PER_Z
_RATE_CEILING = np.append((1 + _TABLE_SLACK) * _hazard_rate(_cell_ends), math.inf).astype(np.float32)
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
            z, width = _lead_time_in_deviations(part, time, inspection, _ERROR_FLOOR[bits >> _SHIFT], _ZERO)
            cell = at_most(at_least((z - np.float32(_LOWEST_Z)) * np.float32(_CELLS_PER_Z), _ZERO), _LAST_CELL)
            total += width * _RATE_CEILING[np.uint32(cell)]
        elif part.risk_from == AGE:
            total += _aging_ceiling(part, time)
    return total


@inlined
def alarms(parts: np.ndarray, first: int, latest: float, pace: float, limit: float) -> int:
    """Screen one turbine over a block of inspections, the k-th of which comes no later than `latest + k * pace`.

    Bit k of the answer is set if the turbine's hazard might pass `limit` at inspection `first + k`. It holds for as
    many inspections as `screened_inspections` says.
    """
    later, totals = counting(np.float32) * pace, counting(np.float32) * _ZERO
    for column in range(len(parts)):
        part = parts[column]
        if part.risk_from == PREDICTION:
            bits = block_of_leading_bits(part.life_key, first - part.first_inspection, counting(np.uint32))
            error = _errors_below(bits)
            z, width = _lead_time_in_deviations(part, latest + _TIME_SLACK * BLOCK * pace, first, error, later)
            totals = totals + width * _rates_above(z)
        elif part.risk_from == AGE:
            limit -= _aging_ceiling(part, latest + (BLOCK - 1) * pace)
    return bits_above(totals, limit)


@inlined
def _errors_below(bits: Any) -> Any:
    """The normal's quantile is convex in the logarithm of the chance, so it lies above each of these tangents."""
    log = float_bits(bits >> 8)
    lowest = at_least(log * _SLOPES[0] + _INTERCEPTS[0], log * _SLOPES[1] + _INTERCEPTS[1])
    return at_least(lowest, at_least(log * _SLOPES[2] + _INTERCEPTS[2], log * _SLOPES[3] + _INTERCEPTS[3]))


@inlined
def _rates_above(z: Any) -> Any:
    """Past the fitted range, the normal's hazard rate rises by less than z does."""
    x = at_most(at_least(z, _FITTED[0]), _FITTED[1])
    log = (x * _LOG_RATE[1] + _LOG_RATE[0]) + (x * x) * ((x * _LOG_RATE[4] + _LOG_RATE[3]) * x + _LOG_RATE[2])
    return with_bits(log) + at_least(z - _FITTED[1], _ZERO)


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
def _lead_time_in_deviations(part: Any, time: float, inspection: int, error: Any, later: Any) -> tuple[Any, Any]:
    """Its end and its width, for a monitored part with this error, `later` than `time`. Both may be blocks."""
    mean, spread, inverse_sd = part.prediction_mean, part.prediction_spread, np.float32(part.inverse_sd)
    if inspection < part.early_until:
        mean, spread, inverse_sd = part.early_mean, part.early_spread, np.float32(1 / part.believed_early_sd)
    lowest_life = np.float32(mean - _TIME_SLACK * abs(mean)) + np.float32(spread) * error
    per_deviation = inverse_sd / at_least(lowest_life, _TINY)
    end = (np.float32(time - part.installed + part.lead_time) + later) * per_deviation - inverse_sd
    return end, np.float32(part.lead_time) * per_deviation
