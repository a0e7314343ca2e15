"""How many jobs usually share a visit or a stop, as for a lot size. It prices those that lie beyond a plan."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cbmstudy.farm.policies.planner.renewal import LongRun

_HALVINGS = 12


@dataclass(frozen=True)
class Demand:
    """One component's lives per unit of time. `usable` is the share of its failures that other work can join."""

    usual: LongRun
    rate: float
    usable: float = 1.0


@dataclass(frozen=True)
class Sharing:
    """`planned` and `chances` are the rates of the visits that are called, and of those that failures bring. `window`
    is the place among the windows of that within which a part misses its best age."""

    planned: float
    chances: float
    jobs: float
    window: int


def sharing(
    cost: float,
    demands: Sequence[Demand],
    windows: np.ndarray,
    places: float,
    *,
    random: float = 0.0,
    parts_per_job: float = 1.0,
    batch: Callable[[np.ndarray], np.ndarray] = np.ones_like,
) -> Sharing:
    """The first job that is due calls a visit at this `cost`, and those within a window join it. The window is the one
    that costs least. `places` is how many could share it. `random` is the rate of other failures that bring it,
    `parts_per_job` how many parts go together, and `batch` how many failures do at a given rate of them."""
    others = 1 - 1 / max(places, 1)
    jobs = sum(item.rate * max(item.usual.planned_share, 0.05) for item in demands) / parts_per_job
    cycle, low, high = others * windows + 1 / jobs, windows / 1000, windows
    for _ in range(_HALVINGS):  # the more that parts miss their best age by, the more they fail
        missed = np.sqrt(low * high)
        failures = sum(item.rate * item.usable * np.interp(missed, windows, item.usual.failures) for item in demands)
        chances = np.maximum(others * failures + random, 1e-6 / cycle)
        chances = chances / batch(chances)
        exposure = np.minimum(chances * cycle, 100)
        planned = chances / np.expm1(exposure)
        # A failure cuts the cycle short, and a part is likelier to fall due in a long one.
        is_more = windows * 2 * (1 - planned * cycle) / (chances * cycle) > missed
        low, high = np.where(is_more, missed, low), np.where(is_more, high, missed)
    penalty = sum(item.rate * np.interp(missed, windows, item.usual.penalties) for item in demands)
    best = int((cost * planned + penalty * (1 - np.minimum(planned / jobs, 1))).argmin())
    return Sharing(
        float(planned[best]), float(chances[best]), jobs, int(np.abs(np.log(windows / missed[best])).argmin())
    )
