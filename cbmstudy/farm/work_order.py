"""One day's decision, by the same code that the simulator calls at each inspection."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cbmstudy.farm.policies.base import InspectionPolicy
from cbmstudy.farm.risk import failure_risk, turbine_risk
from cbmstudy.farm.spec import Farm


@dataclass(frozen=True)
class PartState:
    """A part today. `turbine_type` may be left out in a uniform farm, and `prediction_sd` to use the farm's."""

    turbine: str
    component: str
    age: float
    predicted_life: float
    failed: bool = False
    turbine_type: str | None = None
    prediction_sd: float | None = None


@dataclass(frozen=True)
class PartWork:
    """`risk` is None for a part that has failed already."""

    part: PartState
    risk: float | None
    action: Literal["failure", "preventive", "keep"]
    cost: float


@dataclass(frozen=True)
class WorkOrder:
    """`turbine_costs` holds the turbines that stop for preventive work alone."""

    parts: tuple[PartWork, ...]
    turbine_risks: dict[str, float]
    turbine_costs: dict[str, float]
    visit_cost: float

    @property
    def send_crew(self) -> bool:
        return any(work.action != "keep" for work in self.parts)

    @property
    def cost(self) -> float:
        return sum(work.cost for work in self.parts) + sum(self.turbine_costs.values()) + self.visit_cost


def plan_work(farm: Farm, policy: InspectionPolicy, parts: Sequence[PartState]) -> WorkOrder:
    """Decide what to replace. Each part names a component of the farm, once; parts left out count as riskless."""
    types = farm.types
    kinds = {part.turbine: types[part.turbine_type or next(iter(types))] for part in parts}
    rows = {turbine: row for row, turbine in enumerate(kinds)}
    cells = [(rows[part.turbine], list(kinds[part.turbine].components).index(part.component)) for part in parts]
    components = [kinds[part.turbine].components[part.component] for part in parts]

    shape = len(rows), max(len(kind.components) for kind in types.values())
    risk, age, failed, replace = np.zeros(shape), np.zeros(shape), np.zeros(shape, bool), np.zeros(shape, bool)
    for part, component, cell in zip(parts, components, cells, strict=True):
        age[cell], failed[cell] = part.age, part.failed
        if policy.monitors and not part.failed:
            sd = part.prediction_sd or component.prediction_sd
            if sd is None:
                policy.check(farm)
            risk[cell] = failure_risk(float(part.age), float(part.predicted_life), sd, component.lead_time)
    policy.decision()(risk, age, failed, np.array(policy.parameters()), replace)

    work = []
    for part, component, cell in zip(parts, components, cells, strict=True):
        if part.failed:
            work.append(PartWork(part, None, "failure", component.failure_cost))
        elif replace[cell]:
            work.append(PartWork(part, float(risk[cell]), "preventive", component.preventive_cost))
        else:
            work.append(PartWork(part, float(risk[cell]), "keep", 0.0))
    stopped = [item.part.turbine for item in work if item.action == "preventive"]
    return WorkOrder(
        parts=tuple(work),
        turbine_risks={turbine: turbine_risk(risk[row]) for turbine, row in rows.items()},
        turbine_costs={name: kinds[name].turbine_cost or 0.0 for name in stopped if not failed[rows[name]].any()},
        visit_cost=farm.visit_cost if stopped or failed.any() else 0.0,
    )
