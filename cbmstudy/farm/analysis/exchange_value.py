"""What exchanges by age can save on one component, without simulation, for questions that need many answers.

A dynamic programme over the project's remaining life. Each part is taken alone and pays for a visit of its own.
"""

import math
from dataclasses import dataclass

import numpy as np

from cbmstudy.farm import site
from cbmstudy.farm.core.state import discount_of
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component, TurbineType

_STEPS = 80


@dataclass(frozen=True)
class Exchanges:
    """Parts of these `ages`, with a Weibull life. Each cost is a job's whole cost but for its standstill, in which a
    turbine loses `revenue` per unit of time."""

    ages: tuple[float, ...]
    scale: float
    shape: float
    failure_cost: float
    failure_stop: float
    planned_cost: float
    planned_stop: float
    revenue: float
    horizon: float
    discount: float = 0.0

    def costs(self) -> tuple[float, float]:
        """The present cost of running to failure, and that of exchanging each part at its best times."""
        step = self.horizon / _STEPS
        failure, planned = (
            self.failure_cost + self.revenue * self.failure_stop,
            self.planned_cost + self.revenue * self.planned_stop,
        )
        # A row for each of today's parts, and a last one for a new part; a column for each step that it has run on.
        ages = np.append(self.ages, 0.0)[:, None] + step * np.arange(_STEPS + 1)
        hazard = np.exp(np.minimum(self.shape * np.log(np.maximum(ages, 1e-300) / self.scale), 50))
        fails, factor = -np.expm1(-np.diff(hazard)), math.exp(-self.discount * step)
        totals = []
        for price in (math.inf, planned):
            ahead = np.zeros(ages.shape)
            for count in range(_STEPS, 0, -1):
                # A part that fails within a step leaves a new one that is half a step old, on average.
                renewed = failure * (1 + fails[-1, 0] / 2) + (ahead[-1, 0] + ahead[-1, 1]) / 2
                kept = factor * (fails[:, :count] * renewed + (1 - fails[:, :count]) * ahead[:, 1 : count + 1])
                ahead = np.minimum(kept, price + kept[-1, 0])
            totals.append(float(ahead[:-1, 0].sum()))
        return totals[0], totals[1]

    def saving(self) -> float:
        """Per unit of time."""
        untouched, best = self.costs()
        return (untouched - best) / self.horizon


def exchanges_of(farm: Farm, kind: TurbineType, part: Component) -> Exchanges:
    """For a component of one of `farm.types`, on a farm with a project. An unpriced exchange costs infinity."""
    assert farm.project
    resource, count = farm.resource_of(part), kind.count * part.count
    planned = part.preventive_cost + (kind.turbine_cost or 0) + resource.visit_cost(farm.hour, part.preventive_duration)
    return Exchanges(
        tuple(np.resize(part.age, count).tolist()),
        part.scale,
        part.shape,
        part.failure_cost + resource.visit_cost(farm.hour, part.failure_duration),
        farm.response_time(part) + part.failure_duration,
        planned if part.is_replaceable else math.inf,
        part.preventive_duration,
        site.mean_output(farm, kind) * farm.energy_price,
        farm.project.life,
        discount_of(farm),
    )
