"""How turbines meet: they share the crew's visits, and each visit delays the whole farm's next inspection."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq


@dataclass(frozen=True)
class Clock:
    """The time from one inspection to the next: `busy` with the chance `visit_chance`, or else `idle`."""

    idle: float
    busy: float
    visit_chance: float = 0.0

    @property
    def mean_step(self) -> float:
        return self.idle + self.visit_chance * (self.busy - self.idle)

    @property
    def mean_wait(self) -> float:
        """From a random moment to the next inspection."""
        return (self.idle**2 + self.visit_chance * (self.busy**2 - self.idle**2)) / (2 * self.mean_step)


@dataclass(frozen=True)
class Callers:
    """`count` alike units, each of which calls the crew at these rates: for a failure, and for a risk alone."""

    count: int
    failures: float
    warnings: float


def shared_clock(idle: float, busy: float, callers: Sequence[Callers]) -> tuple[Clock, list[Clock]]:
    """Return the farm's clock, and the clock that a unit of each kind meets until it calls the crew itself.

    Units call independently. Failures pile up over a step, so a long step ends in a visit more often than a short one.
    """
    counts = np.array([unit.count for unit in callers])
    failures, warnings = np.array([(unit.failures, unit.warnings) for unit in callers]).T

    def log_quiet(chance: float) -> np.ndarray:
        """Of each unit, after an idle and after a busy step."""
        calls = np.outer([idle, busy], failures) + warnings * Clock(idle, busy, chance).mean_step
        return np.log1p(-np.minimum(calls, 1 - 1e-12))

    def surplus(chance: float) -> float:
        return float(np.dot([1 - chance, chance], -np.expm1(log_quiet(chance) @ counts))) - chance

    chance = brentq(surplus, 0, 1, xtol=1e-15) if surplus(1) < 0 else 1.0
    quiet = log_quiet(chance)
    others = np.dot([1 - chance, chance], -np.expm1((quiet @ counts)[:, None] - quiet))
    return Clock(idle, busy, chance), [Clock(idle, busy, float(seen)) for seen in others]
