"""A figure with its interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats


@dataclass(frozen=True)
class Estimate:
    """`cases` are those that bear on it most: lengths that were seen to end, or faults."""

    value: float
    low: float
    high: float
    cases: int

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.low * factor, self.high * factor, self.cases)


def from_logarithm(value: float, deviation: float, cases: int, confidence: float) -> Estimate:
    half = min(stats.t.ppf((1 + confidence) / 2, max(cases - 1, 1)) * deviation, 20)
    return Estimate(math.exp(value), math.exp(value - half), math.exp(value + half), cases)


def share_of(share: float, trials: float, cases: int, confidence: float) -> Estimate:
    """With Wilson's interval."""
    weight = stats.norm.ppf((1 + confidence) / 2) ** 2 / trials
    middle, half = share + weight / 2, math.sqrt(weight * share * (1 - share) + weight**2 / 4)
    return Estimate(share, max((middle - half) / (1 + weight), 0), min((middle + half) / (1 + weight), 1), cases)


def covariance_at(loss: Callable[[np.ndarray], float], point: np.ndarray, step: float) -> np.ndarray:
    """The inverse of the Hessian of a negative log-likelihood. A flat direction gets a very large variance."""
    steps, hessian = step * np.eye(len(point)), np.zeros((len(point), len(point)))
    for row, column in zip(*np.triu_indices(len(point)), strict=True):
        along, across = steps[row] + steps[column], steps[row] - steps[column]
        bend = loss(point + along) + loss(point - along) - loss(point + across) - loss(point - across)
        hessian[row, column] = hessian[column, row] = bend / (4 * step**2)
    values, vectors = np.linalg.eigh(hessian)
    return (vectors / np.maximum(values, 1e-4)) @ vectors.T
