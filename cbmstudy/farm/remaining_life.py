"""A part's distribution of life, from its Weibull and its predictions, by Bayes's rule on a grid.

A prediction is the true life times 1 + sd * e, with e standard normal. The mean of n predictions is the same, with
sd * sqrt(r + (1 - r) / n) in place of sd, for the persistence r.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

_DEVIATIONS = 7.0
_HIGHEST_HAZARD = 40.0  # cumulative: the Weibull leaves nothing beyond


@dataclass(frozen=True)
class LifeDistribution:
    """The `density` of the whole life, and its `survival`, at each of `lives`, along the last axis."""

    lives: np.ndarray
    density: np.ndarray
    survival: np.ndarray

    def chance_by(self, age: float) -> float:
        return float(1 - np.interp(age, self.lives, self.survival))

    def quantile(self, share: float) -> float:
        return float(np.interp(share, 1 - self.survival, self.lives))


def life_distribution(
    scale: float, shape: float, prediction: Any, deviation: Any, age: float = 0.0, points: int = 512
) -> LifeDistribution:
    """Of a part that has reached `age`. `prediction` and its relative `deviation` may be arrays.

    A deviation of infinity means no prediction, and gives the Weibull itself.
    """
    prediction, deviation = np.broadcast_arrays(np.asarray(prediction, float), np.asarray(deviation, float))
    known = np.isfinite(deviation)[..., None]
    centre = np.where(known, np.maximum(prediction[..., None], 1e-6 * scale), scale)
    spread = np.where(known, deviation[..., None], 1.0)
    oldest = scale * ((age / scale) ** shape + _HIGHEST_HAZARD) ** (1 / shape)
    high = np.minimum(centre / np.maximum(1 - _DEVIATIONS * spread, 1e-9), oldest)
    high = np.maximum(high, np.minimum(age * (1 + _DEVIATIONS * spread), oldest))
    low = np.minimum(centre / (1 + _DEVIATIONS * spread), high / (1 + 2 * _DEVIATIONS * spread))
    low = np.maximum(np.where(known, low, scale * 1e-7 ** (1 / shape)), age)
    lives = low * (np.maximum(high, low * (1 + 1e-9)) / low) ** np.linspace(0, 1, points)
    likelihood = np.where(known, -(((centre / lives - 1) / spread) ** 2) / 2 - np.log(lives), 0.0)
    logarithm = (shape - 1) * np.log(lives / scale) - (lives / scale) ** shape + likelihood
    density = np.exp(logarithm - logarithm.max(-1, keepdims=True))
    tail = -cumulative_trapezoid(density[..., ::-1], lives[..., ::-1], initial=0)[..., ::-1]
    return LifeDistribution(lives, density / tail[..., :1], tail / tail[..., :1])


def deviation_of_mean(prediction_sd: float, persistence: float, count: float) -> float:
    return prediction_sd * math.sqrt(persistence + (1 - persistence) / count)
