"""Distributions of life as tables: a part's own, and one for each prediction that it might have."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.remaining_life import life_distribution
from cbmstudy.farm.spec.components import Component

POINTS, POINTS_WITHOUT_PREDICTION = 64, 512
_TAIL = 2e-5  # what a table leaves out at each end
_HIGHEST_HAZARD = 30.0  # cumulative
_CLASSES = 16
_SLIGHT = 1e-3


def points_of(survival: np.ndarray) -> np.ndarray:
    """From the survival at even steps, along the last axis. It is taken to be 1 at the first and 0 at the last."""
    points = np.zeros(survival.shape, at.POINT)
    survival = points["survival"] = (survival - survival[..., -1:]) / (survival[..., :1] - survival[..., -1:])
    means = (survival[..., 1:] + survival[..., :-1]) / 2
    points["tail"][..., :-1] = np.cumsum(means[..., ::-1], -1)[..., ::-1]
    hazard = -np.diff(survival) / np.maximum(means, 1e-300)
    points["hazard"][..., 0] = hazard[..., 0] / 2
    points["hazard"][..., 1:-1] = (hazard[..., 1:] + hazard[..., :-1]) / 2
    # The last points only show where the table was cut off.
    points["hazard"][..., -(survival.shape[-1] // 10) :] = 0.0
    points["hazard"] = np.maximum.accumulate(points["hazard"], -1)
    return points


def own_curve(part: Component, oldest: float, points: int) -> tuple[np.ndarray, np.ndarray, float]:
    """The ages and the survival of its Weibull, and how many failures each one there stands for.

    A part that is only repaired fails many times. It is given a slight chance of one failure that costs as much more.
    """
    last = part.scale * _HIGHEST_HAZARD ** min(1 / part.shape, 1.2)
    if part.repair == "minimal":
        last = max(last, 1.2 * oldest)
    ages = np.linspace(0, last, points)
    hazard = (ages / part.scale) ** part.shape
    repeats = hazard[-1] / _SLIGHT if part.repair == "minimal" else 1.0
    survival = np.exp(-np.minimum(hazard / repeats, 600))
    survival[-1] = 0.0
    return ages, survival, repeats


def sample_curve(times: np.ndarray) -> tuple[np.ndarray, float]:
    """The points of a sample's distribution, and their step."""
    grid = np.linspace(0, np.quantile(times, 0.998) * 1.1, POINTS)
    survival = 1 - np.searchsorted(np.sort(times), grid) / len(times)
    # So that a part which outlasts the whole sample still has a failure rate.
    return points_of(survival + _TAIL * np.exp(-10 * grid / grid[-1])), float(grid[1])


def table_range(part: Component) -> tuple[float, float]:
    """The highest prediction and the widest deviation."""
    widest = max(part.prediction_sd or 0.0, part.early_prediction_sd or 0.0)
    hazard = 14 + min(max(part.age) / part.scale, 5) ** part.shape
    return part.scale * hazard ** (1 / part.shape) * (1 + 3 * widest), widest


@lru_cache(maxsize=128)
def prediction_curves(scale: float, shape: float, highest: float, widest: float) -> tuple[np.ndarray, np.ndarray]:
    """The cells and their points. Deviations and predictions are evenly spaced in their square roots."""
    deviations = widest * (np.arange(1, at.DEVIATIONS + 1)[:, None] / at.DEVIATIONS) ** 2
    predictions = highest * (np.arange(1, at.PREDICTIONS + 1) / at.PREDICTIONS) ** 2
    ages, survival = _posteriors(scale, shape, predictions, deviations)
    cells = np.zeros(ages.shape[:2], at.CELL)
    cells["origin"], cells["step"] = ages[..., 0], ages[..., 1] - ages[..., 0]
    return cells, points_of(survival)


def _posteriors(scale: float, shape: float, predictions: np.ndarray, deviations: np.ndarray) -> tuple[np.ndarray, ...]:
    life = life_distribution(scale, shape, predictions, deviations, points=256)
    ages, survival = np.zeros((2, *life.lives.shape[:-1], POINTS))
    for cell in np.ndindex(life.lives.shape[:-1]):
        lives, logarithm = life.lives[cell], np.log(np.maximum(life.survival[cell], 1e-300))
        first, last = np.interp([_TAIL, -np.log(_TAIL)], -logarithm, lives)
        ages[cell] = np.linspace(first, last, POINTS)
        survival[cell] = np.exp(np.interp(ages[cell], lives, logarithm))
    return ages, survival


@lru_cache(maxsize=128)
def usual_curves(scale: float, shape: float, deviation: float) -> tuple[np.ndarray, np.ndarray]:
    """Ages from 0 and the survival, for each of some equally likely predictions."""
    shares = (np.arange(200) + 0.5) / 200
    predictions = scale * (-np.log(shares[:, None])) ** (1 / shape) * (1 + deviation * ndtri(shares[2::5]))
    predictions = np.sort(np.maximum(predictions, 1e-3 * scale), None).reshape(_CLASSES, -1).mean(1)
    ages, survival = _posteriors(scale, shape, predictions, np.array(deviation))
    before = ages[:, :1] * (1 - np.linspace(1, 0, POINTS // 2, endpoint=False) ** 2)
    return np.hstack([before, ages]), np.hstack([np.ones(before.shape), points_of(survival)["survival"]])
