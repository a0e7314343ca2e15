"""How long and how often a farm is simulated."""

import math
from dataclasses import dataclass

from cbmstudy.errors import InputError
from cbmstudy.farm.policies.base import InspectionPolicy, Policy
from cbmstudy.farm.spec import Farm

MAX_REPLICATIONS = 1_000_000
# Steps are inspections of one part, or its replacements under a time-based policy.
MAX_STEPS = 2e10

# The defaults, in mean lives of the longest-lived component.
_WARM_UP_LIVES = 6
_LEAST_LIVES = 20
_TURBINE_LIVES = 500
_REPLICATIONS = 16
_LEAST_PROJECT_REPLICATIONS = 256


@dataclass(frozen=True)
class RunLength:
    """Each replication discards `warm_up` and a random share of `stagger`, then counts for `horizon`."""

    warm_up: float
    stagger: float
    horizon: float
    replications: int

    def steps(self, farm: Farm, policy: Policy) -> float:
        times = [component.mean_life for component in farm.all_components]
        if isinstance(policy, InspectionPolicy):
            times = [farm.inspection_interval, *(part.lead_time or farm.lead_time for part in farm.all_components)]
        else:
            times += [dimension.value or dimension.low for dimension in policy.search_space(farm)]
        parts = sum(kind.count * len(kind.components) for kind in farm.types.values())
        return self.replications * parts * (1 + (self.warm_up + self.stagger + self.horizon) / min(times))


def run_length(farm: Farm, horizon: float | None, warm_up: float | None, replications: int | None) -> RunLength:
    """Fill in the defaults, which give every farm about the same precision."""
    life = max(component.mean_life for component in farm.all_components)
    usual_horizon = life * max(_LEAST_LIVES, _TURBINE_LIVES / farm.turbine_count)
    if farm.project:
        if horizon or warm_up:
            key = "horizon" if horizon else "warm_up"
            raise InputError(f"evaluator.{key}: a project runs from today for farm.project.life. Remove this key.")
        as_much = math.ceil(_REPLICATIONS * usual_horizon / farm.project.life)
        usual = min(max(_LEAST_PROJECT_REPLICATIONS, as_much), MAX_REPLICATIONS // 100)
        return RunLength(0.0, 0.0, farm.project.life, replications or usual)
    # Staggered starts average out any rhythm that is left from the all-new start.
    start = (_WARM_UP_LIVES * life,) * 2 if warm_up is None else (warm_up, 0.0)
    return RunLength(*start, horizon or usual_horizon, replications or _REPLICATIONS)
