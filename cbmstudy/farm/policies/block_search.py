"""The best dates for block replacements within a project."""

from dataclasses import dataclass
from itertools import count

from cbmstudy.contract import Evaluation, Params
from cbmstudy.farm.intervals import standing
from cbmstudy.farm.policies.refinement import Price

_FINALISTS = 2


def rules_out_more_blocks(evaluation: Evaluation, best: Evaluation) -> bool:
    """Whether the costs that more blocks cannot lower already pass the best total."""
    names = ("preventive_cost_rate", "turbine_cost_rate", "technician_cost_rate", "service_cost_rate")
    return best.shortfall <= 0 and sum(evaluation.metrics.get(name, 0) for name in names) >= best.metrics["cost_rate"]


@dataclass(frozen=True)
class _Schedule:
    """`first` is a share of the date that would space the blocks evenly. `last` is the share of an interval that the
    project runs on after the last block."""

    blocks: int
    first: float
    last: float = 1.0


class BlockSearch:
    """Over a project the cost jumps wherever a block crosses its end. For a given number of blocks it is smooth."""

    def __init__(self, life: float, shortest_interval: float, price: Price) -> None:
        self._life, self._most_blocks, self._price = life, max(1, life / shortest_interval), price
        self._tried: dict[_Schedule, Evaluation] = {}

    def run(self) -> tuple[Params, list[tuple[float, float]]]:
        """Return the best schedule, and the interval and cost of the best one for each number of blocks."""
        self._scan()
        centre = self._best().blocks
        for direction in (1, -1):
            for blocks in count(centre if direction > 0 else centre - 1, direction):
                if not 1 <= blocks <= self._most_blocks or abs(blocks - self._best().blocks) > 1:
                    break
                self._move_first(blocks, (1 / 2, 1 / 4))
        self._move_first(self._best().blocks, (1 / 8, 1 / 16))
        while (best := self._best()).blocks > 1 and best.last > 0.3:
            self._try(_Schedule(best.blocks, best.first, best.last - 0.125))
            if self._best() == best:
                break
        by_number = sorted({self._best(item.blocks) for item in self._tried}, key=self._standing)
        finalists = dict.fromkeys([*by_number[:_FINALISTS], *sorted(self._tried, key=self._standing)[:2]])
        winner = min(map(self._params, finalists), key=lambda params: standing(self._price(params, 1 / 2, 16)))
        points = sorted((self._params(item)["t_ci"], self._standing(item)[1]) for item in by_number)
        return winner, points

    def _scan(self) -> None:
        """From one block upwards, with the first today and with all evenly spaced."""
        blocks = 1
        while blocks <= self._most_blocks:
            for first in (1.0, 0.0):
                self._try(_Schedule(blocks, first))
            best, even = self._best(), self._tried[_Schedule(blocks, 1.0)]
            if rules_out_more_blocks(even, self._tried[best]):
                break
            blocks = max(blocks + 1, round(1.4 * blocks))

    def _move_first(self, blocks: int, steps: tuple[float, ...]) -> None:
        self._try(_Schedule(blocks, 1.0))
        self._try(_Schedule(blocks, 0.0))
        for step in steps:
            first = self._best(blocks).first
            for moved in (first - step, first + step):
                if 0 <= moved < blocks + 1:
                    self._try(_Schedule(blocks, moved))

    def _try(self, schedule: _Schedule) -> None:
        if schedule not in self._tried:
            self._tried[schedule] = self._price(self._params(schedule), 1 / 8, 8)

    def _params(self, schedule: _Schedule) -> Params:
        first = schedule.first * self._life / (schedule.blocks + 1)
        end = self._life * (1 + 1e-6)  # so that rounding leaves no further block within it
        return {"t_ci": (end - first) / (schedule.blocks - 1 + schedule.last), "first_block": first}

    def _standing(self, schedule: _Schedule) -> tuple[float, float]:
        return standing(self._tried[schedule])

    def _best(self, blocks: int | None = None) -> _Schedule:
        return min((item for item in self._tried if blocks in (None, item.blocks)), key=self._standing)
