"""The two policies that any other should beat: the best constant interval, and run to failure."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from cbmstudy.errors import InputError
from cbmstudy.farm import ConstantInterval, Evaluator, Farm, Numerical, Policy

_STEPS = 60


@dataclass(frozen=True)
class IntervalCurve:
    """The cost of constant-interval replacement against t_ci."""

    intervals: np.ndarray
    costs: np.ndarray
    best: float


def interval_curve(farm: Farm, evaluator: Evaluator, seed: int) -> IntervalCurve:
    """By formula where there is one; otherwise simulated, under a seed other than the one that will judge it."""
    policy = ConstantInterval()
    formula = evaluator if isinstance(evaluator, Numerical) else Numerical()
    method = formula if evaluator.rules(farm) == "paper" and handles(formula, farm, policy) else evaluator
    dimension = policy.search_space(farm)[0]
    intervals = np.geomspace(dimension.low, dimension.high, _STEPS)
    if farm.project:  # the best interval divides the project's life, and so just avoids a last replacement
        intervals = np.union1d(intervals, farm.project.life / np.arange(1, 25) * (1 + 1e-9))

    def cost(t_ci: float) -> float:
        return method.evaluate(farm, ConstantInterval(t_ci=t_ci), seed + 1).metrics["cost_rate"]

    costs = np.array([cost(t_ci) for t_ci in intervals])
    lowest = int(costs.argmin())
    bracket = intervals[max(lowest - 1, 0)], intervals[min(lowest + 1, len(intervals) - 1)]
    refined = minimize_scalar(cost, bounds=bracket, method="bounded", options={"xatol": 1e-4 * bracket[0]})
    return IntervalCurve(intervals, costs, float(refined.x if refined.fun < costs[lowest] else intervals[lowest]))


def handles(evaluator: Evaluator, farm: Farm, policy: Policy) -> bool:
    try:
        evaluator.check(farm, policy)
    except InputError:
        return False
    return True
