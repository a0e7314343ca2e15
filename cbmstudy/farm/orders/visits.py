"""Jobs with their dates, as visits with their costs."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cbmstudy.farm.orders.parts import KnownPart
from cbmstudy.farm.orders.sizing import farm_for, rows_of
from cbmstudy.farm.site import working_share
from cbmstudy.farm.spec import Farm

_ROUNDING = 1e-9


@dataclass
class Visit:
    """A resource comes in `time`, for the `new` jobs and for those `on_order`, as indices of the parts.

    `cost` is what the new jobs add to the resource's bill, and `stops` has the turbines that stop for them alone.
    """

    resource: str
    time: float
    new: list[int] = field(default_factory=list)
    on_order: list[int] = field(default_factory=list)
    cost: float = 0.0
    stops: dict[str, float] = field(default_factory=dict)


def group_visits(farm: Farm, parts: Sequence[KnownPart], dates: np.ndarray) -> list[Visit]:
    """In order of time. A job without a finite date has none."""
    visits, latest, resources = list[Visit](), dict[str, Visit](), farm.all_resources
    for index in map(int, np.argsort(dates, kind="stable")[: np.isfinite(dates).sum()]):
        part, date = parts[index], float(dates[index])
        name = part.resource
        if name not in latest or date > (latest[name].time + resources[name].stay) * (1 + _ROUNDING):
            visits.append(Visit(name, date))
            latest[name] = visits[-1]
        (latest[name].on_order if part.state.on_order else latest[name].new).append(index)
    stands_until: dict[str, float] = {}
    for part, date in zip(parts, dates, strict=True):
        if part.kind and part.stops_turbine and not np.isnan(date):
            stands_until[part.state.turbine] = max(date, stands_until.get(part.state.turbine, 0.0))
    for visit in visits:
        booked, new = [parts[index] for index in visit.on_order], [parts[index] for index in visit.new]
        visit.cost = _bill(farm, visit.resource, booked + new) - _bill(farm, visit.resource, booked)
        stop_anyway = {part.state.turbine for part in booked if part.kind}
        for part in new:
            turbine = part.state.turbine
            if part.kind and turbine not in stop_anyway and stands_until.get(turbine, -1.0) < visit.time:
                visit.stops[turbine] = part.kind.turbine_cost or 0.0
    return visits


def standstills(farm: Farm, parts: Sequence[KnownPart], ends: np.ndarray) -> np.ndarray:
    """For each part, until when a failure keeps its turbine from running. `ends` are those of the parts' jobs."""
    farm = farm_for(farm, parts)
    rows, count = rows_of(farm, parts), farm.turbine_count
    until = np.zeros(max(rows.max() + 1, count))
    for part, row, end in zip(parts, rows, ends, strict=True):
        if part.stops_turbine:
            first, served = (
                (row, 1) if part.kind else farm.equipment[part.state.component].served(count)[part.state.place]
            )
            stopped = (first + np.arange(served)) % count
            until[stopped] = np.fmax(until[stopped], end)
    return until[rows]


def _bill(farm: Farm, name: str, jobs: Sequence[KnownPart]) -> float:
    """Mobilisation, and the day rate for the charter or for the work, in average weather."""
    resource = farm.all_resources[name]
    if not jobs:
        return 0.0
    share = working_share(farm, name)  # where it is below 1, it allows for the travel
    work: dict[int, float] = {}
    for part in jobs:
        time = part.duration / share if share < 1 else part.duration + resource.way_out
        work[part.row] = work.get(part.row, 0.0) + time
    longest_first = sorted(work.values(), reverse=True)
    if resource.count:
        hire = max(longest_first[0], sum(longest_first) / resource.teams)
    else:
        hire = sum(longest_first[:: resource.teams])
    return resource.visit_cost(farm.hour, hire)
