"""The running sum of a life's prediction errors, at any inspection, without visiting those between.

The sum is a random walk, built as Levy did: its value at the end of each stretch of 1,024 steps, then at the middle of
that stretch, and so on down. Each step is then standard normal and independent of the others, and the sum after any
number of steps takes 11 draws. They are a pure function of the life, so looking changes nothing.
"""

import numpy as np
from scipy.special import ndtri

from cbmstudy.farm.core.blocks import at_most, counting, number_at
from cbmstudy.farm.core.draws import ERROR_SUM, block_of_leading_bits, draw, leading_bits, normal
from cbmstudy.farm.jit import inlined, internal

_LEVELS = 10
_CELL_BITS = 12
_LAST_CELL = 2**_CELL_BITS - 1
_SCALES = 2.0 ** (-np.arange(_LEVELS + 1) / 2)
# The normal's mean within each of its equally likely cells. The two outermost are drawn exactly, to keep the tails.
_density = np.exp(-(ndtri(np.linspace(0, 1, _LAST_CELL + 2)) ** 2) / 2) / np.sqrt(2 * np.pi)
_CELL_MEANS = (-np.diff(_density) * 2**_CELL_BITS).astype(np.float32)


@internal
def error_sum(life_key: np.uint64, steps: int) -> float:
    key = draw(life_key, ERROR_SUM)
    stretches, rest = steps >> _LEVELS, steps & (2**_LEVELS - 1)
    total = rest * _SCALES[_LEVELS] * _node(leading_bits(key, np.uint32(16 * stretches)))
    for stretch in range(stretches):
        total += _node(leading_bits(key, np.uint32(16 * stretch))) / _SCALES[_LEVELS]
    levels = counting(np.uint32)  # all at once, as a block
    within = steps & ((1 << levels) - 1)
    weights = at_most(within, (1 << levels) - within)
    bits = block_of_leading_bits(key, 0, ((steps >> levels) << 4) + levels)
    for level in range(1, _LEVELS + 1):
        total += number_at(weights, level) * _SCALES[level] * _node(number_at(bits, level))
    return total


@inlined
def _node(bits: np.uint32) -> float:
    cell = np.uint32(bits >> np.uint32(32 - _CELL_BITS))
    if cell == 0 or cell == _LAST_CELL:
        return normal(np.uint64(bits) << np.uint64(32))
    return float(_CELL_MEANS[cell])
