"""Whether costs, or downtimes, fall into two clear groups."""

import numpy as np

#: The least ratio of the groups' geometric means.
CLEAR_RATIO = 6
# Of logarithms, and added to that of the groups. Without it, any two different values would be two groups.
_LEAST_DEVIATION = 0.25
_LEAST_GAIN = 2
_CLEAR_GAP, _FEWEST_WITHOUT_A_GAP = 5, 10
# One or two values above an upper group make a third only if a slipped digit cannot explain them.
_BEYOND_A_TYPO = 25


def dividing_value(values: np.ndarray) -> float | None:
    """Return the value above which the highest clear group lies, or None if the values form one group."""
    logs = np.sort(np.log(values[values > 0]))
    cut = _cut(logs, CLEAR_RATIO)
    if cut is None:
        return None
    while (higher := _cut(logs[cut:], _BEYOND_A_TYPO)) is not None:  # resets, repairs and exchanges make three
        cut += higher
    limit, upper = (logs[cut - 1] + logs[cut]) / 2, logs[cut:]
    if logs[cut] - logs[cut - 1] < np.log(2):  # widely spread repairs reach up towards a tighter group
        deviation = max(1.48 * np.median(np.abs(upper - np.median(upper))), _LEAST_DEVIATION)
        limit = max(limit, np.median(upper) - 3.5 * deviation)
    return float(np.exp(limit))


def _cut(logs: np.ndarray, ratio_for_few: float) -> int | None:
    """Kittler and Illingworth's (1986) minimum-error threshold, for two normal groups of one variance."""
    size = len(logs)
    if size < 2:
        return None
    below = np.arange(1, size)
    above, sums = size - below, np.cumsum(logs)[below - 1]
    distance = (logs.sum() - sums) / above - sums / below
    total = logs.var() + _LEAST_DEVIATION**2
    gain = -size / 2 * np.log1p(-below * above * (distance / size) ** 2 / total)
    gain += below * np.log(below / size) + above * np.log(above / size)
    gaps = np.diff(logs)[below - 1]
    is_far = distance >= np.log(np.where(above < 3, ratio_for_few, CLEAR_RATIO))
    # The tail of one group has a few values far from the rest too, but no gap before them.
    is_far &= (np.minimum(below, above) >= _FEWEST_WITHOUT_A_GAP) | (gaps >= np.log(2))
    is_clear = is_far & ((gain > _LEAST_GAIN) | ((gaps >= np.log(_CLEAR_GAP)) & (size > 8)))
    return int(below[np.where(is_clear, gain, -np.inf).argmax()]) if is_clear.any() else None
