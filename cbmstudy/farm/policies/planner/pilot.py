"""Short simulations of the planner, for the choices that its own prices are too rough to make: whether monitoring and
detection are worth their fees, whether to fill a call, and how to weigh a farm's visits and failures.

The random numbers are fixed, so a farm always gets the same answer.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cbmstudy.farm import site
from cbmstudy.farm.core.state import TALLY, discount_of
from cbmstudy.farm.engine.build import build
from cbmstudy.farm.engine.loop import TooManyEvents, simulate
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.spec import Farm

_COSTS = [name for name in TALLY.names or () if name.endswith("_cost")] + ["lost_revenue"]
_ROUNDS, _LIVES_IN_A_ROUND, _LEAST_REPLICATIONS, _MOST_REPLICATIONS = 48, 500, 8, 2000
_WARM_UP_LIVES, _OLDEST_AT_FIRST = 1.5, 0.8
_MOST_EVENTS = 4e6  # for each choice: under a second
_CLEAR, _CLOSE = 2.8, 0.003  # standard errors; a share of the cost


class Knowledge(NamedTuple):
    """What the planner pays to know."""

    monitors: bool
    uses_findings: bool

    def fees(self, farm: Farm) -> float:
        """Per unit of time."""
        total = 0.0
        for kind in farm.types.values() if self.monitors and farm.rules_in_force == "operations" else ():
            if any(part.is_monitored for part in kind.components.values()):
                total += kind.count * (kind.monitoring_cost or 0) / farm.year
                total += kind.count * (kind.inspection_cost or 0) / farm.inspection_interval
        for method in farm.detection.values() if self.uses_findings else ():
            each = (method.yearly_cost + method.false_alarms * method.follow_up_cost) / farm.year
            total += farm.turbines_watched_by(method) * (each + method.cost / (method.interval or math.inf))
        return total


def choices(farm: Farm, weighs_fees: bool) -> list[Knowledge]:
    """The first knows all that it can."""

    def own(is_there: bool, alone: Knowledge) -> tuple[bool, ...]:
        return (True, False) if is_there and weighs_fees and alone.fees(farm) else (is_there,)

    return [
        Knowledge(monitors, uses_findings)
        for monitors in own(any(part.is_monitored for part in farm.all_components), Knowledge(True, False))
        for uses_findings in own(bool(farm.detection), Knowledge(False, True))
    ]


def cheapest(farm: Farm, options: Sequence[tuple[Knowledge, Rule]], margin: float = 0.0) -> int:
    """The number of the cheapest, where the first has that `margin` in its favour, as a share of the cost.

    Each round drops those that are clearly dearer, or close enough. A farm with too many events keeps the first."""
    simulations = [build(farm, rule, True, findings=own.uses_findings) for own, rule in options]
    costs: dict[int, list[float]] = {number: [] for number in range(len(options))}
    warm_up, length, count = _window(farm)
    draws, events = np.random.default_rng(0), 0
    for _ in range(_ROUNDS):
        keys, hours = draws.integers(0, 2**64, count, np.uint64), draws.choice(site.starting_hours(farm), count)
        starts, ages = warm_up * draws.uniform(1, 2, (count, 1)), draws.random(simulations[0].parts.shape)
        for number, own in costs.items():
            simulation, tallies = simulations[number], np.zeros((count, 1), TALLY)
            tallies["start"], tallies["end"], simulation.run["most_steps"] = starts, starts + length, _MOST_EVENTS / 4
            if warm_up:  # parts of mixed ages settle sooner than new ones
                simulation.parts["present_age"] = ages * _OLDEST_AT_FIRST * simulation.parts["scale"]
            try:
                simulate(simulation, keys, hours, tallies, np.zeros((0, 0)))
            except TooManyEvents:
                return next(iter(costs))
            spent = np.sum([tallies[name][:, 0] for name in _COSTS], axis=0)
            spent += options[number][0].fees(farm) * _annuity(farm, length)
            own.extend(spent * (1 + margin if number else 1))
        best = min(costs, key=lambda number: np.mean(costs[number]))
        costs = {number: own for number, own in costs.items() if number == best or _is_open(own, costs[best])}
        events += count * simulations[best].run["steps"]
        if len(costs) == 1 or events > _MOST_EVENTS:
            break
    return best


def _window(farm: Farm) -> tuple[float, float, int]:
    """The least warm-up, the time that counts, and the replications in a round."""
    life = max((part.mean_life for part in farm.all_components if not part.rate), default=farm.year)
    time = _LIVES_IN_A_ROUND * life / farm.turbine_count
    if farm.project:
        return 0.0, farm.project.life, int(np.clip(time / farm.project.life, _LEAST_REPLICATIONS, _MOST_REPLICATIONS))
    return _WARM_UP_LIVES * life, max(time / _LEAST_REPLICATIONS, 2 * life), _LEAST_REPLICATIONS


def _is_open(costs: Sequence[float], least: Sequence[float]) -> bool:
    """Whether it might still prove cheaper than the best so far, by enough to matter."""
    more = np.subtract(costs, least)
    return more.mean() - _CLEAR * more.std(ddof=1) / math.sqrt(len(more)) < -_CLOSE * np.mean(least)


def _annuity(farm: Farm, length: float) -> float:
    discount = discount_of(farm)
    return -math.expm1(-discount * length) / discount if discount else length
