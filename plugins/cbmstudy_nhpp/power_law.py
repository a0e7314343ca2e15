"""The power-law (Crow-AMSAA) process: forecasts, and overhaul under minimal repair."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, optimize


@dataclass(frozen=True)
class PowerLaw:
    """A system expects (age / scale) ** shape failures by `age`; a repair leaves it as it was just before."""

    shape: float
    scale: float

    def cumulative(self, age: ArrayLike) -> np.ndarray:
        with np.errstate(over="ignore"):
            return (np.asarray(age, float) / self.scale) ** self.shape

    def intensity(self, age: ArrayLike) -> np.ndarray:
        """Failures per unit time."""
        with np.errstate(over="ignore", divide="ignore"):
            return self.shape / self.scale * (np.asarray(age, float) / self.scale) ** (self.shape - 1)

    def expected_failures(self, ages: ArrayLike, horizon: float) -> np.ndarray:
        """For each system of the given age, within the next `horizon`."""
        later = np.asarray(ages, float) + horizon
        # A plain difference would cancel for a short horizon on an old system.
        with np.errstate(divide="ignore"):
            return self.cumulative(later) * -np.expm1(self.shape * np.log1p(-horizon / later))

    def time_until(self, ages: ArrayLike, failures: float) -> float:
        """How long until the systems together expect `failures` more."""

        def excess(log_time: float) -> float:
            return min(float(self.expected_failures(ages, self.scale * math.exp(log_time)).sum()), 1e300) - failures

        low, high = -1.0, 1.0
        while excess(low) > 0 and low > -512:
            low *= 2
        while excess(high) < 0 and high < 512:
            high *= 2
        if excess(low) > 0 or excess(high) < 0:
            return 0.0 if excess(low) > 0 else math.inf
        return self.scale * math.exp(optimize.brentq(excess, low, high, xtol=1e-14, maxiter=500))

    def next_failure_quantile(self, ages: ArrayLike, probability: float) -> float:
        """The time within which some system fails with this probability."""
        return self.time_until(ages, -math.log1p(-probability))

    def next_failure_mean(self, ages: ArrayLike) -> float:
        typical = self.time_until(ages, 1.0)

        def survival(log_time: float) -> float:
            return math.exp(log_time - self.expected_failures(ages, typical * math.exp(log_time)).sum())

        last = self.time_until(ages, 200.0)
        if not 0 < typical < last < math.inf:
            return math.nan
        return typical * integrate.quad(survival, -35, math.log(last / typical), points=[0], limit=200)[0]

    def overhaul_cost_rate(self, interval: ArrayLike, overhaul_cost: float, repair_cost: float) -> np.ndarray:
        """(overhaul_cost + repair_cost * cumulative(interval)) / interval; an overhaul makes the system new."""
        return overhaul_cost / np.asarray(interval, float) + repair_cost * self.intensity(interval) / self.shape

    def best_overhaul_interval(self, overhaul_cost: float, repair_cost: float) -> float:
        """Infinite, for "never", unless failures come faster with age."""
        if self.shape <= 1:
            return math.inf
        return self.scale * (overhaul_cost / (repair_cost * (self.shape - 1))) ** (1 / self.shape)
