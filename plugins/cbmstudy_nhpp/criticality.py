"""Which items matter most: Pareto classes, FMEA ranks, and reliability at a constant failure rate."""

import numpy as np
import pandas as pd
from scipy import special

RATINGS = ("severity", "occurrence", "detection")


def pareto(amounts: pd.Series, class_a: float = 0.8, class_b: float = 0.95) -> pd.DataFrame:
    """Items from the largest amount down, with their shares and ABC classes.

    Class A is the fewest items that make up `class_a` of the total, so it includes the one that crosses that line.
    Equal amounts get the same class.
    """
    ranked = amounts.sort_index().sort_values(ascending=False, kind="stable")
    share = ranked / (ranked.sum() or 1)
    before = (share.cumsum() - share).groupby(ranked).transform("min").round(12)
    classes = np.select([ranked <= 0, before < class_a, before < class_b], ["C", "A", "B"], "C")
    return pd.DataFrame({"amount": ranked, "share": share, "cumulative_share": share.cumsum(), "class": classes})


def merged_downtime(events: pd.DataFrame) -> pd.Series:
    """Each item's downtime, counting once the time in which its stops on one system overlap.

    `events` has the columns system, item, time and downtime, the last two in one unit.
    """
    stops = events.dropna(subset="downtime").sort_values("time", kind="stable")
    ends, keys = stops["time"] + stops["downtime"], [stops["system"], stops["item"]]
    covered = ends.groupby(keys).cummax().groupby(keys).shift().fillna(-np.inf)
    return (ends - np.maximum(stops["time"], covered)).clip(lower=0).groupby(stops["item"]).sum()


def rank_failure_modes(worksheet: pd.DataFrame) -> pd.DataFrame:
    """Order by the risk priority number, severity x occurrence x detection; the more severe mode wins a tie."""
    ranked = worksheet.assign(rpn=worksheet[list(RATINGS)].prod(axis=1))
    ranked = ranked.sort_values(["rpn", *RATINGS], ascending=False, kind="stable").reset_index(drop=True)
    is_new = ~ranked.duplicated(list(RATINGS))
    ranked.insert(0, "rank", pd.Series(ranked.index + 1).where(is_new).ffill().astype(int))
    return ranked


def constant_rate_reliability(rates: pd.Series, horizon: float) -> pd.DataFrame:
    """exp(-rate x horizon): the chance that an item on one system does not fail within the horizon."""
    return pd.DataFrame(
        {"failure_rate": rates, "mtbf": 1 / rates.where(rates > 0), "reliability": np.exp(-rates * horizon)}
    )


def rate_interval(failures: pd.Series, exposure: float, confidence: float) -> tuple[pd.Series, pd.Series]:
    """The exact (Garwood) interval of a Poisson rate."""
    low = special.gammaincinv(failures, (1 - confidence) / 2).fillna(0.0)
    return low / exposure, special.gammaincinv(failures + 1, (1 + confidence) / 2) / exposure
