"""How long and how often a farm is simulated."""

import math
from dataclasses import dataclass, replace

from cbmstudy.errors import InputError
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component
from cbmstudy.farm.spec.equipment import Equipment
from cbmstudy.farm.spec.logistics import Service

MAX_REPLICATIONS = 1_000_000
# A step is an inspection of one part, or a replacement under the paper's time-based policies.
MAX_STEPS = 2e10
_STEPS_PER_JOB = 40
_STEPS_PER_LOOK = 10  # at a damaged part

# The defaults, in mean lives of the longest-lived component.
_WARM_UP_LIVES = 6
_TURBINE_LIVES = 500
_REPLICATIONS = 16
# A large farm needs fewer lives and replications for the same precision, down to these.
_FULL_SIZE_TURBINES = 25
_LEAST_LIVES = 4
_LEAST_REPLICATIONS = 4
_LEAST_PROJECT_REPLICATIONS = 32
# In a very large farm the warm-up is most of a run. Lives that scatter as usual forget an all-new start sooner.
_SHORT_WARM_UP_LIVES = (3, 1.5)
_USUAL_SHAPES = (1, 4)
_TRIAL_STEPS = 2e7  # a farm with very many jobs gets fewer replications in a trial; the confirmation adds more


@dataclass(frozen=True)
class RunLength:
    """Each replication discards `warm_up` and a random share of `stagger`, then counts for `horizon`."""

    warm_up: float
    stagger: float
    horizon: float
    replications: int

    def span(self, farm: Farm, policy: Policy) -> float:
        """The longest that one replication runs."""
        window = self.block_window(farm, policy)
        return window[1] if window else self.warm_up + self.stagger + self.horizon

    def block_window(self, farm: Farm, policy: Policy) -> tuple[float, float] | None:
        """Blocks are counted over whole cycles, which leaves no bias."""
        if farm.project or not (dates := policy.block_dates()):
            return None
        t_ci, first = dates
        cycles = max(1, round(self.horizon / t_ci))
        if farm.rules_in_force == "paper":
            return first, (1 + cycles) * t_ci + (first - t_ci)
        if max(t_ci, first) > self.warm_up + self.stagger + self.horizon:
            return None  # no block falls within the run
        start = first + (max(0, math.ceil((self.warm_up - first) / t_ci)) + 0.5) * t_ci if self.warm_up else 0.0
        return start, start + cycles * t_ci

    def steps(self, farm: Farm, policy: Policy) -> float:
        """An upper estimate, over the whole range of any variable that is searched."""
        span, kinds, is_time_based = self.span(farm, policy), farm.types.values(), policy.is_time_based
        planned = [item.value or item.low for item in policy.search_space(farm) if item.log] if is_time_based else []
        parts = sum(kind.count * len(kind.parts) for kind in kinds)
        if farm.rules_in_force == "paper":
            times = [part.mean_life for part in farm.all_components] + planned
            if not is_time_based:
                times = [farm.inspection_interval, *(part.lead_time or farm.lead_time for part in farm.all_components)]
            return self.replications * parts * (1 + span / min(times))
        inspections = span / farm.inspection_interval if policy.monitors else 0.0
        steps = _STEPS_PER_JOB * _unplanned_jobs(farm, policy, span) + parts
        for kind in kinds:
            replaceable = kind.count * sum(part.count * part.is_replaceable for part in kind.components.values())
            steps += replaceable * (inspections + _STEPS_PER_JOB * span / min(planned, default=math.inf))
        for method in farm.detection.values() if policy.uses_findings(farm) else ():
            for count, part in farm.populations() if method.interval else ():
                damaged = min(1.0, sum(stage.lasts for stage in part.stages.values()) / part.mean_life)
                steps += _STEPS_PER_LOOK * count * damaged * span / (method.interval or math.inf)
        return self.replications * steps


def _unplanned_jobs(farm: Farm, policy: Policy | None, span: float) -> float:
    """Failures and services. Work that pauses counts once for each shift."""

    def windows(job: Component | Service, duration: float) -> float:
        resource = farm.resource_of(job)
        pauses = resource.shift or resource.max_wind or resource.max_wave
        return 1 + (min(duration, span) / farm.hour / min(resource.shift_hours, 12) if pauses else 0)

    jobs = sum(span / item.interval * windows(item, item.duration) for item in farm.services.values())
    jobs *= farm.turbine_count
    for count, part in farm.populations():
        failures = span / part.mean_life
        if part.repair == "minimal" and policy is not None:
            failures = max(failures, _minimal_repairs(farm, policy, part, span))
        if down := (0 if part.stock else part.lead_time or 0) + part.failure_duration:
            failures = min(failures, 1 + span / down)
        stopped = (part.stops or 0) * farm.turbine_count + (part.string or 0) / 2 if isinstance(part, Equipment) else 0
        jobs += count * failures * windows(part, part.failure_duration) * (1 + stopped / 4)
    return jobs


