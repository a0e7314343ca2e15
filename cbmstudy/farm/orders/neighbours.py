"""The orders next to today's, and what each would cost more: a part or a visit put off, a part added, visits merged."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np

from cbmstudy.farm.orders.dates import own_visit
from cbmstudy.farm.orders.evidence import CLEAN
from cbmstudy.farm.orders.parts import NO_REPAIR, KnownPart
from cbmstudy.farm.orders.shelf import Shelf
from cbmstudy.farm.orders.simulated import Futures
from cbmstudy.farm.orders.visits import Visit, group_visits
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.spec import Farm

_MOST_VISITS, _MOST_PUT_OFF, _MOST_ADDED, _MOST_CHANGES = 4, 8, 4, 3
_STEPS, _STEPS_TO_BEGIN = 4e7, 5e3  # for all the futures of all the orders; and what it takes to begin one
_LEAST_FUTURES, _FIRST_FUTURES, _MOST_FUTURES = 30, 100, 600
_CLEARLY = 3.0  # standard errors, since the best of several is taken
_BORDERLINE = 0.02  # the least chance to fail within a year of its visit, for a part to be worth a try


@dataclass(frozen=True)
class Change:
    """The jobs of these `parts` get this `date`, or none if it is NaN. That costs `cost` more, within `error`."""

    kind: Literal["put off", "wait", "add", "merge"]
    parts: tuple[int, ...]
    date: float
    cost: float = 0.0
    error: float = 0.0

    @property
    def is_clearly_cheaper(self) -> bool:
        return self.cost + _CLEARLY * self.error < 0

    def applied_to(self, dates: np.ndarray) -> np.ndarray:
        changed = dates.copy()
        changed[list(self.parts)] = self.date
        return changed


@dataclass
class Prices:
    """The order's `dates` after the changes that were `taken`, and the `changes` that could be made to that order.
    `futures` is None where simulating them would take too long."""

    dates: np.ndarray
    changes: list[Change] = field(default_factory=list)
    taken: list[Change] = field(default_factory=list)
    futures: int | None = 0
    #: Whether every part that wears out is listed. The futures know the others and today's order does not, which
    #: favours waiting.
    is_complete: bool = True


def price_order(
    farm: Farm, policy: Policy, parts: Sequence[KnownPart], dates: np.ndarray, shelf: Shelf, today: datetime.date
) -> Prices:
    """A policy that `takes_cheaper_orders` takes the cheapest change while one is clearly cheaper."""
    prices, futures, seen = Prices(dates), None, [dates]
    wearing = (
        kind.count * part.count
        for kind in farm.types.values()
        for part in kind.components.values()
        if part.is_replaceable
    )
    prices.is_complete = sum(part.component.is_replaceable for part in parts if part.kind) >= sum(wearing)
    for attempt in range(_MOST_CHANGES + 1):
        if not (changes := list(_neighbours(farm, parts, prices.dates, shelf, today))):
            prices.changes = []
            break
        futures = futures or Futures(farm, policy, parts, shelf, today)
        count = _STEPS / (1 + len(changes)) / (futures.steps() + _STEPS_TO_BEGIN)
        if count < _LEAST_FUTURES / 10:
            prices.changes, prices.futures = [], None
            break
        most = int(np.clip(count, _LEAST_FUTURES, _MOST_FUTURES))
        for prices.futures in [_FIRST_FUTURES, most] if most > 3 * _FIRST_FUTURES else [most]:
            futures.draw(prices.futures, attempt)
            prices.changes = list(_priced(futures, parts, prices.dates, changes))
            if all(abs(item.cost) > 2 * _CLEARLY * item.error for item in prices.changes):
                break
        best = min(
            (item for item in prices.changes if item.is_clearly_cheaper), key=lambda item: item.cost, default=None
        )
        if (
            not (best and prices.is_complete and getattr(policy, "takes_cheaper_orders", False))
            or attempt == _MOST_CHANGES
        ):
            break
        if any(np.array_equal(best.applied_to(prices.dates), other, equal_nan=True) for other in seen):
            break
        prices.dates = best.applied_to(prices.dates)
        prices.taken.append(best)
        seen.append(prices.dates)
    return prices


def _priced(futures: Futures, parts: Sequence[KnownPart], dates: np.ndarray, changes: list[Change]) -> Iterator[Change]:
    repairs, known = np.array([part.repair for part in parts]), dict[bytes, np.ndarray]()
    base = futures.costs(dates, repairs)
    for change in changes:
        changed = change.applied_to(dates)
        if changed.tobytes() not in known:
            known[changed.tobytes()] = futures.costs(changed, np.where(np.isnan(changed), NO_REPAIR, repairs)) - base
        more = known[changed.tobytes()]
        error = float(more.std(ddof=1) / math.sqrt(len(more))) + 1e-9 * float(base.mean())
        yield Change(change.kind, change.parts, change.date, float(more.mean()), error)


def _neighbours(
    farm: Farm, parts: Sequence[KnownPart], dates: np.ndarray, shelf: Shelf, today: datetime.date
) -> Iterator[Change]:
    visits = group_visits(farm, parts, dates)
    optional = [tuple(index for index in visit.new if not parts[index].state.failed) for visit in visits]
    yield from [Change("wait", own, math.nan) for own in optional if own][:_MOST_VISITS]
    for name in farm.all_resources:
        for first, second in list(pairwise(visit for visit in visits if visit.resource == name))[:_MOST_VISITS]:
            if first.new and not first.on_order and farm.all_resources[name].visit_cost(farm.hour):
                yield Change("merge", tuple(first.new), second.time)

    def risk(index: int, time: float) -> float:
        return parts[index].life().chance_by(parts[index].state.age + time + farm.year)

    planned = sorted((index for own in optional for index in own), key=lambda index: risk(index, dates[index]))
    yield from (Change("put off", (index,), math.nan) for index in planned[:_MOST_PUT_OFF])
    kept = {
        index: _date_to_join(farm, parts[index], visits, shelf, today)
        for index in map(int, np.flatnonzero(np.isnan(dates)))
        if parts[index].component.is_replaceable
        or (parts[index].component.is_exchangeable and parts[index].state.finding != CLEAN)
    }
    left = farm.project.life if farm.project else math.inf
    risks = {index: risk(index, time) for index, time in kept.items() if time < left}
    for index in sorted(risks, key=risks.__getitem__, reverse=True)[:_MOST_ADDED]:
        if risks[index] > _BORDERLINE:
            yield Change("add", (index,), kept[index])


def _date_to_join(farm: Farm, part: KnownPart, visits: Sequence[Visit], shelf: Shelf, today: datetime.date) -> float:
    """The first visit of its resource that its part can be there for, or else one of its own."""
    component, name = part.component, part.state.component
    spares = shelf.get((part.type_name, name), [])
    taken = sum(len(visit.new) for visit in visits if visit.resource == part.resource)  # at most so many
    there = sorted(spares)[taken] if taken < len(spares) else component.lead_time or 0.0
    stay = farm.all_resources[part.resource].stay
    for visit in visits:
        if visit.resource == part.resource and there <= visit.time * (1 + 1e-9) + stay / 2:
            return max(visit.time, there)
    return own_visit(farm, component.model_copy(update={"stock": 0, "lead_time": there}), today)
