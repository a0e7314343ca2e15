"""Whether a part's latest predictions contradict its earlier ones, by more than their stated errors allow."""

from collections.abc import Sequence

import numpy as np

_DEVIATIONS = 4.5  # so that well-behaved predictions are hardly ever doubted
_LEAST_FRESH_SHARE = 0.15  # of an error's variance: even a persistent one wanders a little


def overruled(lives: Sequence[float], sds: Sequence[float], persistence: float) -> int:
    """How many of the predicted lives, from the oldest, to set aside."""
    first = 0
    while len(lives) - first > 1:
        own, variances = np.array(lives[first:]), np.array(sds[first:]) ** 2
        before = np.arange(1, len(own))
        after = len(own) - before
        earlier, later = np.cumsum(own)[:-1] / before, np.cumsum(own[::-1])[-2::-1] / after
        early, late = np.cumsum(variances)[:-1] / before, np.cumsum(variances[::-1])[-2::-1] / after
        # A persistent error cancels between the two means, but only as far as it is of one size in both.
        variance = max(1 - persistence, _LEAST_FRESH_SHARE) * (early / before + late / after)
        variance += persistence * np.where(np.isclose(early, late, rtol=0.2), 0.0, early + late)
        scale, gap = np.maximum(np.maximum(earlier, later), own.mean()), np.abs(later - earlier)
        scale = scale / np.maximum(1 - 2 * np.sqrt(persistence * late), 0.25)  # all may be too low together
        deviations = gap / np.maximum(scale * np.sqrt(variance), 1e-300) * (gap > scale * np.sqrt(late))
        if deviations.max() < _DEVIATIONS:
            break
        first += int(before[deviations.argmax()])
    return first
