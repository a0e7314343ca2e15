"""A project's costs year by year, and the parts that its first year needs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cbmstudy.farm.evaluators.simulation.replications import COMPONENT_TOTALS, Run, replicate
from cbmstudy.farm.evaluators.simulation.summary import cost_rates
from cbmstudy.farm.spec import Farm

MOST_YEARS = 50
_SHORTEST_YEAR = 0.02  # a shorter remainder joins the year before it


@dataclass(frozen=True)
class Years:
    """A row for each replication and a column for each year. Money is undiscounted; `spend` omits lost revenue."""

    spend: np.ndarray
    lost_revenue: np.ndarray
    availability: np.ndarray
    failures: np.ndarray
    preventive: np.ndarray


def year_count(farm: Farm) -> int:
    assert farm.project
    return max(1, min(MOST_YEARS, math.ceil(farm.project.life / farm.year - _SHORTEST_YEAR)))


def simulate_years(run: Run, replications: int, threads: int = 1) -> Years:
    farm, count = run.farm, year_count(run.farm)
    horizon = min(run.length.horizon, (count + _SHORTEST_YEAR) * farm.year)
    length = replace(run.length, horizon=horizon, replications=replications)
    # The first edge of `periods` also turns discounting off, so a single year gets one at its middle.
    edges = tuple(farm.year * year for year in range(1, count)) or (horizon / 2,)
    tallies = replicate(replace(run, length=length, periods=edges), threads).tallies
    window = tallies["end"] - tallies["start"]

    def by_year(values: np.ndarray) -> np.ndarray:
        return values if count > 1 else values.sum(axis=1, keepdims=True)

    costs = {name: by_year(rate * window) for name, rate in cost_rates(run, tallies, window, 0.0).items()}
    lost_revenue = costs.pop("lost_revenue_rate", np.zeros((replications, count)))
    availability = 1 - by_year(tallies["downtime"]) / by_year(window) / farm.turbine_count
    failures, preventive = by_year(tallies["failures"]), by_year(tallies["preventive"])
    return Years(np.sum(list(costs.values()), axis=0), lost_revenue, availability, failures, preventive)


def first_year_orders(run: Run, replications: int, threads: int = 1) -> dict[str, np.ndarray]:
    """For each component, the new parts that each replication orders in its first year. A minimal repair needs none."""
    farm = run.farm
    length = replace(run.length, horizon=min(run.length.horizon, farm.year), replications=replications)
    totals = replicate(replace(run, length=length), threads, singly=True).components
    counts = dict(zip(COMPONENT_TOTALS, np.moveaxis(totals, -1, 0), strict=True))
    ordered = counts["orders"] if farm.rules_in_force == "operations" else counts["failures"] + counts["preventive"]
    orders: dict[str, np.ndarray] = {}
    for place, (name, part) in enumerate(farm.failing_items()):
        is_repaired = part.repair == "minimal" and not part.rate
        if part.is_exchangeable or (part.failure_cost and not is_repaired):
            orders[name] = orders.get(name, 0) + (counts["preventive"] if is_repaired else ordered)[:, place]
    return orders
