"""What a component's jobs cost, and how often they come, before any visit or stop is shared."""

import math
from dataclasses import dataclass

import numpy as np

from cbmstudy.farm import site
from cbmstudy.farm.policies.planner import curves
from cbmstudy.farm.policies.planner.findings import Warnings, warnings_of
from cbmstudy.farm.policies.planner.renewal import Lives
from cbmstudy.farm.remaining_life import deviation_of_mean
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component, TurbineType
from cbmstudy.farm.spec.logistics import CREW

_POINTS = 160


@dataclass(frozen=True, eq=False)
class Part:
    """`count` parts of one component. `planned` and `repair` are what a job costs with the output that is lost while
    it goes on, but without the resource. `response` is the time from an order to its visit, without stock, and
    `unstocked` adds the mean wait for a campaign or for other jobs. `deviation` is that of a life, as far as it is
    known near its end."""

    component: Component
    kind: TurbineType
    resource: str
    count: int
    is_watched: bool
    lives: Lives
    deviation: float
    revenue: float
    lead_time: float
    response: float
    unstocked: float
    planned: float
    repair: float
    warnings: Warnings | None

    @property
    def wears_out(self) -> bool:
        """Whether replacing it without a finding could ever spare a failure."""
        return self.component.is_replaceable and (self.is_watched or self.component.shape > 1)

    @property
    def is_planned(self) -> bool:
        return self.wears_out or self.warnings is not None


def response_of(farm: Farm, name: str, lead_time: float) -> float:
    """From an order to the first time that the resource could come for it, if it kept to no campaigns."""
    resource = farm.all_resources[name]
    return resource.response_time(lead_time) if resource.has_deadline else max(lead_time, resource.mobilisation_time)


def parts_of(farm: Farm, monitors: bool, uses_findings: bool) -> list[Part]:
    """For each of `farm.all_components`."""
    parts, shares = [], {name: site.working_share(farm, name) for name in farm.all_resources}
    for kind in farm.types.values():
        revenue = site.mean_output(farm, kind) * farm.energy_price
        for label, component in kind.components.items():
            name, is_watched = component.resource or CREW, monitors and component.is_monitored
            lead_time = component.lead_time or 0.0
            response = response_of(farm, name, lead_time)
            if farm.rules_in_force == "paper":  # a part that is ordered is as good as replaced, unless that is billed
                longest = max(other.lead_time or 0.0 for other in farm.all_components)
                lead_time = response = longest if farm.bill_lead_time_failures else 0.0
            lives, deviation = _lives(farm, component, is_watched)
            methods = [method for method in farm.detection.values() if label in method.finds]
            repair = component.failure_cost + component.failure_duration * revenue / shares[name]
            parts.append(
                Part(
                    *(component, kind, name, kind.count * component.count, is_watched, lives, deviation),
                    revenue=revenue * (1 - component.output_when_failed),
                    lead_time=lead_time,
                    response=response,
                    unstocked=farm.response_time(component.model_copy(update={"stock": 0})),
                    planned=component.preventive_cost + component.preventive_duration * revenue,
                    repair=repair,
                    warnings=warnings_of(label, component, methods) if uses_findings and component.stages else None,
                )
            )
    return parts


def oldest_age(farm: Farm, component: Component) -> float:
    return max(component.age) + (farm.project.life if farm.project else 0.0)


def _lives(farm: Farm, component: Component, is_watched: bool) -> tuple[Lives, float]:
    if not is_watched:
        ages, survival, repeats = curves.own_curve(component, oldest_age(farm, component), _POINTS)
        return Lives(ages[None], survival[None], repeats), component.mean_life / component.shape
    count = max(
        1.0, min(component.mean_life, farm.project.life if farm.project else math.inf) / farm.inspection_interval
    )
    deviation = deviation_of_mean(component.prediction_sd or 0.0, component.error_persistence or 0.0, 0.5 + count / 2)
    lives = Lives(*curves.usual_curves(component.scale, component.shape, max(deviation, 1e-4)))
    return lives, component.mean_life * min(deviation, 1 / component.shape)


def turnover(part: Part, life: float, times: np.ndarray, stretch: float) -> np.ndarray:
    """The lives that end in each span between `times`, per unit of time, where they last `life` on average."""
    component = part.component
    ages = np.quantile(component.age, (np.arange(9) + 0.5) / 9)[:, None]
    shape = component.shape if part.is_watched or life > 0.9 * stretch * component.mean_life else 2 * component.shape
    scale = life / math.gamma(1 + 1 / shape)
    alive = np.exp(np.minimum((ages / scale) ** shape, 1e9) - np.minimum(((ages + times) / scale) ** shape, 2e9)).mean(
        0
    )
    settled = np.minimum(times[1:] / life, 1) ** max(shape - 1, 0)
    return part.count * (-np.diff(alive) / np.diff(times) + (1 - alive[1:]) * settled / life)
