"""A project's costs year by year, and the parts that its first year needs, over the uncertain inputs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cbmstudy.farm.analysis.inputs import drawn_factors
from cbmstudy.farm.evaluators.simulation.replications import COMPONENT_TOTALS, Run, replicate
from cbmstudy.farm.evaluators.simulation.summary import cost_rates
from cbmstudy.farm.spec import Farm

MOST_YEARS = 50
#: The standard error that a P90 is simulated down to, as a share of it, so that it is good to 1%.
P90_ERROR = 0.0035
_SHORTEST_YEAR = 0.02  # a shorter remainder joins the year before it
_PILOT = 256
_MOST_REPLICATIONS = 2**16


@dataclass(frozen=True)
class Years:
    """A row for each replication and a column for each year. Money is undiscounted; `spend` omits lost revenue."""

    spend: np.ndarray
    lost_revenue: np.ndarray
    availability: np.ndarray
    failures: np.ndarray
    preventive: np.ndarray

    @property
    def p90_error(self) -> np.ndarray:
        """Each year's standard error of the spend's P90, as a share of it, from the slope of the quantiles there."""
        low, p90, high = np.quantile(self.spend, [0.85, 0.9, 0.95], axis=0)
        return (high - low) / 0.1 * math.sqrt(0.09 / len(self.spend)) / np.where(p90 > 0, p90, math.inf)


def year_count(farm: Farm) -> int:
    assert farm.project
    return max(1, min(MOST_YEARS, math.ceil(farm.project.life / farm.year - _SHORTEST_YEAR)))


def precise_years(run: Run, most: float, threads: int = 1, count: int | None = None) -> Years:
    """With as many replications as each P90 needs for `P90_ERROR`, up to `most`."""
    years = simulate_years(run, round(min(most, _PILOT)), threads, count)
    needed = min(_PILOT * (years.p90_error.max() / P90_ERROR) ** 2, most, _MOST_REPLICATIONS)
    return simulate_years(run, round(needed), threads, count) if needed > 1.2 * _PILOT else years


def simulate_years(run: Run, replications: int, threads: int = 1, count: int | None = None) -> Years:
    """The first `count` years, or all."""
    farm, every = run.farm, year_count(run.farm)
    count = min(count or every, every)
    horizon = min(run.length.horizon, (count + _SHORTEST_YEAR * (count == every)) * farm.year)
    # The first edge of `periods` also turns discounting off, so a single year gets one at its middle.
    edges = tuple(farm.year * year for year in range(1, count)) or (horizon / 2,)
    tallies = replicate(replace(_over_inputs(run, horizon, replications), periods=edges), threads).tallies
    period = tallies["end"] - tallies["start"]

    def by_year(values: np.ndarray) -> np.ndarray:
        return values if count > 1 else values.sum(axis=1, keepdims=True)

    costs = {name: by_year(rate * period) for name, rate in cost_rates(run, tallies, period, 0.0).items()}
    lost_revenue = costs.pop("lost_revenue_rate", np.zeros((replications, count)))
    availability = 1 - by_year(tallies["downtime"]) / by_year(period) / farm.turbine_count
    failures, preventive = by_year(tallies["failures"]), by_year(tallies["preventive"])
    return Years(np.sum(list(costs.values()), axis=0), lost_revenue, availability, failures, preventive)


def first_year_counts(run: Run, replications: int, threads: int = 1) -> dict[str, np.ndarray]:
    """Each of `COMPONENT_TOTALS`, with a row for each replication and a column for each of `farm.failing_items()`."""
    first_year = _over_inputs(run, min(run.length.horizon, run.farm.year), replications)
    totals = replicate(first_year, threads, singly=True).components
    return dict(zip(COMPONENT_TOTALS, np.moveaxis(totals, -1, 0), strict=True))


def first_year_orders(run: Run, replications: int, threads: int = 1) -> dict[str, np.ndarray]:
    """For each component, the new parts that each replication orders in its first year. A minimal repair needs none."""
    farm, counts = run.farm, first_year_counts(run, replications, threads)
    ordered = counts["orders"] if farm.rules_in_force == "operations" else counts["failures"] + counts["preventive"]
    orders: dict[str, np.ndarray] = {}
    for place, (name, part) in enumerate(farm.failing_items()):
        is_repaired = part.repair == "minimal" and not part.rate
        if part.is_exchangeable or (part.failure_cost and not is_repaired):
            orders[name] = orders.get(name, 0) + (counts["preventive"] if is_repaired else ordered)[:, place]
    return orders


def _over_inputs(run: Run, horizon: float, replications: int) -> Run:
    length = replace(run.length, horizon=horizon, replications=replications)
    return replace(run, length=length, factors=drawn_factors(run.farm, replications, run.seed))
