"""Warnings that a study's answer rests on rules or a workload that the reader may not expect."""

from collections.abc import Iterator, Mapping

from cbmstudy.farm import Evaluator, Farm, Numerical, Policy, RunToFailure, Simulation, site
from cbmstudy.farm.analysis.key_effects import keys_without_effect, without_effect
from cbmstudy.farm.spec.quantities import HOURS_PER_YEAR
from cbmstudy.models.farm.search.evaluation import can_act, handles
from cbmstudy.models.farm.search.never import ENDLESS_AGE
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.notices import Notice

_TOLERATED_GAP = 0.04  # Tian's own farm has 2.5%
_MISSED_SERVICES = 0.05
_BUSY_SHARE = 0.5
_FULL_USE = 0.9
_LONG_QUEUE = 0.5  # jobs for each turbine
_LONG_WAIT = 0.1  # of a turbine's time


def farm_warnings(farm: Farm, evaluator: Evaluator, policies: list[Policy]) -> list[str]:
    weather = site.weather_of(farm)
    return [
        *applied_rules_warnings(farm, evaluator),
        *keys_without_effect(farm, evaluator.rules(farm)),
        *_late_start_warnings(farm),
        *_idle_hire_warnings(farm),
        *_unused_detection_warnings(farm, policies),
        *(weather.warnings if weather else ()),
        *evaluator_keys_without_effect(farm, policies, evaluator),
    ]


def _late_start_warnings(farm: Farm) -> Iterator[Notice]:
    """The rule was made for boats. A wave limit shows that a resource is one."""
    for name, resource in farm.all_resources.items():
        if resource.makes_trips and not resource.max_wave and "leaves" not in resource.model_fields_set:
            key = f"farm.resources.{name}.leaves"
            text = (
                f"{name} has a shift and a travel time, so its teams leave only as the shift starts, and a fault in "
                f"the morning waits for the next day. For a van, set {key}=any_time; to keep this rule, shift_start."
            )
            yield Notice(text, "leaves_at_shift_start", key)


def _idle_hire_warnings(farm: Farm) -> Iterator[Notice]:
    for name, resource in farm.resources.items():
        needed = max((job.technicians for job in farm.all_jobs if job.resource == name), default=0)
        is_short = farm.technicians and farm.technicians.at_work < needed * farm.turbine_count
        if is_short and resource.count is None and resource.day_rate and not resource.permanent:
            key = f"farm.resources.{name}.count"
            text = (
                f"{name} has no count, so a unit is hired for each turbine with work, even while it waits for "
                f"technicians. That makes shared visits look dear. Set {key} to the units that you would hire."
            )
            yield Notice(text, "idle_hire", key)


def _unused_detection_warnings(farm: Farm, policies: list[Policy]) -> Iterator[Notice]:
    if farm.detection and not any(policy.uses_findings(farm) for policy in policies):
        text = (
            "farm.detection has no effect: no policy here acts on findings. Use policy=on_condition or model=compare."
        )
        yield Notice(text, "no_effect", "farm.detection")


def applied_rules_warnings(farm: Farm, evaluator: Evaluator) -> list[str]:
    if evaluator.rules(farm) == farm.rules_in_force:
        return []
    text = (
        "The farm has the operations rules, but this evaluator models only the paper's, so those were applied. They "
        "do not treat all policies alike. Use evaluator=simulation for the farm's own rules."
    )
    return [Notice(text, "other_rules", "evaluator")]


def unequal_rules_warnings(farm: Farm, evaluator: Evaluator) -> list[str]:
    """The paper's rules run the time-based and the inspection policies in two different simulators."""
    if farm.rules_in_force != "paper" or not (reasons := list(_inequalities(farm, evaluator))):
        return []
    remedy = "farm.rules=operations" + ("" if isinstance(evaluator, Simulation) else " and evaluator=simulation")
    text = "The paper's rules do not treat the policies alike on this farm, so savings may be far off"
    return [Notice(f"{text}: {'; '.join(reasons)}. Set {remedy}.", "unequal_rules", "farm.rules")]


