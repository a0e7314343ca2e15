"""The rule of `two_threshold`, written as a plugin would write it, so that the two can be timed on the same work."""

import numba

from cbmstudy import Dimension
from cbmstudy.farm import Farm, FarmView, Policy, Rule


@numba.njit
def decide(view: FarmView) -> None:
    d1, d2 = view.parameters[0], view.parameters[1]
    for turbine in view.asked:
        view.ask_above(turbine, d1)
        if not (view.inspecting and view.risk_exceeds(turbine, d1)):
            continue
        for _ in range(view.parts(turbine)):
            rest, highest, riskiest = 0.0, 0.0, 0
            for part in range(view.parts(turbine)):
                risk = view.risk(turbine, part)
                rest += risk * (1 - rest)
                if risk > highest:
                    highest, riskiest = risk, part
            if rest < d2:
                break
            view.order(turbine, riskiest)


class ThresholdPlugin(Policy):
    monitors = True

    d1: float | None = None
    d2: float | None = None

    def search_space(self, farm: Farm) -> list[Dimension]:
        return [Dimension("d1", 1e-3, 0.9, value=self.d1), Dimension("d2", 1e-14, 0.1, value=self.d2)]

    def decision_rule(self, farm: Farm) -> Rule:
        return Rule(decide, self.parameters())
