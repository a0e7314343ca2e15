"""The farm as the kernels hold it: arrays of records."""

import math
from typing import NamedTuple

import numpy as np

from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component
from cbmstudy.farm.spec.quantities import UNITS_PER_YEAR

# Where a part's risk comes from.
PREDICTION, AGE, NOWHERE = np.arange(3)


def record(floats: str = "", integers: str = "", flags: str = "", keys: str = "") -> np.dtype:
    """A record type from the names of its fields."""
    kinds = {np.uint64: keys, np.int64: integers, float: floats, np.bool_: flags}
    return np.dtype([(name, kind) for kind, names in kinds.items() for name in names.split()], align=True)


# `installed` and `fails_at` are on the part's own clock: the calendar under the paper's rules, and its turbine's
# running time under operations. `lead_time` is the horizon of its risk. `first_inspection` and `early_until` count the
# farm's inspections. `prediction_mean` is the true life with this life's persistent error. A `believed_` value is the
# policy's, which a study of uncertain inputs sets apart from the true one. `outlasts` is the chance that a new part
# reaches a time-based replacement.
PART = record(
    keys="key life_key",
    integers="lives component risk_from first_inspection early_until",
    floats="installed prediction_mean prediction_spread lead_time inverse_sd fails_at believed_sd "
    "scale shape prediction_sd error_persistence present_age early_inspections outlasts "
    "failure_cost preventive_cost failure_duration preventive_duration failures preventive spent "
    "believed_scale believed_shape early_mean early_spread early_sd believed_early_sd early_share",
)
# `delivery` is that of its latest order, downtime is booked up to `stands_until`, and `output` is MWh per unit of time.
TURBINE = record(integers="parts", floats="next_failure delivery stands_until turbine_cost output mean_output")
# One replication's totals within a window. Costs are discounted; counts, times and energy are not.
TALLY = record(
    integers="logged",
    floats="start end failure_cost preventive_cost turbine_cost visit_cost inspection_cost lost_revenue "
    "failures preventive stops visits downtime lost_energy failed_on_order "
    "resource_cost holding_cost service_cost services missed_services possible_energy "
    "downtime_parts downtime_resource downtime_technicians downtime_weather downtime_shift downtime_work "
    "downtime_retired retired repair_cost follow_up_cost possible_revenue",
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


def discount_of(farm: Farm) -> float:
    """The continuous discount rate, per unit of time."""
    return math.log1p(farm.project.discount_rate) / farm.year if farm.project else 0.0


def farm_arrays(farm: Farm, truth: Farm | None = None) -> tuple[np.ndarray, np.ndarray, Rules]:
    """Return the parts, a row per turbine and then per unit of equipment; those rows; and the rules of the whole farm.

    Policies believe `farm`. Lives, prediction errors and costs follow `truth`, the same farm with other figures.
    """
    truth = truth or farm
    kinds = list(truth.types.values())
    units = [count for count, _ in truth.populations()[len(truth.all_components) :]] if truth.equipment else []
    parts = np.zeros((truth.turbine_count + sum(units), max(len(kind.parts) for kind in kinds)), PART)
    parts["risk_from"], parts["component"] = NOWHERE, -1
    turbines = np.zeros(len(parts), TURBINE)
    believed = [part for _, part in farm.failing_items()]

    def fill(cells: np.ndarray, index: int, component: Component, ages: list[float]) -> None:
        values = {**_true_values(component), **_believed_values(believed[index], farm, ages), "present_age": ages}
        for name, value in {**values, "component": index, "lead_time": truth.risk_horizon(component)}.items():
            cells[name] = value

    hours, first, index = UNITS_PER_YEAR["hour"] / farm.year, 0, 0
    for kind in kinds:
        rows, names = slice(first, first + kind.count), list(kind.components)
        turbines["parts"][rows] = len(kind.parts)
        turbines["turbine_cost"][rows] = kind.turbine_cost
        turbines["output"][rows] = (kind.rated_power or 0) * (kind.capacity_factor or 0) * hours
        for column, (name, place) in enumerate(kind.parts):
            component = kind.components[name]
            fill(parts[rows, column], index + names.index(name), component, component.ages_of(place, kind.count))
        first, index = first + kind.count, index + len(names)
    turbines["parts"][first:] = 1
    for count, item in zip(units, truth.all_equipment.values(), strict=True):
        fill(parts[first : first + count, 0], index, item, item.age)
        first, index = first + count, index + 1
    rules = Rules(
        float(farm.inspection_interval),
        float(truth.visit_cost),
        float(sum(kind.count * (kind.inspection_cost or 0) for kind in kinds)),
        float(truth.energy_price),
        discount_of(truth),
        farm.bill_lead_time_failures,
        farm.monitor_during_lead_time,
    )
    return parts, turbines, rules


def _true_values(component: Component) -> dict[str, object]:
    copied = ("scale", "shape", "failure_cost", "preventive_cost", "failure_duration", "preventive_duration")
    sd = component.prediction_sd or 1.0  # absent only where no policy looks at it
    return {
        **{name: getattr(component, name) for name in copied},
        "error_persistence": component.error_persistence,
        "prediction_sd": sd,
        "early_sd": component.early_prediction_sd or sd,
    }


def _believed_values(component: Component, farm: Farm, ages: list[float]) -> dict[str, object]:
    sd = component.prediction_sd or 1.0
    early_age = component.mean_life / 2 if component.early_prediction_sd else 0.0
    source = PREDICTION if component.is_monitored else AGE if component.is_replaceable else NOWHERE
    return {
        "risk_from": source,
        "believed_scale": component.scale,
        "believed_shape": component.shape,
        "believed_sd": sd,
        "inverse_sd": 1 / sd,
        "believed_early_sd": component.early_prediction_sd or sd,
        "early_inspections": min(early_age / farm.inspection_interval, 1e15),
        "early_share": np.clip(1 - np.array(ages) / early_age, 0, 1) if early_age else 0.0,
    }
