"""The number of parts demanded within a lead time, and the stock that meets it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats


@dataclass(frozen=True)
class Demand:
    """`probabilities[k]` is the chance that exactly k units fail."""

    probabilities: np.ndarray

    @classmethod
    def binomial(cls, failure_probabilities: np.ndarray) -> "Demand":
        """Equation 5 of Tracht et al. (2013), which gives every unit the mean probability."""
        units = len(failure_probabilities)
        return cls(stats.binom.pmf(np.arange(units + 1), units, failure_probabilities.mean() if units else 0.0))

    @classmethod
    def poisson_binomial(cls, failure_probabilities: np.ndarray) -> "Demand":
        """Exact for independent units that differ; the binomial where they do not."""
        # scipy.stats.poisson_binom broadcasts its units against the counts, which is slow for a large fleet.
        probabilities = np.ones(1)
        for chance in failure_probabilities:
            probabilities = np.convolve(probabilities, (1 - chance, chance))
        return cls(probabilities)

    @property
    def units(self) -> int:
        return len(self.probabilities) - 1

    @property
    def mean(self) -> float:
        return self.shortage(0)

    @cached_property
    def service_levels(self) -> np.ndarray:
        """For each stock, the chance that it meets all demand."""
        return np.append(np.minimum(self.probabilities.cumsum()[:-1], 1.0), 1.0)

    def service_level(self, stock: int) -> float:
        return float(self.service_levels[min(stock, self.units)])

    def shortage(self, stock: int) -> float:
        """The expected number of demands that find no part."""
        return float(self.probabilities @ np.maximum(np.arange(self.units + 1) - stock, 0))

    def surplus(self, stock: int) -> float:
        """The expected number of parts left over."""
        return float(self.probabilities @ np.maximum(stock - np.arange(self.units + 1), 0))

    def cost(self, stock: int, holding_cost: float, shortage_cost: float) -> float:
        return holding_cost * self.surplus(stock) + shortage_cost * self.shortage(stock)

    def stock_for(self, service_level: float) -> int:
        """The least stock that reaches the service level."""
        return int(np.searchsorted(self.service_levels, service_level))

    def cheapest_stock(self, holding_cost: float, shortage_cost: float) -> int:
        """The newsvendor's rule: one more part pays while the service level is below the critical ratio."""
        return self.stock_for(shortage_cost / (holding_cost + shortage_cost))
