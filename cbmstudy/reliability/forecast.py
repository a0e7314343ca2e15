"""The distribution of a failure time around a predicted life."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp


@dataclass(frozen=True, eq=False)
class Forecast:
    """At each inspection, the failure time is as likely below `life` as above, and then known to exceed `age`.

    Each side is half a normal distribution, whose deviation is `life` times `sd_below` or `sd_above`.
    """

    age: np.ndarray
    life_percentage: np.ndarray
    life: np.ndarray
    sd_below: np.ndarray | float
    sd_above: np.ndarray | float
    from_age_alone: np.ndarray

    @property
    def sd(self) -> np.ndarray | float:
        return np.hypot(self.sd_below, self.sd_above) / np.sqrt(2)

    @property
    def remaining_life(self) -> np.ndarray:
        return np.maximum(self.life - self.age, 0)

    def quantile(self, probability: float) -> np.ndarray:
        """Return the age by which the unit fails with `probability`."""
        score = -ndtri_exp(log_ndtr(-self._score(self.age)) + np.log1p(-probability))
        return self.life * (1 + score * np.where(score < 0, self.sd_below, self.sd_above))

    def log_survival(self, age: np.ndarray) -> np.ndarray:
        return log_ndtr(-self._score(age)) - log_ndtr(-self._score(self.age))

    def log_density(self, age: np.ndarray) -> np.ndarray:
        deviation = self._deviation(age) * np.sqrt(2 * np.pi)
        return -(self._score(age) ** 2) / 2 - np.log(deviation) - log_ndtr(-self._score(self.age))

    def _deviation(self, age: np.ndarray) -> np.ndarray:
        return self.life * np.where(age < self.life, self.sd_below, self.sd_above)

    def _score(self, age: np.ndarray) -> np.ndarray:
        return (age - self.life) / self._deviation(age)
