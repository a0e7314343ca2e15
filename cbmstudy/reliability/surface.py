"""The profile of a Weibull log-likelihood that has no closed form: with hidden renewals, or with a prior on the shape.

Its variable x is the log of the cumulative hazard at a typical age, whose best value hardly moves with the shape.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from cbmstudy.reliability.lifetimes import Lifetimes

_SLICES = 7
_MOST_STEPS = 60


@dataclass(frozen=True)
class ShapePrior:
    """A normal prior on the logarithm of the shape."""

    median: float
    deviation: float

    def log_density(self, shape: float) -> float:
        return -0.5 * (math.log(shape / self.median) / self.deviation) ** 2


class Surface:
    shapes = (0.1, 100.0)

    def __init__(self, lifetimes: Lifetimes, prior: ShapePrior | None = None) -> None:
        self._hidden, self._prior = lifetimes.hidden, prior
        known = lifetimes if lifetimes.hidden is None else lifetimes.only(~lifetimes.hidden.rows)
        rows = np.column_stack([known.entry, known.sound_until, known.age, known.failed])
        rows, which = np.unique(rows, axis=0, return_inverse=True)
        self._ages, self._count = rows[:, :3].T, np.bincount(which.ravel(), known.count, len(rows))
        self._exact, self._between = (rows[:, 3] == 1) & (rows[:, 1] == rows[:, 2]), rows[:, 1] < rows[:, 2]
        self._lifetimes, self._log_typical = lifetimes, math.log(np.quantile(lifetimes.age, 0.8))
        self._known: dict[float, tuple[float, float]] = {}
        self._edges: dict[float, tuple[tuple[float, float], CubicSpline]] = {}

    def log_likelihood(self, shape: float, log_scale: float) -> float:
        scale = math.exp(min(max(log_scale, -600), 600))
        with np.errstate(over="ignore"):
            entry, sound, age = np.minimum((self._ages / scale) ** shape, 1e100)
        exact, between, count = self._exact, self._between, self._count
        log_ages = np.log(self._ages[2, exact])
        total = count @ (entry - sound) + count[exact] @ (math.log(shape) + shape * (log_ages - log_scale) - log_ages)
        total += count[between] @ np.log(np.maximum(-np.expm1(sound - age)[between], 1e-300))
        total += self._hidden.log_likelihood(shape, scale) if self._hidden else 0
        return float(total + (self._prior.log_density(shape) if self._prior else 0))

    def best(self, shape: float) -> tuple[float, float]:
        """Return the greatest log-likelihood at this shape, and the log of the scale that gives it."""
        if shape not in self._known:
            x, value = _peak(lambda x: self._at(shape, x), self._start(shape), 1 + shape / 4, 0.01)
            self._known[shape] = value, self._log_typical - x / shape
        return self._known[shape]

    def best_shape(self) -> float:
        start = max((0.8, 2, 5), key=lambda shape: self.best(shape)[0])
        limits = math.log(self.shapes[0]), math.log(self.shapes[1])
        return math.exp(_peak(lambda x: self.best(math.exp(x))[0], math.log(start), 0.5, 0.02, limits)[0])

    def shape_ends(self, peak: float, floor: float, is_given: bool) -> tuple[float, float]:
        """Return the shapes on both sides of the `peak` at which the profile falls to `floor`, or else the limits."""
        if floor not in self._edges:
            low, high = (peak, peak) if is_given else self._ends(peak, floor)
            angles = np.linspace(0, math.pi, _SLICES)
            slices = [self._slice(low * (high / low) ** ((1 - math.cos(angle)) / 2), floor) for angle in angles]
            self._edges[floor] = (low, high), CubicSpline(angles, slices)
        return self._edges[floor][0]

    def log_scales(self, shape: float, floor: float) -> np.ndarray:
        """Return the two log scales at which the log-likelihood falls to `floor`, from the slices of `shape_ends`."""
        (low, high), edge = self._edges[floor]
        share = math.log(shape / low) / math.log(high / low) if high > low else 0
        return self._log_typical - edge(math.acos(min(max(1 - 2 * share, -1), 1))) / shape

    def _start(self, shape: float) -> float:
        """Return the best x of a shape nearby, or else the best that is no lower than if every age were known."""
        near = min(self._known, key=lambda known: abs(math.log(known / shape)), default=math.inf)
        if 0.6 < near / shape < 1.6:
            return near * (self._log_typical - self._known[near][1])
        own, typical = self._lifetimes, math.exp(self._log_typical)
        with np.errstate(over="ignore"):
            entry, age = np.minimum((np.array([own.entry, own.age]) / typical) ** shape, 1e100)
        start = math.log(own.failures / max(own.count @ (age - entry), 1e-300))
        steps = shape * np.linspace(0, 1, 5 if self._hidden else 1)
        return float(max(start + steps, key=lambda x: self._at(shape, x)))

    def _at(self, shape: float, x: float) -> float:
        return self.log_likelihood(shape, self._log_typical - x / shape)

    def _ends(self, peak: float, floor: float) -> tuple[float, float]:
        def above(x: float) -> float:
            return self.best(math.exp(x))[0] - floor

        ends = [
            _fall(above, math.log(peak), step, math.log(limit))
            for step, limit in zip((-0.2, 0.2), self.shapes, strict=True)
        ]
        return math.exp(ends[0]), math.exp(ends[1])

    def _slice(self, shape: float, floor: float) -> np.ndarray:
        value, log_scale = self.best(shape)
        x, step = shape * (self._log_typical - log_scale), 2 / math.sqrt(self._lifetimes.failures)
        if value <= floor + 1e-3:
            return np.array([x, x])
        return np.array(
            [_fall(lambda at: self._at(shape, at) - floor, x, side * step, x + side * 50) for side in (1, -1)]
        )


def _peak(
    function: Callable[[float], float],
    x: float,
    width: float,
    spacing: float,
    limits: tuple[float, float] = (-math.inf, math.inf),
) -> tuple[float, float]:
    """Return the place and height of the maximum near x. Newton's steps are at most `width`, halved at each turn."""
    step = 0.0
    for _ in range(_MOST_STEPS):
        below, here, above = function(x - spacing), function(x), function(x + spacing)
        slope, bend = (above - below) / (2 * spacing), (above - 2 * here + below) / spacing**2
        width /= 2 if slope * step < 0 else 1
        step = -slope / bend if abs(slope) < -bend * width else math.copysign(width, slope)
        step = min(max(x + step, limits[0]), limits[1]) - x
        if abs(step) <= spacing:
            return x + step, here + slope * step + bend * step**2 / 2
        x += step
    return x, function(x)


def _fall(function: Callable[[float], float], start: float, step: float, limit: float) -> float:
    """Return where a function that is positive at `start` falls to 0, or the `limit`."""
    if function(start) <= 0:  # its height there was only an estimate
        return start
    while function(end := min(start + step, limit) if step > 0 else max(start + step, limit)) > 0:
        if end == limit:
            return limit
        start, step = end, 2 * step
    return float(brentq(function, start, end, xtol=3e-4))
