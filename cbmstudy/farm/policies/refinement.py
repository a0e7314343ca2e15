"""The last steps after a general search, which rarely gets several variables all right at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from cbmstudy.contract import Dimension, Evaluation, Params
from cbmstudy.farm.intervals import saving, standing

_FACTORS = (1.5, 1.2, 1.2, 1.08)


class Price(Protocol):
    def __call__(self, params: Params, share: float = 1.0, least: int = 2, stream: str = "") -> Evaluation:
        """Evaluate a point on a `share` of a trial's replications, but at `least` so many. Points are paired within
        one `stream` of random numbers, and no stream is the one that the answer is judged on."""


@dataclass(frozen=True)
class FinishedSearch:
    """The best `params` of a policy, and those of its `variables` that were searched. `is_sampled` is false for a
    formula, and `is_complete` where the user held a variable or lowered a bound."""

    params: Params
    variables: Sequence[Dimension]
    price: Price
    is_sampled: bool = True
    is_complete: bool = True


def one_at_a_time(search: FinishedSearch, stream: str, factors: Sequence[float] = _FACTORS) -> Params:
    """Move one variable at a time, by ever smaller steps, and keep what saves more than its standard error."""
    params = search.params
    best = search.price(params, 1 / 4, 8, stream)
    for factor in factors:
        for dimension in search.variables:
            for value in _steps(dimension, params[dimension.name], factor, factor == factors[0]):
                other = search.price(point := {**params, dimension.name: value}, 1 / 4, 8, stream)
                saved = saving(other, best)
                if standing(other) < standing(best) and (best.shortfall > 0 or saved.amount > saved.standard_error):
                    params, best = point, other
                    break
    return params


def _steps(dimension: Dimension, value: float, factor: float, is_first: bool) -> Iterator[float]:
    """The first round also tries the far end, at which a part is never replaced, and no window at all."""
    values = [value * factor or dimension.high * (factor - 1) / 10, value / factor]
    if is_first:
        values.insert(0, dimension.high if dimension.log else dimension.low)
    kept = (min(max(item, dimension.low), dimension.high) for item in values)
    yield from (item for item in dict.fromkeys(kept) if item != value)
