"""The time to the alarm level of an RMS that has risen in steps, or has risen and stalled.

From its onset, the logarithm of the RMS is taken as a random walk with an unknown drift (a Wiener process). For a drift
m and a variance v, both per unit of time, it has covered the distance d by the time t with the probability

    Phi((m t - d) / sqrt(v t)) + exp(2 m d / v) Phi((-m t - d) / sqrt(v t)).
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from cbmstudy_gearbox.trend import running_median

_LEAST_RISE = 1.2
_WINDOW = 5
_DRIFTS = 200
_LONGEST = 100  # times the span since the onset; later counts as never


def raised_since(rms: np.ndarray) -> int | None:
    """Return the last reading at the healthy level, if the latest ones lie clearly above it."""
    if len(rms) < 3 * _WINDOW:
        return None
    log_rms = np.log(rms)
    first = log_rms[: max(_WINDOW, len(rms) // 4)]
    healthy, spread = np.median(first), float(np.std(first, ddof=1))
    if np.median(log_rms[-_WINDOW:]) - healthy < max(np.log(_LEAST_RISE), 4 * spread):
        return None
    return int(np.flatnonzero(running_median(log_rms, _WINDOW, "edge") <= healthy + spread)[-1])


def times_to_level(age: np.ndarray, rms: np.ndarray, onset: int, level: float, shares: Sequence[float]) -> np.ndarray:
    """Return the times from the last reading by which these shares of all walks have reached the level."""
    walk, age = running_median(np.log(rms), _WINDOW, "edge")[onset:], age[onset:]
    span, now = age[-1] - age[0], float(np.median(np.log(rms[-3:])))
    drift, distance = (now - walk[0]) / span, max(np.log(level) - now, 1e-3)
    # Steps over several readings show the walk, where those between neighbours show mostly scatter.
    lag = max(1, len(age) // 4)
    times = age[lag:] - age[:-lag]
    variance = max(np.mean((walk[lag:] - walk[:-lag] - drift * times) ** 2 / times), 0.05 * drift**2 * span, 1e-12)
    drifts = drift + np.sqrt(variance / span) * ndtri((np.arange(_DRIFTS) + 0.5) / _DRIFTS)[:, None]
    ahead = span * np.geomspace(1e-4, _LONGEST, 600)
    deviation = np.sqrt(variance * ahead)
    returned = np.exp(2 * drifts * distance / variance + log_ndtr((-drifts * ahead - distance) / deviation))
    reached = (ndtr((drifts * ahead - distance) / deviation) + returned).mean(axis=0)
    return np.interp(shares, reached, ahead, right=np.inf)
