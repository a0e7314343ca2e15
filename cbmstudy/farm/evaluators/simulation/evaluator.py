"""`evaluator=simulation`."""

import math
from dataclasses import replace
from typing import Literal

from pydantic import Field

from cbmstudy.contract import Evaluation
from cbmstudy.errors import InputError
from cbmstudy.farm import seasons, site
from cbmstudy.farm.evaluators.base import Evaluator
from cbmstudy.farm.evaluators.simulation.replications import Run, available_threads, replicate
from cbmstudy.farm.evaluators.simulation.run_length import MAX_REPLICATIONS, MAX_STEPS, RunLength, run_length
from cbmstudy.farm.evaluators.simulation.summary import summarize
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.quantities import Time, TimeOrZero

_MOST_EFFORT = 256
_DOUBTFUL_HOURS = 20  # nothing is done to every turbine more often than daily
_CONFIRMATION_STEPS = 2e9  # under `operations`: some ten seconds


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

    def rules(self, farm: Farm) -> str:
        return farm.rules_in_force

    def check(self, farm: Farm, policy: Policy) -> None:
        if type(policy).decision_rule is Policy.decision_rule:
            policy.decision_rule(farm)
        policy.check(farm)
        for name in farm.all_resources:
            site.weather_windows(farm, name)
        seasons.check_seasons(farm)
        for kind in farm.types.values():
            site.mean_output(farm, kind)
        shared = ((f"farm.equipment.{name}", item) for name, item in farm.equipment.items())
        for key, part in (*farm.keyed_components(), *shared) if not farm.project and not self.horizon else ():
            if part.repair == "minimal" and part.shape > 1 and not (policy.is_preventive and part.is_replaceable):
                raise InputError(
                    f"{key}.repair: a part that is only ever repaired fails more and more often, so it has no long-run "
                    "cost. Set farm.project.life, or use a policy that replaces it."
                )
        length = self.run_length(farm)
        if (steps := length.steps(farm, policy)) > MAX_STEPS:
            key, remedy = self._cause_of_size(farm, policy, length)
            raise InputError(
                f"{key}: one evaluation would take {steps:.1e} steps (parts x inspections or jobs x replications), "
                f"and the limit is {MAX_STEPS:.0e}. {remedy}"
            )

    def _cause_of_size(self, farm: Farm, policy: Policy, length: RunLength) -> tuple[str, str]:
        """The key that makes a run too long, and the remedy."""
        usual = Simulation().run_length(farm)
        if replace(length, replications=usual.replications).steps(farm, policy) <= MAX_STEPS:
            return "evaluator.replications", "Lower it."
        if (dates := policy.block_dates()) and dates[0] > length.horizon and not farm.project:
            return "policy.t_ci", "A run covers whole intervals: shorten it, or use policy=run_to_failure."
        times = {f"farm.services.{name}.interval": item.interval for name, item in farm.services.items()}
        times |= {f"{key}.{'rate' if part.rate else 'scale'}": part.mean_life for key, part in farm.keyed_components()}
        for name, method in farm.detection.items() if policy.uses_findings(farm) else ():
            times[f"farm.detection.{name}.interval"] = method.interval or math.inf
        times |= {"farm.inspection_interval": farm.inspection_interval} if policy.monitors else {}
        if times[key := min(times, key=times.__getitem__)] < _DOUBTFUL_HOURS * farm.hour:
            every = f"{times[key] / farm.hour:.3g} hours"
            return (
                key,
                f"It means once every {every} on each turbine. Check its unit: a plain time is in {farm.time_unit}s.",
            )
        key = "farm.project.life" if farm.project else "evaluator.horizon"
        return key, "Lower it, the warm-up or the replications, or inspect less often."

    def max_effort(self, farm: Farm, policy: Policy) -> int:
        length = self.run_length(farm)
        steps = MAX_STEPS if farm.rules_in_force == "paper" else _CONFIRMATION_STEPS
        return max(
            1, int(min(_MOST_EFFORT, steps / length.steps(farm, policy), MAX_REPLICATIONS / length.replications))
        )

    def evaluate(
        self, farm: Farm, policy: Policy, seed: int = 0, effort: int = 1, truth: Farm | None = None
    ) -> Evaluation:
        """The policy believes `farm`. Lives and costs follow `truth`, the same farm with other figures, if given."""
        run = self.run_of(farm, policy, seed, effort, truth)
        return summarize(run, replicate(run, self.threads or available_threads()))

    def run_of(self, farm: Farm, policy: Policy, seed: int, effort: int = 1, truth: Farm | None = None) -> Run:
        self.check(farm, policy)
        length = self.run_length(farm)
        length = replace(length, replications=length.replications * effort)
        return Run(farm, policy, length, seed, truth, self.kernel == "plain")
