"""Availability in each month of the calendar."""

import math
from dataclasses import replace

import numpy as np

from cbmstudy.farm import site
from cbmstudy.farm.evaluators.simulation.replications import Run, replicate
from cbmstudy.farm.evaluators.simulation.run_length import RunLength
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.quantities import HOURS_PER_YEAR

_MOST_YEARS = 30


def has_seasons(farm: Farm) -> bool:
    """Whether anything makes one month differ from another."""
    resources = farm.all_resources.values()
    has_limits = any(resource.max_wind or resource.max_wave for resource in resources)
    return (
        has_limits or any(item.campaigns for item in resources) or any(item.season for item in farm.services.values())
    )


def monthly_availability(run: Run, replications: int, threads: int = 1) -> np.ndarray:
    """A row for each replication and a column for each month from January; NaN for a month that is not simulated."""
    farm, year = run.farm, run.farm.year
    if not farm.project and (weather := site.weather_of(farm)):  # a long run keeps in step with its weather
        cycle = site.cycle_hours(weather)
        year = cycle / max(round(cycle / HOURS_PER_YEAR), 1) * farm.hour
    today = np.datetime64(site.first_day(farm))
    months = today.astype("datetime64[M]") + np.arange(12 * _MOST_YEARS + 1).astype("timedelta64[M]")
    days = (months[1:].astype("datetime64[D]") - today).astype(float)
    ends = days * 24 / HOURS_PER_YEAR * year
    horizon = min(run.length.horizon, ends[-1])
    edges = tuple(ends[ends < horizon - farm.hour].tolist())
    length = RunLength(math.ceil(run.length.warm_up / year) * year, 0.0, horizon, replications)
    tallies = replicate(replace(run, length=length, periods=edges), threads).tallies
    in_month = months[: len(edges) + 1, None].astype(int) % 12 == np.arange(12)
    time = (tallies["end"] - tallies["start"]) @ in_month * farm.turbine_count
    return 1 - tallies["downtime"] @ in_month / np.where(time, time, np.nan)
