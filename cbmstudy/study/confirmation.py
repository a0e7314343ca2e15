"""From a search's trials to an honest answer.

The best trial of a noisy search is partly the luckiest. So the leaders race again on new random numbers, and the
winner's figures come from yet others, which played no part in choosing it.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize

from cbmstudy.contract import Evaluation, Model, Params, Trial
from cbmstudy.study.search import loss
from cbmstudy.study.seeds import derive_seed
from cbmstudy.study.space import Space

# Each round of the race: the effort per runner, and how many go on.
_ROUNDS = ((4, 3), (12, 1))
_MARGIN = 1.25  # an estimated standard error is itself noisy, so aim a little past the target


def race(model: Model[Any], trials: Sequence[Trial], leaders: int, seed: int) -> Params:
    """Pick the winner among the best trials, by paired replications."""
    ranked = sorted(trials, key=lambda trial: loss(model, trial))
    field = list({tuple(trial.params.values()): trial.params for trial in ranked}.values())[:leaders]
    for effort, survivors in _ROUNDS:
        if len(field) > 1:
            round_seed = derive_seed(seed, f"effort {effort}")
            results = [model.evaluate(params, round_seed, min(effort, model.max_effort)) for params in field]
            # A constraint must hold by a margin, or the winner would miss it half the time on fresh numbers.
            losses = [loss(model, result, caution=2 * result.shortfall_se) for result in results]
            field = [field[index] for index in np.argsort(losses, kind="stable")[:survivors]]
    return field[0]


def polish(model: Model[Any], space: Space, start: Params, seed: int) -> Params:
    """Descend from the best trial of a deterministic model to its local optimum."""
    names = [dimension.name for dimension in space.free]

    def params_at(shares: np.ndarray) -> Params:
        return space.decode(dict(zip(names, shares.tolist(), strict=True)))

    origin = np.array([space.encode(start)[name] for name in names])
    simplex = np.vstack([origin, origin + np.diag(np.where(origin < 0.5, 0.02, -0.02))])
    options = {"initial_simplex": simplex, "xatol": 1e-8 if len(names) == 1 else 1e-3, "fatol": math.inf}
    best = minimize(
        lambda shares: loss(model, model.evaluate(params_at(shares), seed)),
        origin,
        method="Nelder-Mead",
        bounds=[(0, 1)] * len(names),
        options={**options, "maxfev": 100},
    )
    return params_at(best.x)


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
