"""`evaluator=numerical`."""

from cbmstudy.contract import Evaluation
from cbmstudy.errors import InputError
from cbmstudy.farm.evaluators.base import Evaluator
from cbmstudy.farm.evaluators.numerical.time_based import age_metrics, constant_interval_metrics
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.policies.time_based import AgeReplacement, ConstantInterval
from cbmstudy.farm.spec import Farm, Time


class Numerical(Evaluator):
    """Long-run costs without sampling. `renewal_step` counts failures by Jardine's recursion at that step."""

    renewal_step: Time | None = None

    def check(self, farm: Farm, policy: Policy) -> None:
        if not isinstance(policy, ConstantInterval | AgeReplacement):
            raise InputError("policy: evaluator=numerical does not model this policy. Use evaluator=simulation.")
        for key in ("project", "energy_price"):
            if getattr(farm, key):
                raise InputError(f"farm.{key}: evaluator=numerical does not model this. Use evaluator=simulation.")

    def evaluate(self, farm: Farm, policy: Policy, seed: int = 0, effort: int = 1) -> Evaluation:
        self.check(farm, policy)
        if isinstance(policy, ConstantInterval):
            return Evaluation(constant_interval_metrics(farm, *policy.parameters(), step=self.renewal_step))  # type: ignore[misc]
        return Evaluation(age_metrics(farm, *policy.parameters()))
