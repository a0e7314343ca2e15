"""Campaigns and seasons on a simulation's clock, which starts at midnight on `project.start`."""

from functools import lru_cache

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.farm import site
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.days import within
from cbmstudy.farm.spec.logistics import CREW

_LEAP_CYCLE = 1461


def calendar_of(farm: Farm, today: str | None = None) -> tuple[str, int]:
    """The date of time 0, and the days after which the dates repeat. A long run keeps in step with its weather."""
    weather = site.weather_of(farm)
    if weather and not farm.project and not today and (days := site.cycle_hours(weather) // 24) >= 365:
        first = weather.start + np.timedelta64(int(site.starting_hours(farm)[0]), "h")
        return str(first.astype("datetime64[D]")), days
    return today or site.first_day(farm).isoformat(), _LEAP_CYCLE


@lru_cache(maxsize=256)
def stretches(calendar: tuple[str, int], seasons: tuple[tuple[str, str], ...]) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends, in days from time 0, of each of these seasons within the calendar's cycle."""
    dates = np.datetime64(calendar[0]) + np.arange(calendar[1]).astype("timedelta64[D]")
    changes = np.array([np.diff(within(dates, *season).astype(int), prepend=0, append=0) for season in seasons])
    return np.sort(np.nonzero(changes > 0)[1]), np.sort(np.nonzero(changes < 0)[1])


def check_seasons(farm: Farm) -> None:
    """A service's resource must be able to do its work within the season, in some year of the weather."""
    weather = site.weather_of(farm)
    for name, service in farm.services.items():
        if not service.season:
            continue
        first = weather.start.astype("datetime64[h]") if weather else np.datetime64("2001-01-01T00")
        hours = np.arange((site.cycle_hours(weather) if weather else 0) + 2 * 8784)
        in_season = within((first + hours.astype("timedelta64[h]")).astype("datetime64[D]"), *service.season)
        edges = np.flatnonzero(np.diff(in_season, prepend=False, append=False)).reshape(-1, 2)
        most = float(np.diff(site.working_hours_until(farm, service.resource or CREW, edges)).max())
        if not most or most < service.duration / farm.hour:
            raise InputError(
                f"farm.services.{name}.season: its resource can work at most {most:.0f} hours in that season, and "
                f"one turbine's service takes {service.duration / farm.hour:g}. Lengthen the season."
            )
