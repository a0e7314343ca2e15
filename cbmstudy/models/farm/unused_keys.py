"""`policy.*` and `evaluator.*` keys that change nothing."""

from cbmstudy.farm import Evaluator, Farm, Numerical, Policy, Simulation
from cbmstudy.farm.analysis.key_effects import without_effect
from cbmstudy.models.farm.evaluation import has_replaceable_part
from cbmstudy.notices import Notice


def policy_keys_without_effect(farm: Farm, policy: Policy) -> list[Notice]:
    given = policy.model_dump(exclude_defaults=True)
    reasons = dict.fromkeys(given, "no part of this farm can be replaced before it fails.")
    if has_replaceable_part(farm):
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
