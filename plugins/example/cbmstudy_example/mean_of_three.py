"""A policy with memory: it averages each part's last three predictions, and says when to ask it again."""

import math

import numba

from cbmstudy import Dimension, Params, Probability
from cbmstudy.farm import Farm, FarmView, FinishedSearch, OrderedPart, Policy, Rule, SearchEffort


@numba.njit(inline="always")
def look(view: FarmView, turbine: int, part: int) -> float:
    """Order the part if it is due, and return when to look at it again."""
    if not view.component(turbine, part).monitored or view.has_job(turbine, part):
        return math.inf
    count, total = min(view.predictions(turbine, part), 3), 0.0
    if not count:
        return view.time
    share = view.parameters[0] / count
    for back in range(count):
        total += view.prediction(turbine, part, back)
    left = share * total - view.age(turbine, part) - view.risk_horizon(turbine, part)
    if left <= 0:
        view.order(turbine, part)
        return math.inf
    next_look = view.time + 0.7 * left
    view.memory(turbine, part)[0] = next_look
    return next_look


@numba.njit
def decide(view: FarmView) -> None:
    for turbine in view.asked:
        next_time = math.inf
        for part in range(view.parts(turbine)):
            next_look = view.memory(turbine, part)  # 0 for a new part
            next_time = min(next_time, next_look[0] if next_look[0] > view.time else look(view, turbine, part))
        view.ask_at(turbine, next_time)


class MeanOfThree(Policy):
    """Replace a part at `share` of the mean of its last three predicted lives."""

    display_name = "the mean of three predictions"
    monitors = True
    reads_predictions = "each"

    share: Probability | None = None

    def search_space(self, farm: Farm) -> list[Dimension]:
        return [Dimension("share", 0.5, 0.99, value=self.share, start=0.85)]

    def decision_rule(self, farm: Farm) -> Rule:
        return Rule(decide, self.parameters(), part_memory=1)

    # The rest is optional.

    def instructions(self, farm: Farm) -> list[str]:
        return [f"Replace a part at {self.share:.0%} of its predicted life.", "Average its last three predictions."]

    def urgency(self, farm: Farm, part: OrderedPart) -> float:
        return part.risk  # never below 0: this policy orders no part only because a crew is coming

    def order_reason(self, farm: Farm, part: OrderedPart) -> str:
        return f"it reaches {self.share:.0%} of its predicted life"

    def search_effort(self, farm: Farm) -> SearchEffort:
        return SearchEffort(trials=20, work=1)  # it sleeps through most inspections

    def refine(self, farm: Farm, search: FinishedSearch) -> Params:
        """People prefer a whole percentage: take the cheaper of the two that are nearest."""
        (share,), percent = search.variables, 100 * search.params["share"]
        near = [{"share": whole / 100} for whole in (math.floor(percent), math.ceil(percent))]
        allowed = [point for point in near if share.low <= point["share"] <= share.high]
        return min(allowed, key=lambda point: search.price(point).metrics["cost_rate"], default=search.params)
