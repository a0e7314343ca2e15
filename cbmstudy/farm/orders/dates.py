"""When a resource would come for one job alone."""

import calendar
import datetime
import math

from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component
from cbmstudy.farm.spec.damage import Repair
from cbmstudy.farm.spec.logistics import CREW, Resource


def notice_needed(farm: Farm, job: Component | Repair) -> float:
    """From an order until the resource could come, campaigns aside. The stock is full, and no visit is booked."""
    resource = farm.resource_of(job)
    lead_time = 0.0 if isinstance(job, Component) and job.stock else job.lead_time or 0.0
    if resource.permanent:
        return lead_time
    return max(lead_time + farm.wait_for_jobs(job.resource or CREW), resource.mobilisation_time)


def own_visit(farm: Farm, job: Component | Repair, today: datetime.date, ordered: float = 0.0) -> float:
    """From today until the visit for a job that is `ordered` at that time."""
    earliest = ordered + notice_needed(farm, job)
    return min(
        (time for time in _campaigns(farm, farm.resource_of(job), today, earliest) if time >= earliest),
        default=earliest,
    )


def last_order(farm: Farm, job: Component | Repair, today: datetime.date, visit_by: float) -> float:
    """The last time to order, for a visit no later than `visit_by`. It is negative if that has passed."""
    campaigns = _campaigns(farm, farm.resource_of(job), today, visit_by)
    return max((time for time in campaigns if time <= visit_by), default=visit_by) - notice_needed(farm, job)


def _campaigns(farm: Farm, resource: Resource, today: datetime.date, near: float) -> list[float]:
    """Those within a year of that time, and a few more."""
    middle = min(max(today.year + math.floor(near / farm.year), 3), datetime.MAXYEAR - 3)
    dates = [
        datetime.date(year, month, min(day, calendar.monthrange(year, month)[1]))
        for year in range(middle - 2, middle + 3)
        for month, day in (map(int, text.split("-")) for text in resource.campaigns if not resource.permanent)
    ]
    return [(date - today).days * 24 * farm.hour for date in dates]
