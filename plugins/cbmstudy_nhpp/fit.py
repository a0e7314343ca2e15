"""Maximum-likelihood fit of a power-law process to one system or a fleet, with intervals and goodness of fit."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from cbmstudy import InputError
from cbmstudy_nhpp.history import Fleet, History, interior_failures, spells, windows
from cbmstudy_nhpp.power_law import PowerLaw

_SHAPES = (0.01, 200.0)
_SIMULATIONS = 4000
# The null distribution of the Cramer-von Mises statistic has settled long before this many failures.
_MOST_SIMULATED_FAILURES = 200


@dataclass(frozen=True)
class PowerLawFit:
    """`covariance` is that of (log shape, log scale) at `most_likely`, which is `process` before bias correction."""

    process: PowerLaw
    most_likely: PowerLaw
    covariance: np.ndarray
    confidence: float
    shape_interval: tuple[float, float]

    def interval(self, quantity: Callable[[PowerLaw], float]) -> tuple[float, float]:
        """For a positive function of the process, by the delta method on its logarithm."""
        return _delta_interval(quantity, self.most_likely, self.covariance, self.confidence)


def fit_power_law(fleet: Fleet, confidence: float = 0.95, bias_correction: bool = False) -> PowerLawFit:
    """Fit one shape and scale to all systems."""
    ages = np.array([age for system in fleet for age in system.ages])
    interior = sum(len(system.interior) for system in fleet)
    if len(ages) < 2 or not interior:
        raise InputError(
            f"{len(ages)} failure{'' if len(ages) == 1 else 's'} cannot show a trend: a fit needs two, and one before "
            "the end of observation. Add failures, set model.end, or give model.shape and model.scale instead of data."
        )
    starts, ends, _ = spells(fleet)
    oldest = ends.max()
    starts, ends, mean_log = starts / oldest, ends / oldest, float(np.log(ages / oldest).mean())

    def score(shape: float) -> float:
        return 1 / shape + mean_log - _moment(starts, ends, shape, 1).sum() / _moment(starts, ends, shape, 0).sum()

    def with_scale(shape: float) -> PowerLaw:
        return PowerLaw(shape, float(oldest * (_moment(starts, ends, shape, 0).sum() / len(ages)) ** (1 / shape)))

    best = with_scale(_solve(score))
    covariance = _covariance(best, starts * oldest, ends * oldest, len(ages))
    if not starts.any() and (ends == 1).all():
        # Exact: 2 * failures * shape / estimate is chi-squared, with two degrees per interior failure.
        tails = special.gammaincinv(interior, [(1 - confidence) / 2, (1 + confidence) / 2])
        low, high = best.shape * tails / len(ages)
    else:
        low, high = _delta_interval(lambda process: process.shape, best, covariance, confidence)
    process = with_scale(unbiased_shape(fleet)) if bias_correction else best
    return PowerLawFit(process, best, covariance, confidence, (float(low), float(high)))


def unbiased_shape(fleet: Fleet) -> float:
    """Crow's estimate from the M interior failures: (M - 1) / sum(log(end / age)) for systems watched from new.

    For one system this is the usual factor: (n - 1) / n, or (n - 2) / n where the data end on a failure.
    """
    (ages, failed), (starts, ends, owners) = interior_failures(fleet), spells(fleet)
    if len(ages) < 2:
        raise InputError("model.bias_correction needs two failures before the end of observation. Leave it off.")
    last = windows(fleet)[1]
    starts, ends, mean_log = starts / last[owners], ends / last[owners], float(np.log(ages / last[failed]).mean())

    def score(shape: float) -> float:
        total, growth = (np.bincount(owners, _moment(starts, ends, shape, order))[failed] for order in (0, 1))
        return 1 / shape + mean_log - np.mean(growth / total)

    return _solve(score) * (len(ages) - 1) / len(ages)


def goodness_of_fit(fleet: Fleet) -> tuple[float, float] | None:
    """Crow's Cramer-von Mises statistic and its p-value; None with too few failures.

    For systems watched from new, the statistic's null distribution depends on the number of failures alone, so it
    is simulated under a fixed seed.
    """
    ages, _ = interior_failures(fleet)
    if len(ages) < 3:
        return None
    try:
        shape = unbiased_shape(fleet)
    except InputError:
        return None
    statistic = float(_cramer_von_mises(np.concatenate([_shares(system, shape) for system in fleet])))
    count = min(len(ages), _MOST_SIMULATED_FAILURES)
    draws = np.random.default_rng(0).exponential(size=(_SIMULATIONS, count))
    null = _cramer_von_mises(np.exp(-draws * (count - 1) / draws.sum(axis=1, keepdims=True)))
    return statistic, float((1 + np.sum(null >= statistic)) / (1 + _SIMULATIONS))


def _shares(system: History, shape: float) -> np.ndarray:
    """For each interior failure, the share of the system's expected failures under observation that come before it."""
    starts, ends = (system.spells.T / system.end) ** shape
    before = np.cumsum(ends - starts) - (ends - starts)
    expected = (system.interior / system.end) ** shape
    return np.interp(expected, np.ravel([starts, ends], "F"), np.ravel([before, before + ends - starts], "F")) / np.sum(
        ends - starts
    )


def _cramer_von_mises(uniform: np.ndarray) -> np.ndarray:
    count = uniform.shape[-1]
    return 1 / (12 * count) + np.sum((np.sort(uniform) - (np.arange(count) + 0.5) / count) ** 2, axis=-1)


def _moment(starts: np.ndarray, ends: np.ndarray | float, shape: float, order: int) -> np.ndarray:
    """The `order`-th derivative, by the shape, of end ** shape - start ** shape."""
    return ends**shape * np.log(ends) ** order - starts**shape * np.log(np.where(starts > 0, starts, 1)) ** order


def _solve(score: Callable[[float], float]) -> float:
    low, high = _SHAPES
    if score(low) < 0 or score(high) > 0:
        raise InputError(
            f"the failures crowd at the very {'start' if score(low) < 0 else 'end'} of the observation, so no shape "
            f"from {low:g} to {high:g} fits them. Check that the times count from when the system was new, and check "
            "model.start and model.end."
        )
    return float(optimize.brentq(score, low, high, xtol=1e-15))


def _covariance(process: PowerLaw, starts: np.ndarray, ends: np.ndarray, failures: int) -> np.ndarray:
    shape = process.shape
    first, second = (_moment(starts / process.scale, ends / process.scale, shape, order).sum() for order in (1, 2))
    cross = -(shape**2) * first
    return np.linalg.inv([[failures + shape**2 * second, cross], [cross, failures * shape**2]])


def _delta_interval(
    quantity: Callable[[PowerLaw], float], process: PowerLaw, covariance: np.ndarray, confidence: float
) -> tuple[float, float]:
    def log_quantity(log_factors: np.ndarray) -> float:
        shape, scale = np.exp(log_factors) * (process.shape, process.scale)
        return float(np.log(quantity(PowerLaw(shape, scale))))

    with np.errstate(all="ignore"):
        gradient = np.array([log_quantity(step) - log_quantity(-step) for step in 1e-6 * np.eye(2)]) / 2e-6
        spread = special.ndtri((1 + confidence) / 2) * math.sqrt(abs(gradient @ covariance @ gradient))
        return float(quantity(process) * np.exp(-spread)), float(quantity(process) * np.exp(spread))
