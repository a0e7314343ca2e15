"""The planner's distance from the best policy, on farms that are small enough to solve by dynamic programming.

They follow the paper's rules, with unmonitored parts and a lead time of one inspection interval. The state at an
inspection is then each part's age in intervals, or that it has failed.
"""

from itertools import product
from typing import Any

import numpy as np

from benchmarks.farms import TRUTH_SEED
from cbmstudy.farm import Farm, Planner, Simulation

_GEARBOX = {"scale": 2400, "shape": 3, "failure_cost": 152000, "preventive_cost": 38000, "monitored": False}
_GENERATOR = {"scale": 3300, "shape": 2, "failure_cost": 100000, "preventive_cost": 25000, "monitored": False}
_TOLERANCE = 1e-4


def small_farm(turbines: int, parts: int, interval: float, visit_cost: float = 50000) -> Farm:
    components = dict(list({"gearbox": _GEARBOX, "generator": _GENERATOR}.items())[:parts])
    keys: dict[str, Any] = {"lead_time": interval, "inspection_interval": interval, "visit_cost": visit_cost}
    return Farm(rules="paper", turbines=turbines, turbine_cost=25000, components=components, **keys)


FARMS = {
    "1 turbine, 1 part": (1, 1, 30),
    "1 turbine, 2 parts": (1, 2, 60),
    "2 turbines, 1 part": (2, 1, 60),
    "3 turbines, 1 part": (3, 1, 100),
    "3 turbines, 1 part, dear visits": (3, 1, 100, 300000),
    "2 turbines, 2 parts": (2, 2, 250),
}


def least_cost_rate(farm: Farm) -> float:
    """By relative value iteration. Each part has an axis, whose last place is for a failure."""
    parts, interval = farm.all_components * farm.turbine_count, farm.inspection_interval
    hazards = [(np.arange(int(2 * part.scale / interval) + 1) * interval / part.scale) ** part.shape for part in parts]
    chances = [-np.expm1(-np.diff(hazard)) for hazard in hazards]
    failed = np.meshgrid(*(np.arange(len(own) + 1) == len(own) for own in chances), indexing="ij", sparse=True)
    costs = {choice: _cost_of(farm, choice, failed) for choice in product((False, True), repeat=len(parts))}
    value = np.zeros([len(own) + 1 for own in chances])
    while True:
        later: dict[tuple[bool, ...], np.ndarray] = {(): value}
        for axis, chance in enumerate(chances):
            older = np.minimum(np.arange(len(chance) + 1) + 1, len(chance) - 1)
            fails = np.append(chance, 0).reshape(failed[axis].shape)
            later = {
                (*choice, is_new): own.take([0], axis)
                if is_new
                else (1 - fails) * own.take(older, axis) + fails * own.take([-1], axis)
                for choice, own in later.items()
                for is_new in (False, True)
            }
        gain = np.min([np.broadcast_to(cost + later[choice], value.shape) for choice, cost in costs.items()], 0) - value
        if np.ptp(gain) < _TOLERANCE * gain.max():
            return float(gain.mean() / interval)
        value += 0.7 * gain  # less than a whole step, or a cycle of fixed length would never settle


def _cost_of(farm: Farm, choice: tuple[bool, ...], failed: Any) -> np.ndarray:
    """Of replacing those parts, in each state. A failed part must be among them."""
    parts, cost = farm.all_components, np.array(farm.visit_cost * any(choice))
    for first in range(0, len(choice), len(parts)):
        own = slice(first, first + len(parts))
        for part, is_new, has_failed in zip(parts, choice[own], failed[own], strict=True):
            cost = cost + np.where(has_failed, part.failure_cost if is_new else np.inf, part.preventive_cost * is_new)
        cost = cost + (farm.turbine_cost or 0) * any(choice[own]) * (sum(failed[own]) == 0)
    return cost


def gap(farm: Farm, effort: int) -> tuple[float, float]:
    """How much dearer the unsearched planner is, as a share, and that share's standard error."""
    least, found = least_cost_rate(farm), Simulation().evaluate(farm, Planner(), TRUTH_SEED, effort)
    return found.metrics["cost_rate"] / least - 1, found.standard_error / least


def main() -> None:
    for name, size in FARMS.items():
        share, error = gap(small_farm(*size), 12)
        print(f"{name:34}{share:6.1%} ± {196 * error:.1f} above the optimum")
