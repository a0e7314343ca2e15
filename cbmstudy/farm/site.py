"""The site's weather as the engine uses it: when each resource can work, and what a turbine would make."""

import datetime
import math
from functools import lru_cache
from pathlib import Path

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import TurbineType
from cbmstudy.farm.spec.logistics import PowerCurve, Resource
from cbmstudy.farm.spec.quantities import HOURS_PER_YEAR
from cbmstudy.weather import Weather, read_power_curve, read_weather, synthetic_weather
from cbmstudy.weather.power_curve import with_cut_out
from cbmstudy.weather.reader import weather_files

SYNTHETIC = "synthetic"
_MOST_MEGAWATTS = 100


def weather_of(farm: Farm) -> Weather | None:
    if not farm.weather:
        return None
    if farm.weather == [SYNTHETIC]:
        return synthetic_weather()
    columns = {str(key): name for key, name in farm.weather_columns.items()}
    return read_weather(farm.weather, columns, farm.wind_unit, farm.utc_offset)


def data_files(farm: Farm) -> dict[str, Path]:
    """The files that the farm names, by config key."""
    weather = [] if farm.weather == [SYNTHETIC] else [str(file) for file in weather_files(farm.weather)]
    files = {f"farm.weather.{n}" if len(weather) > 1 else "farm.weather": file for n, file in enumerate(weather)}
    curves = {f"{farm.key_of(name)}.power_curve": kind.power_curve for name, kind in farm.given_types.items()}
    named = {**files, **curves, "farm.power_curve": farm.power_curve}
    return {key: Path(file) for key, file in named.items() if isinstance(file, str) and file != SYNTHETIC}


