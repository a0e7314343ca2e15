"""The best constant interval, found with little simulation.

In a project, the cost of a constant interval jumps wherever a block replacement moves past the project's end, so the
number of blocks and the date of the first are searched.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from cbmstudy.contract import Evaluation
from cbmstudy.farm import ConstantInterval, Numerical, Simulation
from cbmstudy.farm.intervals import standing
from cbmstudy.farm.policies.block_search import rules_out_more_blocks
from cbmstudy.models.farm.search.evaluation import evaluate, handles, lighter, pricing
from cbmstudy.models.farm.settings import FarmSettings

_FORMULA_STEPS = 60
_SIMULATED_STEP = 1.25


@dataclass(frozen=True)
class IntervalCurve:
    """The cost of constant-interval replacement against t_ci. With a project, each is at its own first block."""

    intervals: np.ndarray
    costs: np.ndarray
    best: float
    first_block: float | None = None

    @property
    def policy(self) -> ConstantInterval:
        return ConstantInterval(t_ci=self.best, first_block=self.first_block)


def interval_curve(settings: FarmSettings, seed: int) -> IntervalCurve:
    """By formula where the paper's rules have one; otherwise simulated, under another seed than will judge it."""
    farm, evaluator = settings.farm, settings.evaluator
    if farm.project:
        best, points = ConstantInterval().best_blocks(farm, pricing(settings, ConstantInterval(), seed))
        intervals, costs = np.array(points).T
        return IntervalCurve(intervals, costs, best["t_ci"], best["first_block"])
    formula = evaluator if isinstance(evaluator, Numerical) else Numerical()
    is_plain = not settings.min_availability and not settings.average_over_inputs
    if is_plain and evaluator.rules(farm) == "paper" and handles(formula, farm, ConstantInterval()):
        return _by_formula(settings.model_copy(update={"evaluator": formula}), seed + 1)
    return (_by_simulation if isinstance(evaluator, Simulation) else _by_formula)(settings, seed + 1)


def _by_formula(settings: FarmSettings, seed: int) -> IntervalCurve:
    def cost(t_ci: float) -> float:
        return evaluate(settings, ConstantInterval(t_ci=t_ci), seed).metrics["cost_rate"]

    dimension = ConstantInterval().search_space(settings.farm)[0]
    intervals = np.geomspace(dimension.low, dimension.high, _FORMULA_STEPS)
    costs = np.array([cost(t_ci) for t_ci in intervals])
    lowest = int(costs.argmin())
    bracket = intervals[max(lowest - 1, 0)], intervals[min(lowest + 1, len(intervals) - 1)]
    refined = minimize_scalar(cost, bounds=bracket, method="bounded", options={"xatol": 1e-4 * bracket[0]})
    return IntervalCurve(intervals, costs, float(refined.x if refined.fun < costs[lowest] else intervals[lowest]))


def _by_simulation(settings: FarmSettings, seed: int) -> IntervalCurve:
    """Step down from the longest interval, then fit a parabola around the best, which evens out the noise."""
    dimension, light = ConstantInterval().search_space(settings.farm)[0], lighter(settings, 1 / 4, 2)
    tried: dict[float, Evaluation] = {}
    t_ci = dimension.high
    while t_ci >= dimension.low:
        tried[t_ci] = evaluate(light, ConstantInterval(t_ci=t_ci), seed)
        best = min(tried, key=lambda key: standing(tried[key]))
        if rules_out_more_blocks(tried[t_ci], tried[best]):
            break
        t_ci /= _SIMULATED_STEP
    steps = np.linspace(-1, 1, 7)
    near = [evaluate(settings, ConstantInterval(t_ci=best * _SIMULATED_STEP**step), seed) for step in steps]
    step = steps[min(range(len(steps)), key=lambda index: standing(near[index]))]
    bend, slope, _ = np.polyfit(steps, [item.metrics["cost_rate"] for item in near], 2)
    if abs(slope) < 2 * bend and all(item.shortfall <= 0 for item in near):
        step = -slope / (2 * bend)
    intervals = sorted(tried)
    costs = [tried[key].metrics["cost_rate"] for key in intervals]
    return IntervalCurve(np.array(intervals), np.array(costs), float(best * _SIMULATED_STEP**step))
