"""The clocks of a running simulation: inspections, running time, weather windows, campaigns and seasons."""

import math
from typing import Any

import numpy as np

from cbmstudy.farm.engine.pointers import prefetch
from cbmstudy.farm.engine.state import ROUNDING
from cbmstudy.farm.jit import inlined, internal
from cbmstudy.farm.spec.quantities import HOURS_PER_YEAR

# The weather's tables are too long for the processor's nearest caches, so what will soon be read is fetched ahead.
_HOURS_AHEAD, _HOURS_FETCHED, _WINDOWS_AHEAD = 24, 16, 8


@inlined
def inspection_time(sim: Any, inspection: int) -> float:
    return inspection * sim.rules.inspection_interval + sim.run.drift


@inlined
def latest_inspection(sim: Any, time: float) -> int:
    inspection = int((time - sim.run.drift) * (1 / sim.rules.inspection_interval) + ROUNDING)
    if inspection_time(sim, inspection) <= time < inspection_time(sim, inspection + 1):
        return inspection
    return _corrected_inspection(sim, time)  # apart, so that the usual case need not wait for this test


@inlined
def first_inspection(sim: Any, time: float) -> int:
    """The first that is not before `time`."""
    inspection = latest_inspection(sim, time)
    return inspection + (inspection_time(sim, inspection) < time)


@internal
def _corrected_inspection(sim: Any, time: float) -> int:
    inspection = int((time - sim.run.drift) / sim.rules.inspection_interval)
    if inspection_time(sim, inspection + 1) <= time:  # the division may round either way
        return inspection + 1
    return inspection - 1 if inspection_time(sim, inspection) > time else inspection


@inlined
def first_multiple(time: float, interval: float) -> int:
    """The least k for which k intervals are not before `time`."""
    count = math.ceil(time / interval)
    return count - ((count - 1) * interval >= time) + (count * interval < time)


@inlined
def not_before(date: float, time: float) -> float:
    """Jobs ordered a lead time ahead of one date must share its visit, however the subtraction was rounded."""
    return date if time <= date * (1 + ROUNDING) else time


@inlined
def next_campaign(sim: Any, resource: Any, time: float) -> float:
    """The first time from `time` at which the resource may come."""
    return _next_campaign(sim, resource, time) if resource.campaigns and time < math.inf else time


@internal
def _next_campaign(sim: Any, resource: Any, time: float) -> float:
    cycle, earliest = sim.run.calendar_cycle, time - ROUNDING * abs(time)
    cycles = math.floor(earliest / cycle)
    for number in range(resource.first_campaign, resource.first_campaign + resource.campaigns):
        if cycles * cycle + sim.dates[number].start >= earliest:
            return max(cycles * cycle + sim.dates[number].start, sim.run.now)
    return (cycles + 1) * cycle + sim.dates[resource.first_campaign].start


@inlined
def in_season(sim: Any, task: Any, time: float) -> float:
    """When a service falls due whose date would be `time` without a season: the year is pressed into its season."""
    if not task.seasons:
        return time
    cycles, share = divmod(time / sim.run.calendar_cycle, 1.0)
    elapsed, number = share * task.season_length, task.first_season
    while number + 1 < task.first_season + task.seasons and sim.dates[number + 1].open_before <= elapsed:
        number += 1
    return cycles * sim.run.calendar_cycle + sim.dates[number].start + elapsed - sim.dates[number].open_before


@inlined
def running_time(sim: Any, turbine: int) -> float:
    """The clock that the turbine's parts age by."""
    status = sim.status[turbine]
    return (status.stopped if status.outages else sim.run.now) - status.total_downtime


@inlined
def hour_of(sim: Any, time: float) -> float:
    """On the weather's clock, counted on past its end."""
    return sim.run.hour + time * sim.run.hours_per_unit


@inlined
def share_of_year(sim: Any, time: float) -> float:
    hour = hour_of(sim, time)
    years = (sim.run.hour_of_year + (hour % sim.run.cycle if sim.run.cycle else hour)) / HOURS_PER_YEAR
    return years - math.floor(years)


@internal
def find_first_window(sim: Any, resource: Any) -> None:
    resource.opens, resource.closes, resource.open_before = -math.inf, math.inf, 0.0
    if resource.limited:
        cycles = math.floor(sim.run.hour / resource.cycle)
        low, high = -1, resource.windows - 1  # the last window of the cycle before may reach into this one
        while low < high:
            middle = (low + high + 1) // 2
            if sim.weather_windows[resource.first_window + middle].start <= sim.run.hour - cycles * resource.cycle:
                low = middle
            else:
                high = middle - 1
        _enter_window(sim, resource, cycles * resource.windows + low)
        catch_up(sim, resource)


@inlined
def catch_up(sim: Any, resource: Any) -> None:
    """Move on to the window that is open now, or else to the next."""
    while resource.closes <= sim.run.now:
        _enter_window(sim, resource, resource.window + 1)


@internal
def _enter_window(sim: Any, resource: Any, number: int) -> None:
    cycles, index = divmod(number, resource.windows)
    window, run = sim.weather_windows[resource.first_window + index], sim.run
    prefetch(sim.weather_windows, (resource.first_window + index + _WINDOWS_AHEAD) * sim.weather_windows.itemsize, 1)
    resource.window = number
    resource.opens = (cycles * resource.cycle + window.start - run.hour) / run.hours_per_unit
    resource.closes = (cycles * resource.cycle + window.end - run.hour) / run.hours_per_unit
    resource.open_before = (cycles * resource.cycle_open + window.open_before) / run.hours_per_unit


@inlined
def next_opening(sim: Any, resource: Any) -> float:
    """The start of the first window after now."""
    if resource.opens > sim.run.now:
        return resource.opens
    cycles, index = divmod(resource.window + 1, resource.windows)
    hour = cycles * resource.cycle + sim.weather_windows[resource.first_window + index].start
    return (hour - sim.run.hour) / sim.run.hours_per_unit


@inlined
def time_open(sim: Any, resource: Any) -> float:
    """The resource's time within windows so far, from an arbitrary origin."""
    return resource.open_before + max(sim.run.now - resource.opens, 0.0) if resource.limited else sim.run.now


@inlined
def time_on_shift(sim: Any, resource: Any) -> float:
    """The resource's time within its shift so far, from an arbitrary origin."""
    if resource.shift_hours == 24:
        return sim.run.now
    days = (hour_of(sim, sim.run.now) - resource.shift_start) * (1 / 24)
    whole, share = np.floor(days), resource.shift_hours * (1 / 24)
    return (whole * share + min(days - whole, share)) * sim.run.day


@inlined
def energy_until(sim: Any, curve: int, time: float) -> float:
    """What a turbine on this power curve could have made so far, from an arbitrary origin."""
    totals, hour = sim.energy, hour_of(sim, time)
    cycles = np.floor(hour * sim.run.cycles_per_hour)
    hour -= cycles * sim.run.cycle
    whole = min(int(hour), totals.shape[1] - 2)
    prefetch(
        totals, (curve * totals.shape[1] + whole + _HOURS_AHEAD) * totals.itemsize, _HOURS_FETCHED * totals.itemsize
    )
    within = (hour - whole) * (totals[curve, whole + 1] - totals[curve, whole])
    return cycles * totals[curve, totals.shape[1] - 1] + totals[curve, whole] + within
