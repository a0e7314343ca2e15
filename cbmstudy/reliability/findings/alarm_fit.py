"""The stages' lengths and the chances to find them, from a continuous method, which reports when a stage starts.

The time from one stage's start to a later one's, or to the failure, is lognormal, with the sum of the stages between
as its mean. A fault that was mended, or is still open, is censored: its stage would have lasted longer. A fault's
stages are long or short together, and only quick ones outrun a repair, so a later time is regressed on the one before.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr

from cbmstudy.reliability.findings.estimate import Estimate, covariance_at, from_logarithm, share_of
from cbmstudy.reliability.findings.faults import FAILED, Fault
from cbmstudy.reliability.findings.words import CLEAN

LEAST_LENGTHS = 5
_AT_ONCE = 3.0
_SPREADS = (0.05, 3.0)


@dataclass(frozen=True)
class Lengths:
    """In days, by stage: only those that the faults show. `warning` runs from the start of `first` to the failure."""

    stages: dict[int, Estimate]
    first: int
    warning: Estimate | None
    spread: Estimate | None


def starts_of(fault: Fault, method: str) -> dict[int, float]:
    """When each stage was raised. Between two days of status, that is halfway; with no earlier day, it is unknown."""
    starts, level, before = dict[int, float](), CLEAN, None
    for look in (look for look in fault.looks if look.method == method):
        if look.stage > level and (look.raised or before is not None):
            start = look.time if look.raised or before is None else (look.time + before) / 2
            starts = {stage: time for stage, time in starts.items() if time < start} | {look.stage: start}
        level, before = max(level, look.stage), look.time
    # An alarm right after a job is of damage that began before it.
    return {stage: time for stage, time in starts.items() if time > fault.since + _AT_ONCE}


def _spans(faults: Sequence[Fault], method: str, stages: int) -> Iterator[tuple[int, int, int, float, bool]]:
    """The fault's number, the first stage and the one after the last, the time, and whether it was seen to end."""
    starts = [starts_of(fault, method) for fault in faults]
    # Some logs have only each fault's first alarm.
    steps = {stage for own in starts for stage in list(own)[1:]}
    for number, (fault, own) in enumerate(zip(faults, starts, strict=True)):
        for first, after in zip_longest(own, list(own)[1:]):
            end, has_ended = (fault.end, fault.outcome == FAILED) if after is None else (own[after], True)
            if own[first] < fault.doubtful_at < end:  # what came after that repair may be new damage
                end, has_ended = fault.doubtful_at, False
            following = min((step for step in steps if step > first), default=stages)
            if end > own[first]:
                yield number, first, (after or stages) if has_ended else following, end - own[first], has_ended


def fit_lengths(
    faults: Sequence[Fault], method: str, given: Sequence[float], spread: float, confidence: float
) -> Lengths | None:
    """`given` are the farm's lengths. They divide a time among stages that the log does not tell apart."""
    if not (spans := list(_spans(faults, method, len(given)))):
        return None
    fault, first, until, time, ended = map(np.array, zip(*spans, strict=True))
    if not ended.any():
        return None
    # A group is a run of stages between two that the log has. One that was never seen to end has no estimate.
    edges = np.unique([*first, *until, len(given)])
    covers = (first[:, None] <= edges[:-1]) & (edges[1:] <= until[:, None])
    cases, count = (covers & ended[:, None]).sum(axis=0), len(edges) - 1
    start = np.log([sum(given[low:high]) for low, high in pairwise(edges)])
    start += np.mean(np.log(time[ended] / (covers[ended] @ np.exp(start))))
    fits_spread = ended.sum() >= LEAST_LENGTHS
    follows = np.diff(fault, prepend=-1) == 0
    follows &= np.roll(ended, 1)
    fits_link = (follows & ended).sum() >= LEAST_LENGTHS

    def losses(point: np.ndarray) -> np.ndarray:
        sd = math.exp(point[count]) if fits_spread else max(spread, _SPREADS[0])
        slope, scatter = (point[-2], math.exp(point[-1])) if fits_link else (0.0, sd)
        variance = np.where(follows, (slope * sd) ** 2 + scatter**2, sd**2)
        error, own = np.log(time / (covers @ np.exp(point[:count]))) + variance / 2, np.where(follows, scatter, sd)
        deviate = (error - follows * slope * np.roll(error, 1)) / own
        return np.bincount(fault, np.where(ended, deviate**2 / 2 + np.log(own), -log_ndtr(-deviate)))

    bounds = [*((value - 6, value + 6) for value in start), *([np.log(_SPREADS)] if fits_spread else [])]
    guess = np.append(start, [math.log(0.5)] if fits_spread else [])
    if fits_link:
        bounds, guess = [*bounds, (-1, 2), np.log(_SPREADS)], np.append(guess, [0.5, math.log(0.5)])
    best = minimize(lambda point: losses(point).sum(), guess, method="L-BFGS-B", bounds=bounds).x
    plain = covariance_at(lambda point: losses(point).sum(), best, 1e-3)
    # The sandwich allows for times that are not lognormal. The wider of the two counts.
    scores = np.array([losses(best + step) - losses(best - step) for step in 1e-4 * np.eye(len(best))]) / 2e-4
    robust = plain @ scores @ scores.T @ plain

    def estimate(value: float, gradient: np.ndarray, seen: int) -> Estimate:
        variance = max(gradient @ plain @ gradient, gradient @ robust @ gradient)
        return from_logarithm(value, math.sqrt(variance), int(seen), confidence)

    units, lengths = np.eye(len(best)), np.exp(best[:count])
    # Where every fault is mended early, a length would rest on the lognormal's shape alone.
    cases *= (covers * time[:, None]).max(axis=0) > lengths / 2
    stages = {
        stage: estimate(best[group], units[group], cases[group]).times(given[stage] / sum(given[low:high]))
        for group, (low, high) in enumerate(pairwise(edges))
        for stage in range(low, high)
        if cases[group]
    }
    total = estimate(math.log(lengths.sum()), lengths / lengths.sum() @ units[:count], cases.min())
    deviation = estimate(best[count], units[count], len(set(fault[ended]))) if fits_spread else None
    return Lengths(stages, int(edges[0]), total if cases.all() else None, deviation)


def fit_alarm_chances(faults: Sequence[Fault], method: str, stages: int, confidence: float) -> list[Estimate]:
    """The share of faults that have raised an alarm by each stage, as Kaplan and Meier would count it.

    A fault that another method found, and that was mended, counts up to the stage that it had reached.
    """
    first = np.array(
        [min((look.stage for look in one.found if look.method == method), default=stages) for one in faults]
    )
    reached = np.array([stages - 1 if fault.outcome == FAILED else fault.highest for fault in faults])
    silent, variance, trials, chances = 1.0, 0.0, 1.0, []
    for stage in range(stages):
        at_risk, raised = ((first >= stage) & (reached >= stage)).sum(), (first == stage).sum()
        if at_risk:
            silent *= 1 - raised / at_risk
            variance += raised / (at_risk * (at_risk - raised)) if raised < at_risk else 0.0
        is_inside = 0 < silent < 1
        trials = (
            (1 - silent) / (silent * variance) if is_inside else max(((first <= stage) | (reached >= stage)).sum(), 1)
        )
        chances.append(share_of(1 - silent, trials, round(trials), confidence))
    return chances
