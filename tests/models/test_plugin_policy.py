"""A policy from another package gets the report, the work order and the search of a built-in one."""

from cbmstudy.farm import OrderedPart, TwoThreshold
from cbmstudy.farm.orders.parts import PartState
from cbmstudy.farm.orders.work_order import plan_work


class Worded(TwoThreshold):
    def urgency(self, farm, part: OrderedPart):
        return 1.0 if part.name == "gearbox" else -1.0

    def order_reason(self, farm, part: OrderedPart):
        return f"{part.name} at {part.age:.0f}, in {part.visit_in:.0f}"


def test_the_policy_says_which_part_is_due_and_why(tian):
    parts = [PartState("T1", name, 1990, 2000) for name in ("rotor", "gearbox")]
    order = plan_work(tian, Worded(d1=0.1, d2=1e-6), parts)
    assert [item.reason for item in order.parts] == ["shares the turbine's stop", "gearbox at 1990, in 30"]


def test_a_subclass_that_decides_otherwise_loses_its_parent_s_words(tian):
    class Other(TwoThreshold):
        """Its own way."""

        def decision(self):
            return None

    assert Other(d1=0.1, d2=0.01).instructions(tian) == [
        "Follow the policy Other, with d1 = 0.1, d2 = 0.01.",
        "Its own way.",
    ]
    assert not Other.display_name and Other(d1=0.1, d2=0.01).risk_thresholds() is None
