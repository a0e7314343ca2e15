"""What each input does to the cost, one at a time, on common random numbers.

The policy goes on believing the nominal inputs. So a price moves the cost in proportion to what is paid at that price,
and only the lives, the times and the prediction errors need simulations of their own.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from cbmstudy.contract import Evaluation
from cbmstudy.farm.analysis.inputs import COST_KEYS, TIME_KEYS, Input, inputs_of, scaled
from cbmstudy.farm.evaluators.simulation.replications import COMPONENT_TOTALS, Run, replicate
from cbmstudy.farm.evaluators.simulation.summary import summarize

DEFAULT_CHANGE = 0.2
MOST_SIMULATED = 24
_NAMES = {
    "scale": "life (Weibull scale)",
    "shape": "Weibull shape",
    "rate": "failure rate",
    "failure_cost": "failure cost",
    "preventive_cost": "preventive cost",
    "prediction_sd": "prediction error",
    "lead_time": "lead time",
    "failure_duration": "repair time",
    "preventive_duration": "preventive work time",
}
_PRICES = {
    "visit_cost_rate": "cost of a visit",
    "turbine_cost_rate": "cost of a turbine stop",
    "inspection_cost_rate": "cost of an inspection",
    "monitoring_cost_rate": "cost of monitoring",
    "lost_revenue_rate": "energy price",
    "technician_cost_rate": "technicians' pay",
    "holding_cost_rate": "cost of holding spares",
    "service_cost_rate": "cost of services",
    "repair_cost_rate": "cost of repairing damage",
    "detection_cost_rate": "cost of detection",
    "fixed_cost_rate": "fixed cost",
}
_RESOURCE = "resource_cost_rate."


@dataclass(frozen=True)
class Effect:
    """The input is multiplied by each of `factors`, and the cost rate `changes` by so much, give or take `error`."""

    name: str
    is_stated: bool
    factors: tuple[float, float]
    changes: tuple[float, float]
    error: float = 0.0

    @property
    def swing(self) -> float:
        return max(0, *self.changes) - min(0, *self.changes)


def effects(run: Run, metrics: Mapping[str, float], replications: int, threads: int = 1) -> list[Effect]:
    """Widest first. `metrics` are the run's own, confirmed. The simulations share `replications` between them."""
    inputs = moved(run)
    simulated = [item for item in inputs if item.key not in COST_KEYS]
    each = max(2, 2 * replications // least_replications(run))
    shared = _with_replications(run, each)
    nominal = summarize(shared, replicate(shared, threads))
    # What is paid for each component is only counted, so it gets more replications than a comparison does.
    counted = replicate(_with_replications(run, 3 * each), threads).components.sum(axis=0)
    totals = dict(zip(COMPONENT_TOTALS, counted.T, strict=True))
    paid = _paid(run, totals, metrics)

    found = [
        _of_price(_name(item), float(paid[item.key][list(item.places)].sum()), item.sd)
        for item in inputs
        if item.key in COST_KEYS
    ]
    found += [_of_price(name, metrics.get(metric, 0.0)) for metric, name in _PRICES.items()]
    found += [
        _of_price(f"{metric.removeprefix(_RESOURCE)} hire cost", cost)
        for metric, cost in metrics.items()
        if metric.startswith(_RESOURCE)
    ]
    weight = np.sum([totals[name] / (totals[name].sum() or 1) for name in ("spent", "failures")], axis=0)
    simulated.sort(
        key=lambda item: -(item.sd or DEFAULT_CHANGE / 2) * weight[list(item.places)].sum() * _reach(run, item)
    )
    found += [_simulated(shared, item, nominal, threads) for item in simulated[:MOST_SIMULATED]]
    return sorted((effect for effect in found if effect.swing), key=lambda effect: -effect.swing)


def least_replications(run: Run) -> int:
    """Two for each side of each simulated input, and eight at the nominal inputs."""
    return 4 * min(sum(item.key not in COST_KEYS for item in moved(run)), MOST_SIMULATED) + 8


def moved(run: Run) -> list[Input]:
    """Lead times and durations are among them under `operations`."""
    inputs = inputs_of(run.farm, times=run.farm.rules_in_force == "operations")
    return [item for item in inputs if item.key != "prediction_sd" or run.policy.monitors]


def _reach(run: Run, item: Input) -> float:
    """For ranking only: a life moves all of its component's cost, and a time about half of its share of it."""
    if item.key not in TIME_KEYS:
        return 1.0
    _, part = run.farm.failing_items()[item.places[0]]
    return item.value / sum(getattr(part, key) for key in TIME_KEYS) / 2


def _with_replications(run: Run, replications: int) -> Run:
    return replace(run, length=replace(run.length, replications=replications))


def _paid(run: Run, totals: Mapping[str, np.ndarray], metrics: Mapping[str, float]) -> dict[str, np.ndarray]:
    """The confirmed cost rates of failures and of preventive parts, shared out over the components."""
    paid = {}
    for key, count in zip(COST_KEYS, ("failures", "preventive"), strict=True):
        bills = totals[count] * [getattr(part, key) for _, part in run.farm.failing_items()]
        paid[key] = metrics.get(f"{key}_rate", 0.0) * bills / (bills.sum() or 1)
    return paid


def _name(item: Input) -> str:
    return f"{item.component} {_NAMES[item.key]}"


def _factors(sd: float) -> tuple[float, float]:
    return (math.exp(-1.96 * sd), math.exp(1.96 * sd)) if sd else (1 - DEFAULT_CHANGE, 1 + DEFAULT_CHANGE)


def _of_price(name: str, paid: float, sd: float = 0.0) -> Effect:
    low, high = _factors(sd)
    return Effect(name, bool(sd), (low, high), (paid * (low - 1), paid * (high - 1)))


def _simulated(run: Run, item: Input, nominal: Evaluation, threads: int) -> Effect:
    changes, errors = [], []
    for factor in _factors(item.sd):
        changed = replace(run, truth=scaled(run.farm, [item], [factor]))
        samples = summarize(changed, replicate(changed, threads)).samples
        assert samples is not None and nominal.samples is not None
        changes.append(float(np.mean(samples - nominal.samples)))
        errors.append(Evaluation(samples=samples - nominal.samples).standard_error)
    return Effect(_name(item), bool(item.sd), _factors(item.sd), (changes[0], changes[1]), max(errors))
