"""`policy.*` and `evaluator.*` keys that change nothing."""

from collections.abc import Iterator

from cbmstudy.farm import AgeReplacement, ConstantInterval, Evaluator, Farm, Numerical, Planner, Policy, Simulation
from cbmstudy.farm.policies.thresholds import ThresholdPolicy, TwoThreshold
from cbmstudy.models.farm.evaluation import has_replaceable_part


def policy_keys_without_effect(farm: Farm, policy: Policy) -> list[str]:
    return [f"{key} has no effect: {reason}" for key, reason in _of_policy(farm, policy)]


def evaluator_keys_without_effect(farm: Farm, policies: list[Policy], evaluator: Evaluator) -> list[str]:
    return [f"{key} has no effect: {reason}" for key, reason in _of_evaluator(farm, policies, evaluator)]


def _of_policy(farm: Farm, policy: Policy) -> Iterator[tuple[str, str]]:
    given = policy.model_dump(exclude_defaults=True)
    if not has_replaceable_part(farm):
        yield from ((f"policy.{key}", "no part of this farm can be replaced before it fails.") for key in given)
        return
    variables = {dimension.name for dimension in policy.search_space(farm)}
    if isinstance(policy, ConstantInterval) and "first_block" in given and not farm.project:
        yield "policy.first_block", "the long-run cost does not depend on it. Set farm.project.life."
    if isinstance(policy, AgeReplacement) and "age" in given and "age" not in variables:
        yield "policy.age", f"each component has its own. Use policy.{min(variables)}."
    if isinstance(policy, Planner):
        yield from _of_planner(farm, set(given) - variables)


def _of_planner(farm: Farm, given: set[str]) -> Iterator[tuple[str, str]]:
    resources = farm.all_resources.values()
    if "seasons" in given and not farm.weather:
        yield "policy.seasons", "the farm has no weather. Add farm.weather."
    if "charters" in given and not any(item.charter and item.count and not item.permanent for item in resources):
        yield "policy.charters", "no resource has a charter."
    for key in sorted(given - {"seasons", "charters"}):
        yield f"policy.{key}", "what it weighs costs nothing on this farm."


def _of_evaluator(farm: Farm, policies: list[Policy], evaluator: Evaluator) -> Iterator[tuple[str, str]]:
    has_two_kernels = farm.rules_in_force == "paper" and any(isinstance(item, ThresholdPolicy) for item in policies)
    if isinstance(evaluator, Simulation) and evaluator.kernel == "plain" and not has_two_kernels:
        yield "evaluator.kernel", "only the threshold policies under the paper's rules have two kernels."
    has_grids = any(isinstance(policy, TwoThreshold) for policy in policies)
    if isinstance(evaluator, Numerical) and evaluator.resolution != 1 and not has_grids:
        yield "evaluator.resolution", "it scales the grids of policy=two_threshold alone."
