"""The age at which a rising RMS reaches its alarm level.

The RMS stays level until an onset, and then grows as rise * (exp(k x) - 1) / (exp(k) - 1), where x runs from 0 at the
onset to 1 at the last reading; k = 0 is a straight line. The scatter is in proportion to the RMS, and each reading's
may carry over to the next. Onset, k and that correlation are unknown, so the interval averages over all of them, each
by how well it explains the readings (a Bayesian average). A rise counts as clear at odds of 20 to 1.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import exprel, logsumexp

FEWEST_READINGS = 6
_MOST_READINGS = 240
_GRID = (40, 12)  # onsets and curvatures
_MOST_ZOOMS = 4
_STEEPEST = 7
_CORRELATIONS = (0, 0.2, 0.4, 0.6, 0.75, 0.87, 0.95)
_LEAST_ODDS = 20  # of a rise against a level RMS
_LEAST_RISE = 0.05  # of the healthy level
_DRAWS = 4000


@dataclass(frozen=True, eq=False)
class Trend:
    """Equally likely curves through the readings: each array has a value for each."""

    last_age: float
    onset: np.ndarray
    curvature: np.ndarray
    level: np.ndarray
    rise: np.ndarray

    def rms(self, ages: np.ndarray) -> np.ndarray:
        """A row for each curve."""
        progress = (ages - self.onset[:, None]) / (self.last_age - self.onset[:, None])
        return self.level[:, None] + self.rise[:, None] * _growth(progress, self.curvature[:, None])

    def ages_at(self, alarm_level: float) -> np.ndarray:
        """Each curve's age at the alarm level; infinite where it never gets there."""
        needed = np.maximum(alarm_level - self.level, 0) / np.where(self.rise > 0, self.rise, np.nan)
        curvature = np.maximum(self.curvature, 1e-9)
        progress = np.log1p(needed * np.expm1(curvature)) / curvature
        return np.where(self.rise > 0, self.onset + progress * (self.last_age - self.onset), np.inf)


def fit_trend(age: np.ndarray, rms: np.ndarray) -> Trend | None:
    """Return None unless the readings, in order of age, clearly rise."""
    age, rms = _thinned(age, rms)
    count, size = len(age), _smoothed(rms)
    # Onset and curvature, each as a share of its range. At least two readings follow an onset.
    ranges, odds = np.array([[0.0, 1.0], [0.0, 1.0]]), -np.inf
    for zoom in range(_MOST_ZOOMS):
        axes = [np.linspace(low, high, points) for (low, high), points in zip(ranges, _GRID, strict=True)]
        shares = np.array([grid.ravel() for grid in np.meshgrid(*axes)])
        onset, curvature = np.interp(shares[0] * (count - 3), np.arange(count), age), _STEEPEST * shares[1] ** 1.5
        growth = _growth((age - onset[:, None]) / (age[-1] - onset[:, None]), curvature[:, None])
        fits = [_regress(rms / size, 1 / size, growth / size, correlation) for correlation in _CORRELATIONS]
        evidence, flat_evidence, *estimates = (np.concatenate(values) for values in zip(*fits, strict=True))
        if zoom == 0:
            odds = logsumexp(evidence) - logsumexp(flat_evidence)
        # Clean readings leave few points of the grid plausible, so it closes in on those.
        plausible = shares[:, (evidence > evidence.max() - 9).reshape(len(fits), -1).any(axis=0)]
        step = 1.5 * np.ptp(ranges, axis=1) / np.subtract(_GRID, 1)
        closer = np.column_stack([plausible.min(axis=1) - step, plausible.max(axis=1) + step]).clip(0, 1)
        if (np.ptp(closer, axis=1) > 0.7 * np.ptp(ranges, axis=1)).all():
            break
        ranges = closer

    random = np.random.default_rng(0)
    drawn = random.choice(len(evidence), _DRAWS, p=np.exp(evidence - logsumexp(evidence)))
    mean, mean_error, rise, rise_error, overlap = (values[drawn] for values in estimates)
    scatter = random.standard_normal((2, _DRAWS)) / np.sqrt(random.chisquare(count - 2, _DRAWS) / (count - 2))
    rise = rise + rise_error * scatter[0]
    level = mean + mean_error * scatter[1] - overlap * rise
    if odds < np.log(_LEAST_ODDS) or np.quantile(rise, 0.05) <= 0 or np.median(rise) < _LEAST_RISE * np.median(level):
        return None
    return Trend(float(age[-1]), onset[drawn % len(onset)], curvature[drawn % len(onset)], level, rise)


def _growth(progress: np.ndarray, curvature: np.ndarray) -> np.ndarray:
    progress = np.maximum(progress, 0)
    return progress * exprel(np.minimum(curvature * progress, 200)) / exprel(curvature)


def _thinned(age: np.ndarray, rms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Readings that follow each other closely say nearly the same, so a long series is averaged in groups."""
    group = np.arange(len(age)) * min(len(age), _MOST_READINGS) // len(age)
    return np.bincount(group, age) / np.bincount(group), np.bincount(group, rms) / np.bincount(group)


def running_median(values: np.ndarray, window: int, ends: Literal["edge", "reflect"]) -> np.ndarray:
    """SciPy's own is wrong for a series of one or two readings, and in version 1.15 corrupts memory."""
    return np.median(sliding_window_view(np.pad(values, window // 2, ends), window), axis=1)


def _smoothed(rms: np.ndarray) -> np.ndarray:
    """The size of each reading, nearly free of its own scatter, which would otherwise favour the low ones."""
    padded = np.pad(running_median(np.log(rms), 3, "edge"), 3, "edge")
    return np.exp(np.convolve(padded, np.ones(7) / 7, "valid"))


def _regress(values: np.ndarray, ones: np.ndarray, growth: np.ndarray, correlation: float) -> tuple[np.ndarray, ...]:
    """Regress `values` on `ones` and each row of `growth`, with the evidence under Zellner's g-prior."""

    def independent(series: np.ndarray) -> np.ndarray:
        first = np.sqrt(1 - correlation**2) * series[..., :1]
        return np.concatenate([first, series[..., 1:] - correlation * series[..., :-1]], axis=-1)

    values, ones, growth, count = independent(values), independent(ones), independent(growth), len(values)
    weight = ones @ ones
    mean, overlap = values @ ones / weight, growth @ ones / weight
    values, growth = values - mean * ones, growth - overlap[:, None] * ones
    spread, total = np.sum(growth**2, axis=1), values @ values + 1e-12
    rise = growth @ values / spread
    residual = np.maximum(total - rise**2 * spread, 1e-12)
    # A prior as wide as the rise that is seen; a fixed g would blur curves that clean readings tell apart.
    width = np.maximum(count, (total - residual) / residual * (count - 2))
    shared = 0.5 * np.log(1 - correlation**2) - 0.5 * np.log(weight)
    evidence = shared - 0.5 * np.log1p(width) - (count - 1) / 2 * np.log(residual + (total - residual) / (1 + width))
    flat = np.full(len(rise), shared - (count - 1) / 2 * np.log(total))
    variance = residual / (count - 2)
    return (
        evidence,
        flat,
        np.full(len(rise), mean),
        np.sqrt(variance / weight),
        rise,
        np.sqrt(variance / spread),
        overlap,
    )
