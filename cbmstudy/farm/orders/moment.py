"""The listed parts at one time, today being 0, and what a policy answers to them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cbmstudy.farm.orders.parts import NO_REPAIR, KnownPart
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.risk import failure_risk, weibull_hazard
from cbmstudy.farm.spec import Farm


@dataclass(frozen=True)
class Moment:
    """An entry for each listed part. `booked` is the time of its open job's visit, or NaN. A `hidden` part is
    unknown to the policy. A part that has `failed` and has no job is reported now. `repair` is the stage that
    a booked job repairs, and a part that is `mended` has had its job since today, so its finding is gone."""

    time: float
    age: np.ndarray
    failed: np.ndarray
    booked: np.ndarray
    hidden: np.ndarray
    repair: np.ndarray | int = NO_REPAIR
    mended: np.ndarray | bool = False


class PolicyRunner(Protocol):
    #: When the policy wants to be asked again.
    wakes_at: float

    def ask(self, moment: Moment) -> np.ndarray:
        """Return the time of each open job's visit: NaN for a part without one, and infinity if none can come."""

    def repairs(self) -> np.ndarray:
        """After `ask`: the stage that each part's open job repairs, or NO_REPAIR."""

    def memory(self) -> np.ndarray:
        """The policy's own numbers, with a row for each listed part."""

    def forget(self, parts: np.ndarray) -> None:
        """The parts in this mask are new."""


def risk_of(part: KnownPart, age: float, horizon: float) -> float:
    """The chance to fail within `horizon`, by the latest prediction or else by the part's Weibull."""
    if part.forecasts:
        return failure_risk(float(age), float(part.forecasts.lives[-1]), part.forecasts.sd, float(horizon))
    return -math.expm1(-weibull_hazard(float(age), part.component.scale, part.component.shape, float(horizon)))


class PaperRunner:
    """Under the paper's rules an `InspectionPolicy` is called directly, as its kernel does. It needs no engine."""

    wakes_at = 0.0

    def __init__(self, farm: Farm, policy: Policy, parts: Sequence[KnownPart]) -> None:
        self._policy, self._parts = policy, parts
        self._cells = np.array([part.row for part in parts]), np.array([part.column for part in parts])
        self._shape = self._cells[0].max() + 1, max(len(kind.components) for kind in farm.types.values())
        self._lead_times = np.array([part.component.lead_time for part in parts], float)

    def ask(self, moment: Moment) -> np.ndarray:
        risk, age = np.zeros(self._shape), np.zeros(self._shape)
        failed, replace = np.zeros(self._shape, bool), np.zeros(self._shape, bool)
        is_open = np.isnan(moment.booked) & ~moment.hidden
        age[self._cells], failed[self._cells] = moment.age, moment.failed & is_open
        for index in np.flatnonzero(is_open & ~moment.failed) if self._policy.monitors else ():
            part = self._parts[int(index)]
            risk[part.row, part.column] = risk_of(part, moment.age[index], self._lead_times[index])
        self._policy.array_decision()(risk, age, failed, np.array(self._policy.parameters()), replace)
        return in_one_visit(moment, is_open & (replace[self._cells] | moment.failed), self._lead_times)

    def repairs(self) -> np.ndarray:
        return np.full(len(self._parts), NO_REPAIR)

    def memory(self) -> np.ndarray:
        return np.zeros((len(self._parts), 0))

    def forget(self, parts: np.ndarray) -> None:
        pass


def in_one_visit(moment: Moment, ordered: np.ndarray, lead_times: np.ndarray) -> np.ndarray:
    """The paper's crew goes once, when the last part has come."""
    return np.where(ordered, moment.time + lead_times[ordered].max(initial=0), moment.booked)
