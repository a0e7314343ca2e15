"""How long each part is likely to last."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmstudy.farm.orders.moment import risk_of
from cbmstudy.farm.orders.parts import KnownPart
from cbmstudy.farm.spec import Farm

_SHARES = (0.05, 0.5, 0.95)
_YEARS = np.append(0, np.geomspace(0.002, 50, 100))


@dataclass(frozen=True)
class Prospects:
    """Each part's risk, and the 5%, 50% and 95% points of its remaining life. For each resource, the median time to
    the `first_failure` among the kept parts that wear out, if nothing more were done."""

    risks: list[float | None]
    remaining_lives: list[tuple[float, ...] | None]
    first_failure: dict[str, float]


def prospects_of(farm: Farm, parts: Sequence[KnownPart], kept: np.ndarray, from_all_predictions: bool) -> Prospects:
    found, times, survivals = Prospects([], [], {}), _YEARS * farm.year, dict[str, np.ndarray]()
    for part, is_kept in zip(parts, kept, strict=True):
        state, risk, remaining = part.state, None, None
        # A part on order may come without an age.
        if part.evidence or not (state.failed or part.component.rate or (state.on_order and not state.age)):
            life, horizon = part.life(), farm.risk_horizon(part.component)
            remaining = tuple(max(life.quantile(share) - state.age, 0.0) for share in _SHARES)
            if not state.on_order:
                is_fused = part.evidence or (from_all_predictions and part.forecasts)
                risk = life.chance_by(state.age + horizon) if is_fused else risk_of(part, state.age, horizon)
            if is_kept:
                survival = np.interp(state.age + times, life.lives, life.survival)
                survivals[part.resource] = survivals.get(part.resource, 1.0) * survival
        found.risks.append(risk)
        found.remaining_lives.append(remaining)
    found.first_failure.update({name: float(np.interp(0.5, 1 - own, times)) for name, own in survivals.items()})
    return found
