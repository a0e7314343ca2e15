"""Why each part is in the order."""

from collections.abc import Sequence

from cbmstudy.farm.orders.parts import KnownPart
from cbmstudy.farm.orders.visits import Visit
from cbmstudy.farm.policies.base import OrderedPart, Policy
from cbmstudy.farm.spec import Farm


def reasons(
    farm: Farm, policy: Policy, parts: Sequence[KnownPart], visits: Sequence[Visit], ordered: dict[int, OrderedPart]
) -> list[str]:
    """`ordered` has the parts that the policy has ordered today, by their index."""
    found = ["on order" if part.state.on_order else "failed" if part.state.failed else "kept" for part in parts]
    for visit in visits:
        jobs = [*visit.on_order, *visit.new]
        planned = {index: policy.urgency(farm, ordered[index]) for index in visit.new if index in ordered}
        due = {index for index, urgency in planned.items() if urgency >= 0}
        if not due and len(planned) == len(jobs):  # something has called the visit
            due = {max(planned, key=planned.__getitem__)}
        stops = {parts[index].row for index in jobs if index in due or index not in planned}
        for index in planned:
            shared = "shares the turbine's stop" if parts[index].row in stops else "shares the visit"
            found[index] = policy.order_reason(farm, ordered[index]) if index in due else shared
    return found
