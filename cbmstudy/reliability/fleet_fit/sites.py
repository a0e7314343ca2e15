"""Whether turbines of one type fail more often at one site than at another: likelihood-ratio tests."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import chdtrc, xlogy

from cbmstudy.reliability.fleet_fit.life import LifeFit
from cbmstudy.reliability.fleet_fit.routine import years_watched
from cbmstudy.reliability.lifetimes import Lifetimes
from cbmstudy.reliability.weibull import profile_of

#: Low, because a fleet has many components to test.
SIGNIFICANCE = 0.01


@dataclass(frozen=True)
class SiteTest:
    """`p` is the chance of so great a difference in `what`, "life" or "repairs", between sites that are alike."""

    component: str
    turbine_type: str
    what: str
    sites: tuple[str, ...]
    p: float

    @property
    def differ(self) -> bool:
        return self.p < SIGNIFICANCE


def lives_differ(whole: LifeFit, sites: Sequence[Lifetimes]) -> float:
    """Return p for a scale for each site, against one for all. Either way they share a shape."""
    if whole.fit is None:
        return 1.0
    profiles = [profile_of(lifetimes) for lifetimes in sites if lifetimes.failures]  # the others add 0 at best

    def loss(log_shape: float) -> float:
        return -sum(profile.best(math.exp(log_shape))[0] for profile in profiles)

    least = loss(shared := math.log(whole.fit.shape))
    if not whole.given_shape:
        least = min(least, minimize_scalar(loss, bounds=(shared - 1, shared + 1), options={"xatol": 0.01}).fun)
    return float(chdtrc(len(sites) - 1, max(2 * (-least - whole.fit.log_likelihood), 0)))


def repairs_differ(repairs: pd.DataFrame, turbines: pd.DataFrame) -> float:
    """Return p for a rate for each site, allowing for turbines that scatter more than Poisson counts do."""
    counts = repairs["turbine"].value_counts().reindex(turbines.index, fill_value=0)
    years, site = years_watched(turbines), turbines["site"]
    seen, exposure = counts.groupby(site).sum(), years.groupby(site).sum()
    deviance = 2 * xlogy(seen, seen / (exposure * seen.sum() / exposure.sum())).sum()
    expected = years * site.map(seen / exposure)
    scatter = ((counts - expected) ** 2 / expected.replace(0, np.nan)).sum() / max(len(turbines) - len(seen), 1)
    return float(chdtrc(len(seen) - 1, max(deviance, 0) / max(scatter, 1)))
