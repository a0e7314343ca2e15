"""A policy with memory: it averages each part's last three predictions, and says when to ask it again."""

import math
from typing import ClassVar

import numba

from cbmstudy import Dimension, Probability
from cbmstudy.farm import Farm, FarmView, Policy, Rule


@numba.njit
def decide(view: FarmView) -> None:
    for turbine in view.asked:
        next_time = math.inf
        for part in range(view.parts(turbine)):
            if not view.component(turbine, part).monitored or view.has_job(turbine, part):
                continue
            next_look = view.memory(turbine, part)  # 0 for a new part
            count = min(view.predictions(turbine, part), 3)
            if count and next_look[0] <= view.time:
                life = 0.0
                for back in range(count):
                    life += view.prediction(turbine, part, back) / count
                left = view.parameters[0] * life - view.age(turbine, part) - view.risk_horizon(turbine, part)
                if left <= 0:
                    view.order(turbine, part)
                    continue
                next_look[0] = view.time + 0.7 * left
            next_time = min(next_time, next_look[0])
        view.ask_at(turbine, next_time)


class MeanOfThree(Policy):
    """Replace a part at `share` of the mean of its last three predicted lives."""

    monitors: ClassVar[bool] = True

    share: Probability | None = None

    def search_space(self, farm: Farm) -> list[Dimension]:
        return [Dimension("share", 0.5, 0.99, value=self.share, start=0.85)]

    def decision_rule(self, farm: Farm) -> Rule:
        return Rule(decide, self.parameters(), part_memory=1)
