"""Why each part is in the order. The policy gives no reasons, so they are read from its own measure of urgency."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from cbmstudy.farm.orders.engine_asker import EngineAsker
from cbmstudy.farm.orders.moment import Asker
from cbmstudy.farm.orders.parts import KnownPart
from cbmstudy.farm.orders.visits import Visit
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.policies.planner import layout
from cbmstudy.farm.policies.planner.policy import Planner
from cbmstudy.farm.policies.thresholds import ThresholdPolicy
from cbmstudy.farm.policies.time_based import AgeReplacement
from cbmstudy.farm.spec import Farm

Reason = Literal["failed", "on order", "due", "shares the turbine's stop", "shares the visit", "kept"]


def lateness(
    farm: Farm, policy: Policy, asker: Asker, parts: Sequence[KnownPart], dates: np.ndarray, risks: np.ndarray
) -> np.ndarray:
    """0 or more for a part that the policy would order even on its own; the more urgent, the higher."""
    age = np.array([part.state.age for part in parts])
    if isinstance(policy, Planner) and isinstance(asker, EngineAsker):
        return age + dates + farm.inspection_interval - asker.memory(int(layout.DUE_AT))
    if isinstance(policy, AgeReplacement):
        limits = [policy.ages.get(part.state.component) or policy.age or np.inf for part in parts]
        return (age + dates) * (1 + 1e-9) - limits
    if isinstance(policy, ThresholdPolicy):
        d1, rows = policy.parameters()[0], np.array([part.row for part in parts])
        survival, highest = np.ones(rows.max() + 1), np.zeros(rows.max() + 1)
        np.multiply.at(survival, rows, 1 - risks)
        np.maximum.at(highest, rows, risks)
        return np.where(risks == highest[rows], 1 - survival[rows], risks) - d1
    return np.zeros(len(parts))


def reasons(parts: Sequence[KnownPart], visits: Sequence[Visit], late: np.ndarray) -> list[Reason]:
    found: list[Reason] = [
        "on order" if part.state.on_order else "failed" if part.state.failed else "kept" for part in parts
    ]
    for visit in visits:
        jobs = [*visit.on_order, *visit.new]
        planned = [index for index in visit.new if found[index] == "kept"]
        due = {index for index in planned if late[index] >= 0}
        if not due and len(planned) == len(jobs):  # something has called the visit
            due = {max(planned, key=late.__getitem__)}
        stops = {parts[index].row for index in jobs if index in due or found[index] != "kept"}
        for index in planned:
            shares_stop = parts[index].row in stops
            found[index] = "due" if index in due else "shares the turbine's stop" if shares_stop else "shares the visit"
    return found
