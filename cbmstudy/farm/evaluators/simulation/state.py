"""The farm as the kernels hold it: arrays of records."""

import math
from typing import NamedTuple

import numpy as np

from cbmstudy.farm.spec import UNITS_PER_YEAR, Farm

PART = np.dtype(
    [
        # Read at every inspection.
        ("life_key", np.uint64),
        ("first_inspection", np.int64),  # the farm's count of inspections when this life is first seen
        ("installed", float),
        ("prediction_mean", float),  # the true life, with this life's persistent error
        ("prediction_spread", float),
        ("lead_time", float),
        ("inverse_sd", float),
        ("fails_at", float),
        # Read at a replacement.
        ("key", np.uint64),
        ("lives", np.int64),
        ("outlasts", float),  # time-based policies: the chance that a new part reaches its replacement
        *((name, float) for name in ("scale", "shape", "prediction_sd", "error_persistence", "present_age")),
        *((name, float) for name in ("failure_cost", "preventive_cost", "failure_duration", "preventive_duration")),
    ]
)
TURBINE = np.dtype(
    [
        ("parts", np.int64),
        ("next_failure", float),
        ("delivery", float),  # of its latest order
        ("stands_until", float),  # downtime is booked up to here
        ("turbine_cost", float),
        ("output", float),  # MWh per unit of time
    ]
)
# One replication's totals within its window. Costs are discounted; counts, downtime and energy are not.
TALLY = np.dtype(
    [
        *((name, float) for name in ("start", "end")),
        *((name, float) for name in ("failure_cost", "preventive_cost", "turbine_cost", "visit_cost")),
        *((name, float) for name in ("inspection_cost", "lost_revenue")),
        *((name, float) for name in ("failures", "preventive", "stops", "visits", "downtime", "lost_energy")),
        ("logged", np.int64),
    ]
)
REPLACEMENT = np.dtype([("time", float), ("turbine", np.int64), ("component", np.int64), ("failed", np.bool_)])


class Rules(NamedTuple):
    inspection_interval: float
    visit_cost: float
    inspection_cost: float  # of the whole farm
    energy_price: float
    discount: float  # continuous, per unit of time
    bill_lead_time_failures: bool
    monitor_during_lead_time: bool


def farm_arrays(farm: Farm) -> tuple[np.ndarray, np.ndarray, Rules]:
    """Return the parts, a row per turbine; the turbines; and the rules of the whole farm."""
    kinds = list(farm.types.values())
    parts = np.zeros((farm.turbine_count, max(len(kind.components) for kind in kinds)), PART)
    turbines = np.zeros(farm.turbine_count, TURBINE)
    hours = UNITS_PER_YEAR["hour"] / farm.year
    first = 0
    for kind in kinds:
        rows = slice(first, first + kind.count)
        first += kind.count
        turbines["parts"][rows] = len(kind.components)
        turbines["turbine_cost"][rows] = kind.turbine_cost
        turbines["output"][rows] = (kind.rated_power or 0) * (kind.capacity_factor or 0) * hours
        for column, component in enumerate(kind.components.values()):
            sd = component.prediction_sd or 1.0  # absent only where no policy looks at it
            for name, value in {**dict(component), "prediction_sd": sd, "inverse_sd": 1 / sd}.items():
                parts["present_age" if name == "age" else name][rows, column] = value
    rules = Rules(
        float(farm.inspection_interval),
        float(farm.visit_cost),
        float(sum(kind.count * (kind.inspection_cost or 0) for kind in kinds)),
        float(farm.energy_price),
        math.log1p(farm.project.discount_rate) / farm.year if farm.project else 0.0,
        farm.bill_lead_time_failures,
        farm.monitor_during_lead_time,
    )
    return parts, turbines, rules
