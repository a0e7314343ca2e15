"""`evaluator=state_grid`: the scheme of Zuo (2024), section 3.5.

A part's state is its remaining life in whole intervals, and 0 means that it has failed. On this fixed clock the
turbines are independent, so one turbine's joint distribution serves for the farm: only the visit cost joins them.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np
from pydantic import Field

from cbmstudy.contract import Evaluation
from cbmstudy.errors import InputError
from cbmstudy.farm.evaluators.base import Evaluator
from cbmstudy.farm.evaluators.event_rates import inspection_metrics
from cbmstudy.farm.evaluators.refusals import on_paper, refuse_features, refuse_other_policies, refuse_other_predictions
from cbmstudy.farm.jit import cached
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.policies.threshold_rule import replace_riskiest
from cbmstudy.farm.risk import failure_risk, turbine_risk
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component
from cbmstudy.farm.spec.quantities import UNITS_PER_YEAR, Time

MAX_STATES = 4_000_000
MAX_UPDATES = 1e9  # states x iterations
_THESIS_LIFE_DAYS = 30 * 360
_MOST_OUTLIVING = 0.1
_UNMODELLED = (
    "project",
    "energy_price",
    "error_persistence",
    "inspection_cost",
    "bill_lead_time_failures",
    "monitor_during_lead_time",
)


class Counts(NamedTuple):
    """One turbine's expected events. The parts' and the stops are totals; `calls` has a chance for each iteration."""

    failures: np.ndarray
    preventive: np.ndarray
    stops: float
    calls: np.ndarray


class StateGrid(Evaluator):
    """The mean cost of an all-new farm over `iterations` inspections, which lie `typical_life / intervals` apart."""

    intervals: int = Field(20, ge=2, le=100_000)
    iterations: int = Field(80, ge=1, le=100_000)
    typical_life: Time | None = None

    def interval(self, farm: Farm) -> float:
        return (self.typical_life or _THESIS_LIFE_DAYS * farm.year / UNITS_PER_YEAR["day"]) / self.intervals

    def check(self, farm: Farm, policy: Policy) -> None:
        refuse_other_policies(policy, "state_grid")
        refuse_features(farm, "state_grid", _UNMODELLED)
        refuse_other_predictions(on_paper(farm, "state_grid"), policy, "state_grid")
        policy.check(farm)
        states = sum(float(self.intervals) ** len(kind.components) for kind in farm.types.values())
        if states > MAX_STATES:
            raise InputError(
                f"evaluator.intervals: evaluator=state_grid would need {states:.1e} states (intervals to the power of "
                f"a turbine's components), and its limit is {MAX_STATES:.0e}. Lower it, or use evaluator=simulation."
            )
        if states * self.iterations > MAX_UPDATES:
            raise InputError(
                f"evaluator.iterations: at most {int(MAX_UPDATES / states):,} for {states:,.0f} states. "
                "Lower it or evaluator.intervals, or use evaluator=simulation."
            )
        life = self.interval(farm) * self.intervals
        needed = max(part.scale * (-math.log(_MOST_OUTLIVING)) ** (1 / part.shape) for part in farm.all_components)
        if life < needed:
            raise InputError(
                f"evaluator.typical_life: the grid ends at {life:,.0f} {farm.time_unit}s, and over "
                f"{_MOST_OUTLIVING:.0%} of a component's lives are longer. Raise it to {math.ceil(needed):,} or more."
            )

    def evaluate(self, farm: Farm, policy: Policy, seed: int = 0, effort: int = 1) -> Evaluation:
        self.check(farm, policy)
        d1, d2, _ = policy.parameters()
        kinds, interval = farm.types.values(), self.interval(farm)
        counts = [self._follow(list(kind.components.values()), interval, d1, d2) for kind in kinds]
        no_visit = np.prod([(1 - own.calls) ** kind.count for kind, own in zip(kinds, counts, strict=True)], axis=0)
        horizon = self.iterations * interval
        metrics = inspection_metrics(
            farm,
            failures=np.concatenate([own.failures for own in counts]) / horizon,
            preventive=np.concatenate([own.preventive for own in counts]) / horizon,
            stops=[own.stops / horizon for own in counts],
            visits=float(np.sum(1 - no_visit)) / horizon,
            inspections=1 / interval,
            monitors=policy.monitors,
        )
        return Evaluation(metrics)

    def assumptions(self, farm: Farm, policy: Policy) -> list[str]:
        return [
            f"evaluator=state_grid is the scheme of Zuo (2024): an all-new farm, {self.iterations} inspections "
            f"{self.interval(farm):,.4g} {farm.time_unit}s apart, and remaining lives known to one interval. "
            "Its costs and thresholds do not carry over to a real farm: use evaluator=simulation or numerical for that."
        ]

    def _follow(self, components: list[Component], interval: float, d1: float, d2: float) -> Counts:
        size, shape = self.intervals, (self.intervals,) * len(components)
        remaining = np.indices(shape, dtype=np.int32).reshape(len(components), -1).T
        failed, preventive = remaining == 0, np.zeros(remaining.shape, bool)
        if d1 < 1:
            risks = np.array([_risks(component, size, interval) for component in components])
            _decide(remaining, risks, d1, d2, np.zeros(len(components)), preventive)
        replaced = failed | preventive
        calls = replaced.any(axis=1)
        # A kept part moves one interval on. That leaves the top state empty, to hold the new parts for a moment.
        successors = np.ravel_multi_index(tuple(np.where(replaced, size - 1, remaining - 1).T), shape)

        lives = [_life_chances(component, size, interval) for component in components]
        chances = reduce(np.multiply.outer, lives).ravel()
        occupancy, call_chances = np.zeros(len(chances)), np.zeros(self.iterations)
        for iteration in range(self.iterations):
            occupancy += chances
            call_chances[iteration] = min(1.0, chances @ calls)
            chances = np.bincount(successors, chances, len(chances))
            for axis, life in enumerate(lives):
                along = chances.reshape(size**axis, size, -1)
                new = along[:, -1:] * life[:, None]
                along[:, -1] = 0
                along += new
        stops = occupancy @ (calls & ~failed.any(axis=1))
        return Counts(occupancy @ failed, occupancy @ preventive, float(stops), call_chances)


def _life_chances(component: Component, intervals: int, interval: float) -> np.ndarray:
    """Equations 6 and 7: the chance of a life that ends in each interval. The last one has no end."""
    with np.errstate(over="ignore"):
        survival = np.exp(-((interval * np.arange(intervals) / component.scale) ** component.shape))
    return -np.diff(survival, append=0.0)


def _risks(component: Component, intervals: int, interval: float) -> list[float]:
    """Equation 12 for each remaining life. The thesis counts age up to failure at the typical life."""
    life = intervals * interval
    sd, lead_time = component.prediction_sd, component.lead_time
    return [0.0, *(failure_risk(life - left * interval, life, sd, lead_time) for left in range(1, intervals))]


@cached
def _decide(
    remaining: np.ndarray, risks: np.ndarray, d1: float, d2: float, scratch: np.ndarray, preventive: np.ndarray
) -> None:
    for state in range(len(remaining)):
        for part in range(len(scratch)):
            scratch[part] = risks[part, remaining[state, part]]
        if turbine_risk(scratch) > d1:
            replace_riskiest(scratch, d2, preventive[state])
