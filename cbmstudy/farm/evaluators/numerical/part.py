"""One part on its own: when it calls for the crew, and what becomes of it if another part calls first.

A part calls when an inspection finds it failed, or warns of it. "Risk above d" is "prediction below x(age, d)", so
each chance is a normal probability. Tables have a row for each true life and a column for each cell of age.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from cbmstudy.farm.evaluators.numerical.crew import Clock
from cbmstudy.farm.evaluators.numerical.interpolation import shares, stretched
from cbmstudy.farm.jit import cached
from cbmstudy.farm.risk import failure_risk
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component

_LAST_HAZARD = 14.0  # one life in a million is longer
_COARSE_HAZARDS = np.array([0.01, 7.0])

# Grid sizes at resolution 1.
_LIVES = 128
_CELLS_PER_LIFE = 200
_COARSE_LIVES = 10
_REMAINDERS = 28


class Curves(NamedTuple):
    """Chances in each cell of age. The first three are of a call in the cell, the others of a state during it."""

    failures: np.ndarray  # it is found failed
    warnings: np.ndarray  # it takes the turbine's risk above d1
    late_warnings: np.ndarray  # and is billed as a failure all the same
    waiting: np.ndarray  # it has not called yet
    broken: np.ndarray  # and has failed unseen
    kept: np.ndarray  # and preventive work would pass it over
    doomed: np.ndarray  # and preventive work would bill it as a failure


@dataclass(frozen=True)
class Lattice:
    """Ages in cells of width `step`, a whole number of which make an inspection interval."""

    step: float
    cells: int
    longest_life: float

    @classmethod
    def of(cls, component: Component, farm: Farm, resolution: float) -> Self:
        interval, lead_time = farm.inspection_interval, component.lead_time or farm.lead_time
        step = interval / math.ceil(interval / min(lead_time, component.mean_life / _CELLS_PER_LIFE / resolution))
        longest = component.scale * _LAST_HAZARD ** (1 / component.shape)
        return cls(step, math.ceil((longest + max(interval, lead_time)) / step) + 3, longest)

    @property
    def edges(self) -> np.ndarray:
        return self.step * np.arange(self.cells + 1)

    @property
    def ages(self) -> np.ndarray:
        return self.step * (np.arange(self.cells) + 0.5)

    def place(self, ages: np.ndarray) -> np.ndarray:
        return ages / self.step - 0.5


class Part:
    """The tables of a component under two thresholds that do not depend on the rest of the farm.

    Pairs of parts are worked out on a coarse grid: `coarse_lives`, and `remainders`, the shares of a life still left.
    """

    def __init__(self, component: Component, farm: Farm, d1: float, d2: float, resolution: float) -> None:
        assert component.prediction_sd and component.lead_time
        self.lattice = lattice = Lattice.of(component, farm, resolution)
        self.lead_time, self.prediction_sd = component.lead_time, component.prediction_sd

        # The midpoint rule in the square root of life.
        count = round(_LIVES * resolution)
        self.lives = lattice.longest_life * ((np.arange(count) + 0.5) / count) ** 2
        hazard = (self.lives / component.scale) ** component.shape
        weights = hazard * np.exp(-hazard) / np.sqrt(self.lives)
        self.prior = weights / weights.sum()

        lowest, highest = np.sqrt(component.scale * _COARSE_HAZARDS ** (1 / component.shape))
        self.coarse_lives = np.linspace(lowest, highest, round(_COARSE_LIVES * resolution)) ** 2
        noticeable = 3 * self.prediction_sd + self.lead_time / component.mean_life
        self.remainders = stretched(1, noticeable, round(_REMAINDERS * resolution))

        self.works = self._works_after(0)
        self.quiet_alone = self.works * self._is_below(d1)
        self.passed = self.works * self._is_below(d2)
        self.late = None
        if farm.bill_lead_time_failures:
            self.late = 1 - self._works_after(self.lead_time) / (self.works + 1e-300)

    def _works_after(self, time: float) -> np.ndarray:
        return np.clip((self.lives[:, None] - time - self.lattice.edges[:-1]) / self.lattice.step, 0, 1)

    def _is_below(self, risk: float) -> np.ndarray:
        return ndtr((1 - self.critical_predictions(self.lattice.ages, risk) / self.lives[:, None]) / self.prediction_sd)

    def critical_predictions(self, ages: np.ndarray, risk: float) -> np.ndarray:
        """At each age, the predicted life below which the part's risk exceeds `risk`."""
        critical = np.full(len(ages), -math.inf)
        if risk < 1:
            _bisect(ages, self.prediction_sd, self.lead_time, float(risk), critical)
        return critical

    def quiet(self, clock: Clock, log_unwarned: np.ndarray | None) -> np.ndarray:
        """The chance that an inspection brings no call. `log_unwarned`, on the coarse grid, comes from the pairs."""
        if log_unwarned is None:
            return self.quiet_alone
        hazards = np.gradient(log_unwarned, self.remainders, axis=1) / self.coarse_lives[:, None]
        factors = np.exp(-clock.mean_step * shares(self.lives, self.coarse_lives) @ hazards)
        ages, worn = self.lattice.ages, 1 - self.remainders[::-1]
        on_lattice = [np.interp(ages, life * worn, row[::-1]) for life, row in zip(self.lives, factors, strict=True)]
        return np.minimum(self.quiet_alone * on_lattice, self.works)

    def follow(self, weights: np.ndarray, quiet: np.ndarray, seen: np.ndarray, waiting: np.ndarray) -> Curves:
        """Mix the true lives by each row of `weights`."""
        warned, failed = seen * (self.works - quiet), 1 - self.works
        broken = weights @ (waiting * failed)
        late_warnings, doomed = np.zeros_like(broken), broken
        if self.late is not None:
            late_warnings = weights @ (warned * self.late)
            doomed = broken + weights @ (waiting * (self.works - self.passed) * self.late)
        failures, kept = weights @ (seen * failed), weights @ (waiting * self.passed)
        return Curves(failures, weights @ warned, late_warnings, weights @ waiting, broken, kept, doomed)

    def inspected(self, clock: Clock, quiet: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The chance of an inspection in each cell with no call before it, and that of waiting during the cell."""
        step = self.lattice.step
        reach = step * np.arange(math.ceil(max(clock.idle, clock.busy) / step) + 1)
        steps = np.dot([1 - clock.visit_chance, clock.visit_chance], shares(np.array([clock.idle, clock.busy]), reach))
        lengths = np.flatnonzero(steps[1:]) + 1
        first = 1 - np.cumsum(steps[:-1])  # at a random phase
        seen, waiting = np.zeros(quiet.shape), np.empty(quiet.shape)
        seen[:, : len(first)] = first / first.sum()
        _inspect(quiet, lengths, steps[lengths], seen, waiting)
        return seen, waiting


@cached
def _bisect(ages: np.ndarray, prediction_sd: float, lead_time: float, risk: float, critical: np.ndarray) -> None:
    for cell in range(len(ages)):
        low, high = 1e-6 * lead_time, 1e6 * (ages[cell] + lead_time)
        for _ in range(32):
            middle = math.sqrt(low * high)
            if failure_risk(ages[cell], middle, prediction_sd, lead_time) > risk:
                low = middle
            else:
                high = middle
        critical[cell] = low


@cached
def _inspect(
    quiet: np.ndarray, lengths: np.ndarray, chances: np.ndarray, seen: np.ndarray, waiting: np.ndarray
) -> None:
    """The next inspection comes one of `lengths` cells later, with these `chances`."""
    lives, cells = quiet.shape
    for life in range(lives):
        for cell in range(cells - lengths[-1]):
            onward = seen[life, cell] * quiet[life, cell]
            if onward > 1e-30:  # denormal numbers are slow
                for option in range(len(lengths)):
                    seen[life, cell + lengths[option]] += onward * chances[option]
        later = 0.0
        for cell in range(cells - 1, -1, -1):
            calls = seen[life, cell] * (1 - quiet[life, cell])
            waiting[life, cell] = later + calls / 2
            later += calls
