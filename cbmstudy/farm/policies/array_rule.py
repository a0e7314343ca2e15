"""An `InspectionPolicy`'s decision over whole arrays, as a rule of the engine."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numba
import numpy as np

from cbmstudy.farm.engine.memory import checked
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.spec import Farm


def rule_from_arrays(decide: Any, parameters: Sequence[float], farm: Farm) -> Rule:
    width = max(len(kind.parts) for kind in farm.given_types.values())
    return Rule(_asking(decide), (width, *parameters), farm_memory=1 + len(parameters))


@cache
def with_checked_indices(decide: Any) -> Any:
    """The same decision for the paper's plain kernel, stopped if it writes outside its arrays."""

    @numba.njit
    def checking(risk: Any, age: Any, failed: Any, parameters: Any, replace: Any) -> None:
        decide(risk, age, failed, checked(parameters, "parameters"), checked(replace, "replace"))

    return checking


@cache
def _asking(decide: Any) -> Any:
    @numba.njit
    def ask(view: FarmView) -> None:
        # The decision gets a copy of its parameters for each replication, so threads cannot share what it keeps there.
        own = view.farm_memory
        for index in range(0 if own[0] else len(own)):
            own[index] = view.parameters[index]
        shape = view.turbines, int(own[0])
        risk, age = np.zeros(shape), np.zeros(shape)
        failed, replace = np.zeros(shape, np.bool_), np.zeros(shape, np.bool_)
        for turbine in range(view.turbines):
            for part in range(view.parts(turbine)):
                risk[turbine, part], age[turbine, part] = view.risk(turbine, part), view.age(turbine, part)
                failed[turbine, part] = view.failed_at(turbine, part) == view.time
        decide(risk, age, failed, own[1:], checked(replace, "replace"))
        for turbine in range(view.turbines):
            for part in range(view.parts(turbine)):
                if replace[turbine, part]:
                    view.order(turbine, part)

    return ask