def _minimal_repairs(farm: Farm, policy: Policy, part: Component, span: float) -> float:
    oldest = max(part.age) + span
    if part.is_replaceable and policy.search_space(farm):
        limits = [item.value or item.high for item in policy.search_space(farm) if item.log and item.unit]
        oldest = min(oldest, max(limits) if policy.is_time_based else 3 * part.mean_life)
    return max(1.0, span / oldest) * math.exp(min(part.shape * math.log(oldest / part.scale), 100))


def settling_life(farm: Farm) -> float:
    """The life that a warm-up is counted in. Parts that fail at random need none."""
    return max((part.mean_life for _, part in farm.failing_items() if not part.rate), default=farm.year)


def run_length(farm: Farm, horizon: float | None, warm_up: float | None, replications: int | None) -> RunLength:
    """Fill in the defaults, which give every farm about the same precision."""
    life, turbines = max(component.mean_life for component in farm.all_components), farm.turbine_count
    # Equipment fails seldom and costs much, so a run must be long enough to meet as many of its faults.
    life = max(
        [
            life,
            *(part.mean_life * turbines / count for count, part in farm.populations() if isinstance(part, Equipment)),
        ]
    )
    if farm.project:
        if horizon or warm_up:
            key = "horizon" if horizon else "warm_up"
            raise InputError(f"evaluator.{key}: a project runs from today for farm.project.life. Remove this key.")
        usual = _REPLICATIONS * _TURBINE_LIVES * life / turbines / farm.project.life
        if farm.rules_in_force == "operations":
            usual = min(usual, _TRIAL_STEPS / (1 + _STEPS_PER_JOB * _unplanned_jobs(farm, None, farm.project.life)))
        usual = min(max(_LEAST_PROJECT_REPLICATIONS, usual), MAX_REPLICATIONS // 100)
        return RunLength(0.0, 0.0, farm.project.life, replications or math.ceil(usual))

    # Random failures have no age, so only wear, queues and stock need a warm-up. A random warm-up length removes the
    # periodic effect of an all-new start.
    settling = settling_life(farm)
    start = (_WARM_UP_LIVES * settling,) * 2 if warm_up is None else (warm_up, 0.0)
    has_usual_lives = all(_USUAL_SHAPES[0] <= part.shape <= _USUAL_SHAPES[1] for part in farm.all_components)
    if warm_up is None and not horizon and turbines >= _TURBINE_LIVES / _LEAST_LIVES and has_usual_lives:
        start = (_SHORT_WARM_UP_LIVES[0] * settling, _SHORT_WARM_UP_LIVES[1] * settling)
    length = RunLength(*start, horizon or life * max(_LEAST_LIVES, _TURBINE_LIVES / turbines), _REPLICATIONS)
    if turbines > _FULL_SIZE_TURBINES:
        as_precise = math.ceil(_REPLICATIONS * _TURBINE_LIVES * life / (turbines * length.horizon))
        length = replace(length, replications=min(max(as_precise, _LEAST_REPLICATIONS), _REPLICATIONS))
    if farm.rules_in_force == "operations" and not horizon:
        steps = _STEPS_PER_JOB * _unplanned_jobs(farm, None, length.horizon) * length.replications
        shortest = min(length.horizon, _LEAST_LIVES * settling)
        length = replace(length, horizon=max(length.horizon * min(1.0, _TRIAL_STEPS / (1 + steps)), shortest))
    return replace(length, replications=replications or length.replications)


def first_format_run_length(farm: Farm) -> dict[str, float]:
    """The defaults under which the studies in journals of format 1 were begun."""
    life = max(component.mean_life for component in farm.all_components)
    horizon = life * max(20, _TURBINE_LIVES / farm.turbine_count)
    if not farm.project:
        return {"horizon": horizon, "replications": _REPLICATIONS}
    return {"replications": min(max(256, math.ceil(_REPLICATIONS * horizon / farm.project.life)), 10_000)}
