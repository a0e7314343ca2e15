"""The threshold policies' long-run costs: each type of turbine on its own, on the clock that the others set."""

from collections.abc import Sequence

import numpy as np

from cbmstudy.farm.evaluators.event_rates import inspection_metrics
from cbmstudy.farm.evaluators.numerical.crew import Callers, Clock, shared_clock
from cbmstudy.farm.evaluators.numerical.histories import Histories
from cbmstudy.farm.evaluators.numerical.pairs import Pairs
from cbmstudy.farm.evaluators.numerical.part import Part
from cbmstudy.farm.evaluators.numerical.turbine import Chain, Rates
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import TurbineType

# Of the fixed point between the chains, the clock and the pairs. A tolerance in its place would put steps in the cost.
_ROUNDS = 3


class _Turbine:
    """One type of turbine, through the rounds."""

    def __init__(self, kind: TurbineType, farm: Farm, d1: float, d2: float, resolution: float) -> None:
        self.count, self.resolution = kind.count, resolution
        self.parts = [Part(component, farm, d1, d2, resolution) for component in kind.components.values()]
        self.pairs = Pairs(self.parts, d1, resolution) if d1 < 1 and len(self.parts) > 1 else None
        self.callers = Callers(kind.count, 0, sum(1 / component.mean_life for component in kind.components.values()))
        self.chain: Chain | None = None

    def settle(self, clock: Clock) -> Rates:
        unwarned: Sequence[np.ndarray | None] = [None] * len(self.parts)
        if self.pairs and self.chain:
            unwarned = self.pairs.log_unwarned(self.chain, clock.mean_step)
        parts = [Histories(part, clock, own, self.resolution) for part, own in zip(self.parts, unwarned, strict=True)]
        self.chain = Chain(parts, clock, self.resolution)
        rates = self.chain.rates()
        self.callers = Callers(self.count, rates.failure_calls, rates.warning_calls)
        return rates


def two_threshold_metrics(farm: Farm, d1: float, d2: float, resolution: float) -> dict[str, float]:
    turbines = [_Turbine(kind, farm, d1, d2, resolution) for kind in farm.types.values()]
    clock, met = _clocks(farm, [turbine.callers for turbine in turbines])
    for _ in range(_ROUNDS):
        rates = [turbine.settle(own) for turbine, own in zip(turbines, met, strict=True)]
        clock, met = _clocks(farm, [turbine.callers for turbine in turbines])
    return _metrics(farm, rates, clock, monitors=True)


def run_to_failure_metrics(farm: Farm) -> dict[str, float]:
    """Each part renews on its own: after its life, the wait for an inspection, and the lead time."""
    kinds = farm.types.values()
    counts = [kind.count for kind in kinds for _ in kind.components]
    cycles = np.array([component.mean_life + (component.lead_time or 0) for component in farm.all_components])
    waits = np.zeros(len(cycles))
    for _ in range(_ROUNDS):
        failures = 1 / (cycles + waits)
        clock, met = _clocks(farm, [Callers(count, rate, 0) for count, rate in zip(counts, failures, strict=True)])
        waits = np.array([own.mean_wait for own in met])
    by_type = np.split(failures, np.cumsum([len(kind.components) for kind in kinds])[:-1])
    return _metrics(farm, [Rates(own, 0 * own, 0, own.sum(), 0) for own in by_type], clock, monitors=False)


def _clocks(farm: Farm, callers: Sequence[Callers]) -> tuple[Clock, list[Clock]]:
    lead_time = farm.all_components[0].lead_time or farm.lead_time
    busy = farm.inspection_interval if farm.monitor_during_lead_time else lead_time
    return shared_clock(farm.inspection_interval, busy, callers)


def _metrics(farm: Farm, rates: Sequence[Rates], clock: Clock, monitors: bool) -> dict[str, float]:
    failures = np.concatenate([own.failures for own in rates])
    preventive = np.concatenate([own.preventive for own in rates])
    stops = [own.stops for own in rates]
    return inspection_metrics(
        farm, failures, preventive, stops, clock.visit_chance / clock.mean_step, 1 / clock.mean_step, monitors
    )
