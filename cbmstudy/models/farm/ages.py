"""The last steps of a search for several ages, of which a general search rarely gets all right at once."""

from collections.abc import Iterator, Sequence

from cbmstudy.contract import Dimension, Evaluation, Params
from cbmstudy.models.farm.evaluation import evaluate, lighter, standing
from cbmstudy.models.farm.intervals import saving
from cbmstudy.models.farm.settings import FarmSettings

_FACTORS = (1.5, 1.2, 1.2, 1.08)


def polish_ages(settings: FarmSettings, searched: Sequence[Dimension], params: Params, seed: int) -> Params:
    """Move one variable at a time, by ever smaller steps, and keep what saves more than its standard error."""
    light = lighter(settings, 1 / 4, 8)

    def evaluation(point: Params) -> Evaluation:
        own = {item.name: point[item.name] for item in searched}
        return evaluate(light, settings.policy.at(own), seed)

    best = evaluation(params)
    for factor in _FACTORS:
        for dimension in searched:
            for value in _steps(dimension, params[dimension.name], factor):
                other = evaluation(point := {**params, dimension.name: value})
                saved = saving(other, best)
                if standing(other) < standing(best) and (best.shortfall > 0 or saved.amount > saved.standard_error):
                    params, best = point, other
                    break
    return params


def _steps(dimension: Dimension, value: float, factor: float) -> Iterator[float]:
    """The first round also tries the far end, at which a part is never replaced, and no window at all."""
    values = [value * factor or dimension.high * (factor - 1) / 10, value / factor]
    if factor == _FACTORS[0]:
        values.insert(0, dimension.high if dimension.log else dimension.low)
    kept = (min(max(item, dimension.low), dimension.high) for item in values)
    yield from (item for item in dict.fromkeys(kept) if item != value)
