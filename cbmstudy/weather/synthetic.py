"""A made-up offshore climate, for examples."""

from functools import cache

import numpy as np

from cbmstudy.weather.series import Weather

_START = np.datetime64("2001-01-01T00", "h")
_HOURS = 175_320  # 20 years
_STEP = 3  # hours between the random values
_NOTE = (
    "The weather is synthetic: 20 generated years of an offshore climate with rough winters, measured at no site. "
    "Give your own with farm.weather=PATH."
)


@cache
def synthetic_weather() -> Weather:
    """Return 20 years that are the same on every call, with a mean wind near 9 m/s and a mean wave near 1.3 m.

    The wind is Weibull with shape 2.2. The waves add a swell to a wind sea that follows the last hours' wind.
    """
    random = np.random.RandomState(2001)  # its stream is fixed across NumPy's versions
    hours = np.arange(0, _HOURS, _STEP)
    winter = np.cos(2 * np.pi * (hours / 24 - 10) / 365.25)

    def weather_systems(memory: float) -> np.ndarray:
        """Standard normal values whose correlation falls to 1/e in `memory` hours."""
        weights = _fading(memory)
        return _smoothed(random.standard_normal(len(hours)), weights / np.linalg.norm(weights))

    exponential = (weather_systems(36) ** 2 + weather_systems(36) ** 2) / 2
    wind = 10.15 * (1 + 0.19 * winter) * exponential ** (1 / 2.2)
    wind_sea = 0.0102 * _smoothed(wind**2, _fading(5) / _fading(5).sum())
    swell = 0.6 * (1 + 0.3 * winter) * np.exp(0.4 * weather_systems(48))
    wind, wave = (np.interp(np.arange(_HOURS), hours, values).round(2) for values in (wind, np.hypot(wind_sea, swell)))
    wind.flags.writeable = wave.flags.writeable = False  # every caller shares them
    return Weather(_START, wind, wave, [_NOTE], [], "synthetic")


def _fading(memory: float) -> np.ndarray:
    return np.exp(-np.arange(0, 5 * memory, _STEP) / memory)


def _smoothed(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The end leads into the start, as a simulation wraps around there."""
    return np.convolve(np.concatenate([values[1 - len(weights) :], values]), weights, "valid")