def _inequalities(farm: Farm, evaluator: Evaluator) -> Iterator[str]:
    method = Simulation() if isinstance(evaluator, Simulation) else Numerical()
    policies = RunToFailure(), ENDLESS_AGE
    if all(handles(method, farm, policy) for policy in policies):
        inspected, timed = (method.evaluate(farm, policy).metrics["cost_rate"] for policy in policies)
        if abs(timed - inspected) > _TOLERATED_GAP * min(timed, inspected):
            yield (
                f"never replacing anything costs {inspected:,.0f} {farm.rate_unit} as an inspection policy, "
                f"and {timed:,.0f} as a time-based one"
            )
    if len({component.lead_time for component in farm.all_components}) > 1:
        yield "the lead times differ, and only the inspection policies wait for the slowest part"
    if farm.project:
        yield "the policies do not see the project's end"


def backlog_warnings(farm: Farm, metrics: Mapping[str, float]) -> list[str]:
    signs, keys = [], []
    for name, resource in farm.all_resources.items():
        use, queue = (metrics.get(f"{figure}.{name}", 0.0) for figure in ("utilisation", "jobs_waiting"))
        # A chartered unit is called for its work, so it is fully used even where there is little.
        is_full = resource.permanent and use >= _FULL_USE
        if resource.count and (is_full or queue >= max(_LONG_QUEUE * farm.turbine_count, 5)):
            signs.append(
                f"{queue:,.1f} jobs wait for {name} on average, and its teams are busy {use:.0%} of their time"
            )
            keys.append(f"farm.resources.{name}.count")
    counted = [name for name, resource in farm.all_resources.items() if resource.count and resource.permanent]
    if (hours := metrics.get("downtime_hours.technicians", 0.0)) >= _LONG_WAIT / 2 * HOURS_PER_YEAR:
        signs.append(f"each turbine stands {hours:,.0f} hours a year waiting for technicians")
        keys.insert(0, "farm.technicians.count")
    if counted and (hours := metrics.get("downtime_hours.resource", 0.0)) >= _LONG_WAIT * HOURS_PER_YEAR:
        signs.append(f"each turbine stands {hours:,.0f} hours a year waiting for a crew, crane or vessel")
    if (missed := metrics.get("missed_services_share", 0.0)) >= _MISSED_SERVICES:
        signs.append(f"{missed:.0%} of the services are missed, and cost nothing here")
    if not signs:
        return []
    remedy = f"Raise {' or '.join(keys)}" if keys else "Add resources or technicians"
    text = f"The farm cannot keep up with its work: {'; '.join(signs)}. {remedy}; model.vary searches how many."
    return [Notice(text, "backlog", keys[0] if keys else "")]


def free_downtime_warnings(settings: FarmSettings, varied: list[str]) -> list[str]:
    if settings.farm.energy_price or settings.min_availability or "energy_price" in varied:
        return []
    text = "model.vary: a standing turbine costs nothing here, so fewer boats, technicians and spares always win."
    remedy = "Set farm.energy_price, or a floor with model.min_availability."
    return [Notice(f"{text} {remedy}", "free_downtime", "farm.energy_price")]


def busy_crew_warnings(farm: Farm, policy: Policy, visits_per_year: float) -> list[str]:
    share = min(1.0, visits_per_year * farm.lead_time / farm.year)
    pauses = farm.rules_in_force == "paper" and not farm.monitor_during_lead_time
    if not pauses or policy.array_decision() is None or share < _BUSY_SHARE:
        return []
    text = f"A crew is on its way about {share:.0%} of the time, and no turbine is inspected meanwhile."
    key = "farm.monitor_during_lead_time"
    return [Notice(f"{text} If monitoring in fact goes on, set {key}=true.", "busy_crew", key)]


def policy_keys_without_effect(farm: Farm, policy: Policy) -> list[Notice]:
    given = policy.model_dump(exclude_defaults=True)
    reasons = dict.fromkeys(given, "no part of this farm can be replaced before it fails.")
    if can_act(farm, policy):
        reasons = policy.keys_without_effect(farm)
    return without_effect({f"policy.{key}": reason for key, reason in reasons.items()})


def evaluator_keys_without_effect(farm: Farm, policies: list[Policy], evaluator: Evaluator) -> list[Notice]:
    thresholds, reasons = [policy.risk_thresholds() for policy in policies], {}
    has_two_kernels = farm.rules_in_force == "paper" and any(item is not None for item in thresholds)
    if isinstance(evaluator, Simulation) and evaluator.kernel == "plain" and not has_two_kernels:
        reasons["evaluator.kernel"] = "only the threshold policies under the paper's rules have two kernels."
    if isinstance(evaluator, Numerical) and evaluator.resolution != 1 and not any(thresholds):
        reasons["evaluator.resolution"] = "it scales the grids of policy=two_threshold alone."
    return without_effect(reasons)
