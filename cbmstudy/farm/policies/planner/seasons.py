"""How long a resource's work takes in each season."""

from functools import lru_cache

import numpy as np

from cbmstudy.farm import site
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.prices import ResourcePrices
from cbmstudy.farm.spec.quantities import HOURS_PER_YEAR


def season_records(prices: ResourcePrices, seasons: bool) -> np.ndarray:
    """One for each season; or one for the whole year, if the weather sets no limit or `seasons` is off."""
    farm, resource = prices.farm, prices.resource
    jobs = [item.part.component.preventive_duration for item in prices.planned] or [0.0]
    # Its jobs are done one after the other, unless there are as many units and technicians as they need.
    at_once = prices.teams if resource.count else prices.staffed
    work = max(0.0 if resource.permanent else prices.work / at_once, float(np.mean(jobs)))
    slowness = np.array([prices.pace * prices.teams])
    weather, found = site.weather_of(farm), site.weather_windows(farm, prices.name)
    if seasons and weather and found and work and (resource.max_wind or resource.max_wave):
        hours = work / farm.hour
        slowness = _stays(found[0].tobytes(), found[1].tobytes(), found[2], site.hour_of_year(weather), hours) / hours
    records = np.zeros(len(slowness), at.SEASON)
    records["pace"] = slowness / prices.teams
    records["delay"] = 0.0 if farm.rules_in_force == "paper" else (work * slowness - np.mean(jobs)) / 2
    if not resource.has_deadline:
        records["delay"] += farm.wait_for_jobs(prices.name)
    return records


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
