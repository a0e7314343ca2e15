"""The standard normal's distribution function and its inverse, as a polynomial for each of many small cells.

SciPy's functions branch on their argument, which the processor cannot foresee for a random one. These agree with them
to 10 digits or more, and do not branch.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from scipy.special import ndtr, ndtri

from cbmstudy.farm.jit import inlined

FARTHEST_Z, SMALLEST_TAIL = 16.0, 2.0**-17

_TERMS, _CELLS_PER_Z = 8, 32
_CELL_SHIFT = 48  # a float's exponent and next four bits number its cell, so the cells shrink towards the tail
_FIRST_CELL, _END_CELL = np.array([SMALLEST_TAIL, 0.5]).view(np.int64) >> _CELL_SHIFT


def _polynomials(function: Callable[[np.ndarray], np.ndarray], edges: np.ndarray) -> np.ndarray:
    """A row of coefficients for each cell, for a variable that runs from -1/2 to 1/2 across it."""
    nodes = chebyshev.chebpts1(_TERMS) / 2
    values = function(edges[:-1] + np.outer(nodes + 0.5, np.diff(edges)))
    return np.ascontiguousarray(np.linalg.solve(polynomial.polyvander(nodes, _TERMS - 1), values).T)


_CHANCES = _polynomials(ndtr, np.arange(-FARTHEST_Z, FARTHEST_Z + 1.5 / _CELLS_PER_Z, 1 / _CELLS_PER_Z))
_QUANTILES = _polynomials(ndtri, (np.arange(_FIRST_CELL, _END_CELL + 2) << _CELL_SHIFT).view(np.float64))


@inlined
def _value(table: np.ndarray, cell: np.uint64, x: float) -> float:
    own, square = table[cell], x * x
    low = own[0] + own[1] * x + (own[2] + own[3] * x) * square
    return low + (own[4] + own[5] * x + (own[6] + own[7] * x) * square) * (square * square)


@inlined
def chance_below(z: float) -> float:
    """For z within `FARTHEST_Z` of 0."""
    cell = np.floor(z * _CELLS_PER_Z)
    return _value(_CHANCES, np.uint64(np.int64(cell + FARTHEST_Z * _CELLS_PER_Z)), z * _CELLS_PER_Z - cell - 0.5)


@inlined
def quantile(chance: float) -> float:
    """For a chance at least `SMALLEST_TAIL` from 0 and from 1."""
    bits = np.float64(min(chance, 1 - chance)).view(np.int64)
    within = (bits & (2**_CELL_SHIFT - 1)) * 2.0**-_CELL_SHIFT - 0.5
    return math.copysign(_value(_QUANTILES, np.uint64((bits >> _CELL_SHIFT) - _FIRST_CELL), within), chance - 0.5)
