"""The last steps to an answer. Its figures come from random numbers that played no part in choosing it."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import minimize

from cbmstudy.contract import Evaluation, Model, Params
from cbmstudy.study.search.ranking import rank
from cbmstudy.study.search.space import Space

_MARGIN = 1.25  # an estimated standard error is itself noisy, so aim a little past the target


def polish(model: Model[Any], space: Space, start: Params, seed: int) -> Params:
    """Descend from the best trial of a deterministic model to its local optimum, within the constraint."""
    names = [dimension.name for dimension in space.free]

    def params_at(shares: np.ndarray) -> Params:
        return space.decode(dict(zip(names, shares.tolist(), strict=True)))

    @cache
    def rank_at(*shares: float) -> tuple[float, float]:
        return rank(model, model.evaluate(params_at(np.array(shares)), seed))

    def shortfall(shares: np.ndarray) -> float:
        return rank_at(*shares)[0]

    def objective(shares: np.ndarray) -> float:
        return math.inf if shortfall(shares) else rank_at(*shares)[1]

    best = np.array([space.encode(start)[name] for name in names])
    if shortfall(best):
        best = _descend(shortfall, best)
    return params_at(best if shortfall(best) else _descend(objective, best))


def _descend(height: Callable[[np.ndarray], float], origin: np.ndarray) -> np.ndarray:
    simplex = np.vstack([origin, origin + np.diag(np.where(origin < 0.5, 0.02, -0.02))])
    options = {"initial_simplex": simplex, "xatol": 1e-8 if len(origin) == 1 else 1e-3, "fatol": math.inf}
    bounds = [(0, 1)] * len(origin)
    return minimize(height, origin, method="Nelder-Mead", bounds=bounds, options={**options, "maxfev": 100}).x


def confirm(model: Model[Any], params: Params, seed: int, precision: float | None) -> tuple[Evaluation, int]:
    """Evaluate with as much effort as brings the relative standard error down to `precision`."""
    effort = 1
    while True:
        evaluation = model.evaluate(params, seed, effort)
        excess = relative_error(model, evaluation) / precision if precision else 0.0
        if excess <= 1 or effort >= model.max_effort:
            return evaluation, effort
        effort = min(model.max_effort, math.ceil(effort * excess**2 * _MARGIN))


def relative_error(model: Model[Any], evaluation: Evaluation) -> float:
    value = abs(evaluation.metrics.get(model.objective, 0.0))
    return evaluation.standard_error / value if 0 < value < math.inf else 0.0
