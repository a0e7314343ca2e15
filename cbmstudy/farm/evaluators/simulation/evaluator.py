"""`evaluator=simulation`."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from cbmstudy.contract import Evaluation
from cbmstudy.errors import InputError
from cbmstudy.farm.evaluators.base import Evaluator
from cbmstudy.farm.evaluators.metrics import cost_metrics
from cbmstudy.farm.evaluators.simulation.replications import available_threads, replicate
from cbmstudy.farm.evaluators.simulation.run_length import MAX_REPLICATIONS, MAX_STEPS, RunLength, run_length
from cbmstudy.farm.policies.base import InspectionPolicy, Policy
from cbmstudy.farm.policies.time_based import AgeReplacement, ConstantInterval
from cbmstudy.farm.spec import Farm, Time, TimeOrZero

_MOST_EFFORT = 256


class Simulation(Evaluator):
    """Monte Carlo on common random numbers. Keys left as None are sized to the farm and the machine."""

    horizon: Time | None = None
    warm_up: TimeOrZero | None = None
    replications: int | None = Field(None, ge=1, le=MAX_REPLICATIONS)
    # Neither changes a result, so neither is part of a study's identity.
    kernel: Literal["tuned", "plain"] = Field("tuned", exclude=True)
    threads: int | None = Field(None, ge=1, le=1024, exclude=True)

    def run_length(self, farm: Farm) -> RunLength:
        return run_length(farm, self.horizon, self.warm_up, self.replications)

    def check(self, farm: Farm, policy: Policy) -> None:
        if not isinstance(policy, InspectionPolicy | ConstantInterval | AgeReplacement):
            raise InputError("policy: evaluator=simulation needs an InspectionPolicy. Derive the policy from that.")
        policy.check(farm)
        if (steps := self.run_length(farm).steps(farm, policy)) > MAX_STEPS:
            key = "farm.project.life" if farm.project else "evaluator.horizon"
            raise InputError(
                f"{key}: one evaluation would take {steps:.1e} steps (parts x inspections x replications), and the "
                f"limit is {MAX_STEPS:.0e}. Lower it, the warm-up or the replications, or inspect less often."
            )

    def max_effort(self, farm: Farm, policy: Policy) -> int:
        length = self.run_length(farm)
        return max(
            1, int(min(_MOST_EFFORT, MAX_STEPS / length.steps(farm, policy), MAX_REPLICATIONS / length.replications))
        )

    def evaluate(self, farm: Farm, policy: Policy, seed: int = 0, effort: int = 1) -> Evaluation:
        self.check(farm, policy)
        length = self.run_length(farm)
        length = replace(length, replications=length.replications * effort)
        tallies = replicate(farm, policy, length, seed, self.kernel == "plain", self.threads or available_threads())
        return _summarize(farm, policy, tallies)


def _summarize(farm: Farm, policy: Policy, tallies: np.ndarray) -> Evaluation:
    window = tallies["end"] - tallies["start"]
    # With discounting, a cost rate is the level payment that has the same present value.
    discount = math.log1p(farm.project.discount_rate) / farm.year if farm.project else 0.0
    annuity = -np.expm1(-discount * window) / discount if discount else window
    kinds = farm.types.values()

    booked = ["failure_cost", "preventive_cost", "turbine_cost", "visit_cost"]
    booked += ["inspection_cost"] if any(kind.inspection_cost for kind in kinds) else []
    booked += ["lost_revenue"] if farm.energy_price else []
    costs = {f"{name}_rate": tallies[name] / annuity for name in booked}
    if yearly := sum(kind.count * (kind.monitoring_cost or 0) for kind in kinds):
        costs["monitoring_cost_rate"] = np.full(len(tallies), yearly / farm.year if policy.monitors else 0.0)
    samples = np.sum(list(costs.values()), axis=0)

    events = {name: np.mean(tallies[name] / window) for name in ("failures", "preventive", "stops", "visits")}
    metrics = cost_metrics(farm, {name: cost.mean() for name, cost in costs.items()}, **events)
    sampled = {"cost_rate": samples, "availability": 1 - tallies["downtime"] / window / farm.turbine_count}
    if any(kind.rated_power for kind in kinds):
        metrics["lost_energy_per_year"] = float(np.mean(tallies["lost_energy"] / window)) * farm.year
    if farm.project:
        sampled["net_present_cost"] = samples * annuity
        for percent in (10, 50, 90):
            metrics[f"net_present_cost_p{percent}"] = float(np.percentile(samples * annuity, percent))
    for name, values in sampled.items():
        metrics.setdefault(name, float(values.mean()))
        if len(values) > 1:
            metrics[f"{name}_se"] = Evaluation(samples=values).standard_error
    return Evaluation(metrics, samples)
