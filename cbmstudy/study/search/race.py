"""Picks the winner of a noisy search.

The best trial is partly the luckiest. So the leaders race again on new random numbers, and a runner drops out as soon
as paired replications show that it is beaten.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cbmstudy.contract import Evaluation, Model, Params, Trial
from cbmstudy.study.search.ranking import is_beaten, rank
from cbmstudy.study.search.space import Space
from cbmstudy.study.seeds import derive_seed

# Each round: the effort per runner, and the most that go on. A runner keeps its replications from round to round.
_ROUNDS = ((2, 5), (4, 3), (8, 1))
_FIRST_FORMAT_ROUNDS = ((4, 3), (12, 1))
_CONFIDENCE = 0.975
_INDIFFERENCE = 0.001  # a runner that cannot be better than the first by this share is not worth more replications
_CONFIDENCE_IN_SEARCH = 0.995  # stricter, because the best trial was picked on these very replications


def leaders_of(model: Model[Any], trials: Sequence[Trial], count: int) -> list[Trial]:
    """The best trials, each point once."""
    ranked = sorted((trial for trial in trials if not trial.pruned), key=lambda trial: rank(model, trial))
    return list({tuple(trial.params.values()): trial for trial in ranked}.values())[:count]


def unbeaten(model: Model[Any], leaders: Sequence[Trial], samples: Mapping[int, np.ndarray]) -> list[Trial]:
    """Leave out those that the search itself has shown to be worse than its best."""
    # Under a constraint the best may only just meet it, and the dearer ones are the fallback.
    if any(trial.shortfall or trial.number not in samples for trial in leaders):
        return list(leaders)
    best = samples[leaders[0].number]
    return [trial for trial in leaders if not is_beaten(model, samples[trial.number], best, _CONFIDENCE_IN_SEARCH)]


def centre_of(leaders: Sequence[Trial], space: Space) -> Params:
    """Noise scatters the leaders around the optimum, so their centre is often nearer to it than any of them."""
    positions = [space.encode(trial.params) for trial in leaders]
    return space.decode({name: float(np.mean([at[name] for at in positions])) for name in positions[0]})


def race(model: Model[Any], runners: Sequence[Params], seed: int) -> Params:
    points = list({tuple(params.values()): params for params in runners}.values())
    rounds: dict[int, list[Evaluation]] = {index: [] for index in range(len(points))}
    for effort, survivors in _ROUNDS:
        if len(rounds) == 1:
            break
        for index, results in rounds.items():
            results.append(_run(model, points[index], seed, effort))
        pooled = {index: _pooled(model, results) for index, results in rounds.items()}
        first, *others = sorted(pooled, key=lambda index: _cautious_rank(model, pooled[index]))
        others = [index for index in others if not _is_out(model, pooled[index], pooled[first])]
        rounds = {index: rounds[index] for index in [first, *others][:survivors]}
    return points[next(iter(rounds))]


def first_format_race(model: Model[Any], runners: Sequence[Params], seed: int) -> Params:
    """The race that a journal of format 1 was begun under, so that it still ends with the same answer."""
    for effort, survivors in _FIRST_FORMAT_ROUNDS:
        if len(runners) > 1:
            ranks = [_cautious_rank(model, _run(model, params, seed, effort)) for params in runners]
            runners = [runners[index] for index in sorted(range(len(ranks)), key=ranks.__getitem__)[:survivors]]
    return runners[0]


def _run(model: Model[Any], params: Params, seed: int, effort: int) -> Evaluation:
    return model.evaluate(params, derive_seed(seed, f"effort {effort}"), min(effort, model.max_effort))


def _cautious_rank(model: Model[Any], result: Evaluation) -> tuple[float, float]:
    """A constraint must hold by a margin, or the winner would miss it half the time on fresh numbers."""
    return rank(model, result, caution=2 * result.shortfall_se)


def _is_out(model: Model[Any], runner: Evaluation, first: Evaluation) -> bool:
    if runner.samples is None or first.samples is None or _cautious_rank(model, first)[0] > 0:
        return False
    return is_beaten(model, runner.samples, first.samples, _CONFIDENCE, handicap=_INDIFFERENCE)


def _pooled(model: Model[Any], results: Sequence[Evaluation]) -> Evaluation:
    samples = [result.samples for result in results if result.samples is not None]
    if len(samples) < len(results):
        return results[-1]
    weights = np.array([len(part) for part in samples]) / sum(len(part) for part in samples)
    return Evaluation(
        {model.objective: float(weights @ [result.metrics.get(model.objective, math.nan) for result in results])},
        np.concatenate(samples),
        shortfall=float(weights @ [result.shortfall for result in results]),
        shortfall_se=math.hypot(*(weights * [result.shortfall_se for result in results])),
    )