@lru_cache(maxsize=8)
def cycle_hours(weather: Weather) -> int:
    """The whole years of the weather, so that the seasons go on where it wraps around."""
    hours = len(weather.times)
    years = max(1, math.floor(hours / HOURS_PER_YEAR + 0.01))
    month = weather.start.astype("datetime64[M]")
    whole = (month + np.timedelta64(years, "Y")).astype("datetime64[h]") - month.astype("datetime64[h]")
    return min(int(whole.astype(int)), hours // 24 * 24)


def hour_of_year(weather: Weather) -> float:
    """Of the weather's first hour."""
    return float((weather.start - weather.start.astype("datetime64[Y]")).astype("timedelta64[h]").astype(int))


def first_day(farm: Farm) -> datetime.date:
    return datetime.date.fromisoformat((farm.project and farm.project.start) or "2001-01-01")


def starting_hours(farm: Farm) -> np.ndarray:
    """The hours of the weather at which a replication may start; without weather, the hour of the year."""
    start = first_day(farm)
    if (weather := weather_of(farm)) is None:
        return np.array([24.0 * (start.timetuple().tm_yday - 1)])
    cycle = cycle_hours(weather)
    later = np.arange(round(cycle / HOURS_PER_YEAR) + 1).astype("timedelta64[Y]")
    years = weather.start.astype("datetime64[Y]") + later
    days = (years + np.timedelta64(start.month - 1, "M")).astype("datetime64[D]") + np.timedelta64(start.day - 1, "D")
    hours = (days.astype("datetime64[h]") - weather.start.astype("datetime64[h]")).astype(float)
    within = hours[(hours >= 0) & (hours < cycle)]
    return within if len(within) else hours[:1] % cycle


def weather_windows(farm: Farm, name: str) -> tuple[np.ndarray, np.ndarray, float] | None:
    """The starts and ends of a resource's weather windows within its shift, and the hours after which they
    repeat; None if it can always work."""
    resource = farm.all_resources[name]
    has_limits = resource.max_wind or resource.max_wave
    if not has_limits and resource.shift_hours == 24:
        return None
    weather = weather_of(farm)
    first_hour = int(weather.start.astype("datetime64[h]").astype(int) % 24) if weather else 0
    shift = ((resource.shift or (0, 24))[0] - first_hour) % 24, resource.shift_hours
    found = _weather_windows(
        weather if has_limits else None, resource.max_wind, resource.max_wave, shift, _trip(farm, resource)
    )
    if found is not None and not len(found[0]):
        raise InputError(_no_fit_hour(name, resource, weather, _trip(farm, resource)))
    if found is not None and (least := resource.min_window / farm.hour):
        starts, ends, cycle = found
        if not (long_enough := ends - starts >= least - 1e-9).any():
            raise InputError(
                f"farm.resources.{name}.min_window: no weather window lasts {least:g} hours; the longest has "
                f"{(ends - starts).max():g}. Shorten it, or raise max_wind or max_wave."
            )
        return starts[long_enough], ends[long_enough], cycle
    return found


def working_hours_until(farm: Farm, name: str, hours: np.ndarray) -> np.ndarray:
    """How long the resource can work, less its travel, from the weather's first hour to each of these."""
    if (found := weather_windows(farm, name)) is None:
        return hours
    (starts, ends, cycle), way = found, _trip(farm, farm.all_resources[name]) / 2
    edges, totals = np.column_stack([starts + way, ends - way]).ravel(), np.cumsum(ends - starts - 2 * way)
    return hours // cycle * totals[-1] + np.interp(hours % cycle, edges, np.repeat([0, *totals], 2)[1:-1])


def _trip(farm: Farm, resource: Resource) -> float:
    return 2 * resource.way_out / farm.hour


@lru_cache(maxsize=64)
def _weather_windows(
    weather: Weather | None, max_wind: float | None, max_wave: float | None, shift: tuple[float, float], trip: float
) -> tuple[np.ndarray, np.ndarray, float] | None:
    cycle = cycle_hours(weather) if weather else 24
    fit = np.ones(cycle, bool)
    if weather:
        weather.accessibility(max_wind, max_wave)  # names a series that the limits need and the file lacks
        for values, limit in ((weather.wind, max_wind), (weather.wave, max_wave)):
            if limit and values is not None:
                fit &= values[:cycle] <= limit
    first, length = shift
    days = np.arange(0, cycle, 24)
    edges = np.unique(np.concatenate([np.arange(cycle + 1), days + first, days + (first + length) % 24]))
    middles = (edges[:-1] + edges[1:]) / 2
    is_open = fit[middles.astype(int)] & ((middles - first) % 24 < length)
    if is_open.all():
        return None
    changes = np.diff(np.concatenate([[0], is_open, [0]]))
    starts, ends = edges[changes > 0].astype(float), edges[changes < 0].astype(float)
    if is_open[0] and is_open[-1]:  # one window, through the wrap
        ends[-1] += ends[0]
        starts, ends = starts[1:], ends[1:]
    long_enough = ends - starts > trip + 1e-9
    return starts[long_enough], ends[long_enough], float(cycle)


def _no_fit_hour(name: str, resource: Resource, weather: Weather | None, trip: float) -> str:
    key = f"farm.resources.{name}"
    for limit, kind, unit in (("max_wind", "wind", "m/s"), ("max_wave", "wave", "m")):
        if (value := getattr(resource, limit)) and weather and (lowest := getattr(weather, kind).min()) > value:
            return (
                f"{key}.{limit}: no hour of the weather is within {value:g} {unit}; its calmest has {lowest:.3g}. "
                "Raise the limit, or check the weather's units."
            )
    travel = f" for longer than the {trip:g} hours of travel" if trip else ""
    return f"{key}: the weather is never within its limits and its shift{travel}. Raise max_wind or max_wave."


def curve_points(curve: PowerCurve) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Wind speeds in m/s, and power in MW."""
    if isinstance(curve, str):
        speeds, power = read_power_curve(curve)
        return tuple(speeds), tuple(power)
    points = np.array(sorted(curve)).reshape(-1, 2)
    if len(points) < 2 or (points < 0).any() or not 0 < points[:, 1].max() <= _MOST_MEGAWATTS:
        raise InputError("farm.power_curve: give a file, or at least two pairs of wind speed in m/s and power in MW.")
    return tuple(points[:, 0]), tuple(points[:, 1])


def energy_so_far(farm: Farm, kind: TurbineType) -> np.ndarray | None:
    """MWh from the weather's first hour to each later one, for a turbine with a power curve."""
    if (weather := weather_of(farm)) is None or not kind.power_curve:
        return None
    return _energy_so_far(weather, *with_cut_out(*curve_points(kind.power_curve)))


@lru_cache(maxsize=16)
def _energy_so_far(weather: Weather, speeds: tuple[float, ...], power: tuple[float, ...]) -> np.ndarray:
    if weather.wind is None:
        raise InputError(
            f"farm.weather: {weather.source} has no wind speeds, which power_curve needs. Add a file that has, or use "
            "rated_power and capacity_factor."
        )
    hourly = np.interp(weather.wind[: cycle_hours(weather)], speeds, power, left=0, right=0)
    return np.concatenate([[0.0], np.cumsum(hourly)])


def mean_output(farm: Farm, kind: TurbineType) -> float:
    """One running turbine's MWh per unit of time."""
    if (energy := energy_so_far(farm, kind)) is not None:
        return float(energy[-1] / (len(energy) - 1) / farm.hour)
    return (kind.rated_power or 0) * (kind.capacity_factor or 0) / farm.hour


def working_share(farm: Farm, name: str) -> float:
    """The share of all hours in which the resource can work."""
    if (found := weather_windows(farm, name)) is None:
        return 1.0
    starts, ends, cycle = found
    return float((ends - starts - 2 * farm.all_resources[name].way_out / farm.hour).sum() / cycle)
