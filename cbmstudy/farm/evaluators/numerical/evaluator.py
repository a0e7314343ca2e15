"""`evaluator=numerical`."""

from pydantic import Field

from cbmstudy.contract import Evaluation
from cbmstudy.farm.evaluators.base import Evaluator
from cbmstudy.farm.evaluators.numerical.limits import check_chain, check_clock, check_d1
from cbmstudy.farm.evaluators.numerical.thresholds import run_to_failure_metrics, two_threshold_metrics
from cbmstudy.farm.evaluators.numerical.time_based import age_metrics, constant_interval_metrics
from cbmstudy.farm.evaluators.refusals import on_paper, refuse_features, refuse_other_policies, refuse_other_predictions
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.quantities import Time


class Numerical(Evaluator):
    """Long-run costs without sampling.

    `renewal_step` counts the constant interval's failures by Jardine's recursion at that step. `resolution` scales
    every grid of the two-threshold policy.
    """

    renewal_step: Time | None = None
    resolution: float = Field(1, ge=0.5, le=3)

    def check(self, farm: Farm, policy: Policy) -> None:
        refuse_features(farm, "numerical", ["project", "energy_price"])
        farm = on_paper(farm, "numerical")
        if policy.is_time_based:
            policy.check(farm)
            return
        refuse_other_policies(policy, "numerical")
        refuse_other_predictions(farm, policy, "numerical")
        policy.check(farm)
        check_clock(farm)
        if thresholds := policy.risk_thresholds():
            check_chain(farm, self.resolution)
            if d1 := thresholds["d1"]:
                check_d1(farm, d1)

    def evaluate(self, farm: Farm, policy: Policy, seed: int = 0, effort: int = 1) -> Evaluation:
        self.check(farm, policy)
        if ages := policy.ages_of(farm):
            return Evaluation(age_metrics(farm, ages))
        values = policy.parameters()
        if policy.block_dates():
            return Evaluation(constant_interval_metrics(farm, values[0], self.renewal_step))
        if not policy.is_preventive:
            return Evaluation(run_to_failure_metrics(farm))
        return Evaluation(two_threshold_metrics(farm, values[0], values[1], self.resolution))

    def assumptions(self, farm: Farm, policy: Policy) -> list[str]:
        if not policy.risk_thresholds():
            return []
        return [
            "evaluator=numerical has no sampling error, but approximates the farm: its cost tends to be high, by under "
            "1% near the best thresholds and by a few percent far from them. evaluator=simulation checks it."
        ]
