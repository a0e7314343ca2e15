"""What a fleet's jobs cost and how long they take, and how often repairs and services come."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cbmstudy.reliability.maintenance.jobs import EXCHANGES, SERVICE

YEAR = pd.Timedelta(days=365.25)
#: With fewer jobs of its own, a site or a type takes the price of the wider fleet.
FEWEST_FOR_A_PRICE = 5
# The spread of like jobs' costs, which counts as one more job's, so that one or two do not look certain.
_USUAL_VARIATION = 0.4


@dataclass(frozen=True)
class Mean:
    """The mean of so many `jobs`, and the standard `deviation` of its logarithm."""

    value: float
    deviation: float
    jobs: int


@dataclass(frozen=True)
class Price:
    """One kind of job's `cost`, the part of it for the `hire` of a crane, and `downtime` in hours. None is unknown."""

    cost: Mean | None = None
    hire: Mean | None = None
    downtime: Mean | None = None


@dataclass(frozen=True)
class Repairs:
    """Repairs that left the part in place. Laplace's U is standard normal at a steady rate, and above 0 as it grows."""

    count: int
    turbine_years: float
    laplace_u: float

    @property
    def rate(self) -> float:
        """For each turbine-year. None at all counts as half a repair."""
        return max(self.count, 0.5) / self.turbine_years

    @property
    def deviation(self) -> float:
        """Of the rate's logarithm."""
        return max(self.count, 0.5) ** -0.5

    @property
    def laplace_p(self) -> float:
        return float(2 * ndtr(-abs(self.laplace_u)))


@dataclass(frozen=True)
class Routine:
    """A service or an inspection, which comes to a turbine every `interval` years."""

    interval: float
    price: Price


def price_of(jobs: pd.DataFrame, kinds: tuple[str, ...], wider: Price | None = None) -> Price:
    """Of the jobs of these kinds. An exchange booked at 0 has an unknown cost, but a repair may truly cost nothing."""
    rows, means = jobs["job"].isin(kinds).to_numpy(), {}
    for name in ("cost", "hire", "downtime"):
        values = jobs[name].to_numpy(float)[rows]
        values = values[values > 0 if kinds[0] in EXCHANGES else values >= 0]
        has_few = wider is not None and len(values) < FEWEST_FOR_A_PRICE
        means[name] = getattr(wider, name) if has_few else _mean(values)
    return Price(**means)


def years_watched(turbines: pd.DataFrame) -> pd.Series:
    return (turbines["until"] - turbines["since"]) / YEAR


def repairs_of(jobs: pd.DataFrame, turbines: pd.DataFrame) -> Repairs:
    """U = sum(time - middle of its turbine's window) / sqrt(sum(window ** 2) / 12)."""
    own = turbines.loc[jobs["turbine"]]
    windows = years_watched(own).to_numpy()
    times = (jobs["date"].to_numpy() - own["since"].to_numpy()) / YEAR.to_timedelta64()
    u = (times - windows / 2).sum() / math.sqrt((windows**2).sum() / 12) if len(jobs) else 0.0
    return Repairs(len(jobs), float(years_watched(turbines).sum()), float(u))


def routines_of(services: pd.DataFrame, turbines: pd.DataFrame, most: int) -> dict[str, Routine]:
    """Return the services that have a cost or a downtime, by type of work. Past `most` types, the rarest are one."""
    names = services["type"].replace("", "service")
    names = names.where(names.isin(names.value_counts().index[: most - 1]), "other")
    years = float(years_watched(turbines).sum())
    routines = {
        str(name): Routine(years / len(own), price_of(own, (SERVICE,))) for name, own in services.groupby(names)
    }
    return {name: routine for name, routine in routines.items() if routine.price.cost or routine.price.downtime}


def _mean(values: np.ndarray) -> Mean | None:
    if not len(values):
        return None
    mean = float(values.mean())
    squares = float(((values / mean - 1) ** 2).sum()) if mean else 0.0
    return Mean(mean, math.sqrt(squares + _USUAL_VARIATION**2) / len(values), len(values))
