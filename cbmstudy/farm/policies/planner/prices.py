"""What things cost the planner, and the settings that follow from a farm."""

import math
from dataclasses import dataclass

import numpy as np

from cbmstudy.farm import site
from cbmstudy.farm.core.state import discount_of
from cbmstudy.farm.remaining_life import deviation_of_mean
from cbmstudy.farm.site import working_share
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component, TurbineType
from cbmstudy.farm.spec.logistics import CREW

VARIABLES = ("risk_limit", "visit_value", "visit_horizon", "stop_value", "stop_horizon")
# The starting values as multiples of the lot-size estimates below: near the best over the shipped farms and
# ten random ones.
STARTS = {"risk_limit": 1.0, "visit_value": 2.1, "visit_horizon": 0.9, "stop_value": 0.75, "stop_horizon": 0.75}


@dataclass(frozen=True)
class PartPrices:
    """The costs of one replacement, with lost revenue and the resource's time, but without the stop and the visit."""

    component: Component
    kind: TurbineType
    resource: str
    planned: float
    failure: float
    visit: float
    usual_life: float  # in service
    life_price: float


@dataclass(frozen=True)
class ResourcePrices:
    """`settings` are the planner's variables for this resource; `spend` is what its parts cost per unit of time."""

    settings: dict[str, float]
    visit: float
    stops_per_visit: float
    work_per_visit: float
    spend: float


def hire_rate(farm: Farm, name: str, share: float) -> float:
    """What the resource costs for each unit of a job's working time, when it can work that `share` of the time."""
    resource = farm.all_resources[name]
    return resource.hire_rate(farm.hour) / resource.teams / share


def part_prices(farm: Farm, charters: bool) -> list[PartPrices]:
    """For each of `farm.all_components`."""
    prices, discount = [], discount_of(farm)
    shares = {name: working_share(farm, name) for name in farm.all_resources}
    for kind in farm.types.values():
        revenue = site.mean_output(farm, kind) * farm.energy_price
        for part in kind.components.values():
            name, resource = part.resource or CREW, farm.resource_of(part)
            hire = hire_rate(farm, name, shares[name])
            visit = resource.call_cost
            if charters:  # other work can be brought forward to use about half of a charter that a failure calls
                visit = (visit + resource.visit_cost(farm.hour)) / 2
            standing = resource.response_time((part.lead_time or 0) / (1 + part.stock) ** 2)
            if part.is_monitored:  # it mostly fails with its replacement on the way
                standing /= 2
            planned = part.preventive_cost + part.preventive_duration * (revenue + hire)
            failure = part.failure_cost + part.failure_duration * (revenue / shares[name] + hire) + standing * revenue
            life = _usual_life(farm, part, planned, failure + visit)
            life_price = planned * discount / -math.expm1(-discount * life) if discount else planned / life
            prices.append(PartPrices(part, kind, name, planned, failure, visit, life, life_price))
    return prices


def _usual_life(farm: Farm, part: Component, planned: float, failure: float) -> float:
    if part.is_monitored:
        count = max(1.0, part.mean_life / farm.inspection_interval / 2)
        deviation = deviation_of_mean(part.prediction_sd or 0.0, part.error_persistence or 0.0, count)
        return part.mean_life * max(1 - 2 * deviation, 0.5)
    return min(best_age(part, planned, failure)[0], part.mean_life) if part.is_replaceable else part.mean_life


def best_age(part: Component, planned: float, failure: float) -> tuple[float, float]:
    """The age at which to replace an unmonitored part, infinity for never; and its cost per unit of time."""
    ages = part.scale * np.geomspace(0.01, 8, 300)
    hazard = np.minimum((ages / part.scale) ** part.shape, 700)
    if part.repair == "minimal":
        rates = (planned + failure * hazard) / ages
    else:
        survival = np.exp(-hazard)
        service = np.cumsum(np.diff(ages, prepend=0) * (survival + np.append(1, survival[:-1])) / 2)
        rates = (failure - (failure - planned) * survival) / service
    best = int(rates.argmin())
    pays = part.shape > 1 and rates[best] < 0.995 * rates[-1]
    return (float(ages[best]), float(rates[best])) if pays else (math.inf, float(rates[-1]))


def resource_prices(farm: Farm, parts: list[PartPrices], name: str, charters: bool) -> ResourcePrices | None:
    """As for a lot size: the visits' cost is weighed against stopping turbines early. None if it has no such work."""
    own = [part for part in parts if part.resource == name and part.component.is_replaceable]
    if not own:
        return None
    resource = farm.all_resources[name]
    visit = resource.call_cost
    stops = earliness = stop_cost = life_price = work = 0.0  # the whole farm's, per unit of time
    for kind in {id(part.kind): part.kind for part in own}.values():
        of_kind = [part for part in own if part.kind is kind]
        cycle = _time_between_stops(of_kind)
        stops += kind.count / cycle
        stop_cost += kind.count / cycle * (kind.turbine_cost or 0) / cycle
        life_price += kind.count / cycle * sum(part.life_price for part in of_kind)
        work += kind.count * sum(part.component.preventive_duration / part.usual_life for part in of_kind)
    turbines = sum(kind.count for kind in {id(part.kind): part.kind for part in own}.values())
    cycle, earliness = turbines / stops, max(stop_cost + life_price, 1e-300)
    if charters and work and resource.visit_cost(farm.hour) > visit:
        # Until the visits are far enough apart to fill a charter, the rest of it is a cost of each.
        full = resource.charter * working_share(farm, name) * resource.teams / work
        visit = min(max(visit, earliness * full**2 / 2), resource.visit_cost(farm.hour))
    gap = min(max(math.sqrt(2 * visit / earliness), farm.inspection_interval), cycle)
    horizon = 1 / (1 / gap + _unplanned_visits(farm, parts, own))
    estimates = {
        "risk_limit": earliness / stops + visit / gap / max(1.0, stops * gap),
        "visit_value": visit / horizon,
        "visit_horizon": horizon,
        "stop_value": earliness / stops / 3,
        "stop_horizon": cycle,
    }
    settings = {name: STARTS[name] * value for name, value in estimates.items()}
    return ResourcePrices(settings, visit, max(1.0, stops * gap), work * gap, earliness * cycle + visit / gap)


def _time_between_stops(parts: list[PartPrices]) -> float:
    """From all new until the first is due."""
    times = np.linspace(0, 4 * min(part.usual_life for part in parts), 200)
    survival = np.ones(len(times))
    for part in parts:
        component = part.component
        stretch = component.mean_life / part.usual_life if component.is_monitored else 1.0
        survival *= np.exp(-np.minimum((times * stretch / component.scale) ** component.shape, 700))
    return float(np.trapezoid(survival, times))


def _unplanned_visits(farm: Farm, parts: list[PartPrices], own: list[PartPrices]) -> float:
    """How often a failure brings the resource, with notice enough for preventive work to join."""
    notice = min(0.0 if part.component.stock else part.component.lead_time or 0.0 for part in own)
    rate = 0.0
    for part in parts:
        component = part.component
        response = farm.resource_of(component).response_time(component.lead_time or 0.0)
        if part.resource == own[0].resource and not component.is_monitored and response >= notice:
            rate += part.kind.count / component.mean_life * (part.usual_life / component.mean_life) ** 2
    return rate
