"""How late inspections may come while a block of them is screened: under the paper's rules, each visit delays them."""

from cbmstudy.farm.jit import inlined

# A block assumes that inspections come this much slower than so far, with a head start of this many. If the clock
# runs ahead of that, a new block starts: these affect the speed, never the result.
_PACE_MARGIN, _HEAD_START = 1.05, 3.5


@inlined
def allowance(time: float, inspection: int, interval: float) -> tuple[float, float]:
    """For a block from this inspection: the latest time of its first, and the time from each to the next."""
    pace = max(_PACE_MARGIN * (time + interval) / (inspection + 1), interval)
    return time + _HEAD_START * pace, pace
