"""What a failure history shows without a model: Laplace's trend test and the mean cumulative function."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from cbmstudy_nhpp.history import Fleet, interior_failures, spells


@dataclass(frozen=True)
class Laplace:
    """`u` is standard normal at a constant failure rate, and positive where failures come faster. `p` is two-sided."""

    u: float
    p: float

    def trend(self, confidence: float) -> str:
        if self.p >= 1 - confidence:
            return "none"
        return "worsening" if self.u > 0 else "improving"


def laplace_test(fleet: Fleet, keep_last_failure: bool = False) -> Laplace:
    """U = sum(age - middle of its window) / sqrt(sum(window ** 2) / 12).

    Where a system has several windows, the mean and variance are those of an age drawn evenly from all of them.
    A failure that ends its window is left out. Condori Yucra et al. keep it, which biases U upwards.
    """
    if keep_last_failure:
        fleet = [replace(system, ends_on_failure=False) for system in fleet]
    (ages, failed), (starts, ends, owners) = interior_failures(fleet), spells(fleet)
    ages, lengths, middles = ages / ends.max(), (ends - starts) / ends.max(), (starts + ends) / 2 / ends.max()
    weights = lengths / np.bincount(owners, lengths)[owners]
    mean = np.bincount(owners, weights * middles)
    variance = np.bincount(owners, weights * (lengths**2 / 12 + (middles - mean[owners]) ** 2))
    u = float(np.sum(ages - mean[failed]) / math.sqrt(variance[failed].sum()))
    return Laplace(u, float(2 * special.ndtr(-abs(u))))


def mean_cumulative_function(fleet: Fleet, confidence: float = 0.95) -> pd.DataFrame:
    """Nelson's estimate of the failures per system up to each age.

    The band uses the variance of Lawless and Nadeau, which does not assume a Poisson process. It comes from the
    spread between systems, so one system has none.
    """
    starts, ends, watchers = spells(fleet)
    owners = np.repeat(np.arange(len(fleet)), [len(system.ages) for system in fleet])
    ages = np.concatenate([system.ages for system in fleet])
    order = np.argsort(ages, kind="stable")
    distinct, firsts, failures = np.unique(ages[order], return_index=True, return_counts=True)
    watched, variance, deviation = np.empty(len(distinct), int), np.empty(len(distinct)), np.zeros(len(fleet))
    for step, failed in enumerate(np.split(owners[order], firsts[1:])):
        present = np.zeros(len(fleet), bool)
        present[watchers[(starts <= distinct[step]) & (distinct[step] <= ends)]] = present[failed] = True
        count = watched[step] = present.sum()
        deviation += (np.bincount(failed, minlength=len(fleet)) - present * len(failed) / count) / count
        variance[step] = deviation @ deviation
    mean = np.cumsum(failures / watched)
    factor = np.exp(special.ndtri((1 + confidence) / 2) * np.sqrt(variance) / mean)
    table = pd.DataFrame({"age": distinct, "systems": watched, "failures": failures, "mcf": mean})
    return table.assign(mcf_low=mean / factor, mcf_high=mean * factor) if len(fleet) > 1 else table
