"""Synthetic work orders of a fleet, with exchanges, small repairs, services, costs and downtime."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

COLUMNS = [
    *("Date", "Site", "Turbine", "Turbine type", "Commissioned", "Component", "Work type", "Description"),
    *("Total cost (EUR)", "Downtime (h)"),
]
_YEAR = 365.25


@dataclass(frozen=True)
class Part:
    """A Weibull life in years, of `count` parts on a turbine. The share `caught` is exchanged `warning` days early."""

    shape: float
    scale: float
    cost: float
    repairs_a_year: float = 0.15
    count: int = 1
    caught: float = 0
    warning: float = 0


@dataclass(frozen=True)
class Site:
    name: str
    turbines: int
    turbine_type: str
    commissioned: str
    parts: Mapping[str, Part]


def work_orders(random: np.random.Generator, sites: list[Site], start: str, end: str) -> pd.DataFrame:
    """Return the jobs from `start` to `end`. Costs and downtimes are lognormal around their means."""
    rows = []
    for site in sites:
        new = pd.Timestamp(site.commissioned)
        first, last = max((pd.Timestamp(start) - new).days, 0), (pd.Timestamp(end) - new).days
        for number in range(1, site.turbines + 1):
            turbine = site.name, f"{site.name[:3].upper()}-{number:02}", site.turbine_type, site.commissioned
            jobs = [job for name, part in site.parts.items() for job in _jobs(random, name, part, last)]
            services = np.arange(random.uniform(300, 400), last, _YEAR)
            jobs += [(day, "", "Service", "Annual service", 6000, 16) for day in services]
            rows += [
                (new + pd.Timedelta(days=int(day) + 1), *turbine, *job) for day, *job in jobs if first <= day < last
            ]
    orders = pd.DataFrame(rows, columns=COLUMNS).sort_values("Date", kind="stable", ignore_index=True)
    for name, deviation in zip(COLUMNS[-2:], (0.25, 0.4), strict=True):
        orders[name] = (orders[name] * random.lognormal(-(deviation**2) / 2, deviation, len(orders))).round()
    return orders


def _jobs(random: np.random.Generator, name: str, part: Part, days: int) -> Iterator[tuple]:
    for place in range(part.count):
        which, day = f"{name} {'ABCDEFGH'[place]}" if part.count > 1 else name, 0.0
        while day < days:
            life = _YEAR * part.scale * random.weibull(part.shape)
            if random.random() < part.caught and life > part.warning:
                day += life - part.warning
                yield day, name, "Planned replacement", f"{which} exchange after vibration alarm", part.cost / 2, 80
            else:
                day += life
                yield day, name, "Corrective", f"{which} replaced", part.cost, 900
    for day in random.uniform(0, days, random.poisson(part.repairs_a_year * days / _YEAR)):
        fault = random.choice(["sensor replaced", "cable repaired", "bolts tightened"])
        yield day, name, "Corrective", f"{name} {fault}", 2500, 15
