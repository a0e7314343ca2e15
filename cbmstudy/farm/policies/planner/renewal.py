"""What one place for a part costs over many lives, in the long run and up to a project's end."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

_ROUNDS = 5
_STEPS_PER_LIFE, _LEAST_STEPS, _MOST_STEPS = 20, 32, 240


@dataclass(frozen=True)
class Lives:
    """A row of `ages` and of `survival` for each equally likely prediction. A failure counts `repeats` times."""

    ages: np.ndarray
    survival: np.ndarray
    repeats: float = 1.0


@dataclass(frozen=True)
class Bill:
    """What ends a life. A failure costs `relief` less where a replacement was planned, and leaves the place idle for
    `standing`. In a project, one within that of the end is not repaired, and costs only the `revenue`."""

    planned: float
    failure: float
    relief: float
    standing: float
    revenue: float
    idle: float = 0.0  # after a planned replacement
    retires: bool = False

    def failure_with(self, left: np.ndarray, relief: float = 0.0) -> np.ndarray:
        lost = self.revenue * np.maximum(left, 0)
        return np.where(left > self.standing, np.minimum(self.failure - relief, lost if self.retires else np.inf), lost)


@dataclass(frozen=True)
class LongRun:
    """The cost `rate` and the mean `life` in service, if each part goes at its best age. The others are for each width
    of the window within which that age is missed: what it adds to a life's cost, and the failures in a life."""

    rate: float
    life: float
    planned_share: float
    penalties: np.ndarray
    failures: np.ndarray


def long_run(lives: Lives, bill: Bill, windows: np.ndarray, share: float = 0.0) -> LongRun:
    """`share` is the part of a planned replacement's cost that is for its stop and its visit."""
    survival, rows = lives.survival, np.arange(len(lives.ages))
    served = cumulative_trapezoid(survival, lives.ages, initial=0)
    served += survival * bill.idle + (1 - survival) * bill.standing
    failures = (1 - survival) * lives.repeats
    costs = survival * bill.planned + failures * (bill.failure - bill.relief)
    costs[:, -1] = bill.failure * lives.repeats  # the last age stands for never
    best = np.full(len(rows), -1)
    for _ in range(_ROUNDS if lives.repeats == 1 else 1):
        rate = costs[rows, best].sum() / served[rows, best].sum()
        if lives.repeats > 1:
            rate = (costs[:, 1:] / served[:, 1:]).min()
        net = costs - rate * served
        best = net[:, 1:].argmin(1) + 1
    penalties, failed = np.zeros((2, len(windows)))
    for row in rows:
        paid = net[row, :-1] - share * survival[row, :-1]
        order = paid.argsort()
        widths, is_left = np.diff(lives.ages[row])[order], paid[order] >= net[row, -1]
        sorted_costs, edges = np.minimum(paid[order], net[row, -1]), np.cumsum(np.append(widths, 1e9 * widths.sum()))
        for total, values, beyond in (
            (penalties, sorted_costs - sorted_costs[0], net[row, -1] - sorted_costs[0]),
            (failed, np.where(is_left, failures[row, -1], failures[row, order]), failures[row, -1]),
        ):
            if lives.repeats > 1:
                beyond = values[-1]
            sums = np.cumsum(np.append(values, max(beyond, 0.0)) * np.diff(edges, prepend=0))
            total += np.interp(windows, np.append(0, edges), np.append(0, sums)) / windows / len(rows)
    return LongRun(rate, served[rows, best].mean(), survival[rows, best].mean(), penalties, failed)


@dataclass(frozen=True)
class Future:
    """The `cost` from a new part to the project's end, for each time `left`."""

    left: np.ndarray
    cost: np.ndarray


def future(lives: Lives, bill: Bill, usual: LongRun, project: float, discount: float) -> Future:
    """By the renewal equation, with each part replaced at the best time for its prediction, or never."""
    steps = max(math.ceil(_STEPS_PER_LIFE * project / usual.life), _LEAST_STEPS)
    left = np.linspace(0, project, min(steps, _MOST_STEPS) + 1)
    if steps > 3 * _MOST_STEPS:  # so many lives that the end makes no difference
        cost = usual.rate * (-np.expm1(-discount * left) / discount if discount else left)
        return Future(left, cost)
    step, worth, cost = left[1], np.exp(-discount * left), np.zeros(len(left))
    middles = left[:-1] + step / 2
    midworth = np.exp(-discount * middles)
    failure, relief = bill.failure_with(middles), bill.failure_with(middles) - bill.failure_with(middles, bill.relief)

    survival = np.array([np.interp(left, *row) for row in zip(lives.ages, lives.survival, strict=True)])

    def least(count: int) -> float:
        """With `count` steps left."""
        after = np.interp(middles[:count] - bill.standing, left, cost)[::-1]
        fails = (survival[:, :count] - survival[:, 1 : count + 1]) * midworth[:count]
        unplanned = np.cumsum(fails * (lives.repeats * failure[:count][::-1] + after), 1)
        planned = unplanned - np.cumsum(fails * lives.repeats * relief[:count][::-1], 1)
        planned += survival[:, 1 : count + 1] * worth[1 : count + 1] * (bill.planned + cost[:count][::-1])
        return float(np.minimum(planned.min(1), unplanned[:, -1]).sum() / max(survival[:, 0].sum(), 1e-300))

    for count in range(1, len(left)):
        cost[count] = cost[count - 1]
        cost[count] = least(count)
    return Future(left, cost)
