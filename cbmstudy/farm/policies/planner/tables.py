"""The planner's sums, done once for a farm: when a part is due, for every prediction that it might have."""

import math
from functools import lru_cache

import numpy as np
from scipy.integrate import cumulative_trapezoid

from cbmstudy.farm import site
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.prices import ResourcePrices, best_age
from cbmstudy.farm.remaining_life import life_distribution
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component
from cbmstudy.farm.spec.quantities import HOURS_PER_YEAR

_POINTS = 160
_NEVER = 1e9  # as a share of the prediction


def table_range(part: Component) -> tuple[float, float]:
    """The highest prediction and the widest deviation."""
    widest = max(part.prediction_sd or 0.0, part.early_prediction_sd or 0.0)
    return part.scale * 14 ** (1 / part.shape) * (1 + 3 * widest), widest


def due_table(part: Component, extra_cost: float, risk_limit: float) -> np.ndarray:
    """A part is due when its failure rate, times what a failure costs extra, first passes the limit."""
    predictions, lives, rates, survival, service = _posteriors(part.scale, part.shape, *table_range(part))
    limit = math.log(risk_limit / extra_cost) if extra_cost > 0 else math.inf
    after = np.clip((rates < limit).sum(-1, keepdims=True), 1, _POINTS - 1)

    def around(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.take_along_axis(values, after - 1, -1)[..., 0], np.take_along_axis(values, after, -1)[..., 0]

    low, high = around(rates)
    share = np.clip((limit - low) / np.maximum(high - low, 1e-12), 0, 1)
    due, in_service, surviving = ((1 - share) * a + share * b for a, b in map(around, (lives, service, survival)))
    due = due / predictions if extra_cost > 0 else np.full(due.shape, _NEVER)
    return np.stack([due, in_service / predictions, 1 - surviving, service[..., -1] / predictions], -1).ravel()


@lru_cache(maxsize=128)
def _posteriors(scale: float, shape: float, highest: float, widest: float) -> tuple[np.ndarray, ...]:
    deviations = widest * (np.arange(1, at.DEVIATIONS + 1)[:, None] / at.DEVIATIONS) ** 2
    predictions = highest * (np.arange(1, at.PREDICTIONS + 1) / at.PREDICTIONS) ** 2
    life = life_distribution(scale, shape, predictions, deviations, points=_POINTS)
    rates = np.log(np.maximum(life.density, 1e-300)) - np.log(np.maximum(life.survival, 1e-300))
    service = life.lives[..., :1] + cumulative_trapezoid(life.survival, life.lives, initial=0)
    return predictions, life.lives, np.maximum.accumulate(rates, -1), life.survival, service


def waste_table(part: Component, planned: float, failure: float, due: float, wait: float) -> tuple[np.ndarray, float]:
    """For an unmonitored part at each age: the cost of replacing it at a stop now, and not at the best time from `wait`
    on. Also returns the last age."""
    best, rate = best_age(part, planned, failure)
    last = min(due, part.scale * 20 ** (1 / part.shape))
    if best == math.inf:
        return np.full(at.AGES, max(planned, 1e-9)), last
    ages = np.linspace(0, last, at.AGES)[:, None]
    until = np.maximum(np.minimum(np.maximum(ages + wait, best), due), ages)
    times = ages + (until - ages) * np.linspace(0, 1, 32)
    hazard = (times / part.scale) ** part.shape - (ages / part.scale) ** part.shape
    if part.repair == "minimal":
        return rate * (until - ages)[:, 0] - failure * hazard[:, -1], last
    survival = np.exp(-hazard)
    return rate * np.trapezoid(survival, times) - (failure - planned) * (1 - survival[:, -1]), last


def season_table(farm: Farm, name: str, prices: ResourcePrices, daily_cost: float, charter: float) -> np.ndarray | None:
    """How much earlier to hold a visit that is due in each season, so that its work is in time and in calm weather.

    `daily_cost` is that of bringing a visit forward by one unit of time. None if the weather does not limit it.
    """
    resource, weather = farm.all_resources[name], site.weather_of(farm)
    found = site.weather_windows(farm, name)
    if weather is None or found is None or not (resource.max_wind or resource.max_wave) or not prices.work_per_visit:
        return None
    hours = prices.work_per_visit / farm.hour / resource.teams
    stay = _stays(found[0].tobytes(), found[1].tobytes(), found[2], site.hour_of_year(weather), hours) * farm.hour
    cost = resource.hire_rate(farm.hour) * np.maximum(stay, charter)
    step = farm.year / at.SEASONS
    back = np.arange(at.SEASONS)
    earlier = (back[:, None] - back) % at.SEASONS
    advance = np.maximum(back * step, 0)
    is_in_time = advance + step >= stay[earlier] / 2  # the average job waits for half of the stay
    is_in_time[:, -1] = True
    best = np.where(is_in_time, cost[earlier] + daily_cost * advance, math.inf).argmin(1)
    return np.maximum(best * step, stay[earlier[back, best]] / 2)


@lru_cache(maxsize=32)
def _stays(starts: bytes, ends: bytes, cycle: float, first_hour: float, hours: float) -> np.ndarray:
    """The mean hours that so many hours of work take, by the season in which they begin."""
    edges = np.column_stack([np.frombuffer(starts), np.frombuffer(ends)])
    edges = np.concatenate([edges, edges + cycle]).ravel()
    worked = np.cumsum(np.diff(edges, prepend=edges[0]) * (np.arange(len(edges)) % 2))
    begins = np.arange(0, cycle, 24.0)
    stays = np.interp(np.interp(begins, edges, worked) + hours, worked, edges) - begins
    season = ((begins + first_hour) % HOURS_PER_YEAR / HOURS_PER_YEAR * at.SEASONS).astype(int)
    means = np.bincount(season, stays, at.SEASONS) / np.maximum(np.bincount(season, minlength=at.SEASONS), 1)
    return np.mean([np.roll(means, shift) for shift in range(-3, 4)], 0)  # over a month: the rest is chance
