"""Likelihood-ratio tests among sets of covariates."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special, stats

from cbmstudy_spares.cox import CoxFit, CoxRegression

_MOST_FOR_ALL_SUBSETS = 4


def candidate_sets(full: CoxFit) -> list[tuple[str, ...]]:
    """Every subset of a few covariates; of more, each alone and the strongest two, three and so on."""
    names = list(full.coefficients.index)
    sizes = range(1, len(names) + 1)
    if len(names) <= _MOST_FOR_ALL_SUBSETS:
        return [subset for size in sizes for subset in combinations(names, size)]
    strongest = list(full.table().sort_values("p", kind="stable")["covariate"])
    nested = [tuple(name for name in names if name in strongest[:size]) for size in sizes[1:]]
    return [(name,) for name in names] + nested


def fit_sets(regression: CoxRegression, full: CoxFit, sets: Sequence[Sequence[str]]) -> list[CoxFit]:
    """Fit each set. The one with the smallest p-value comes first: the choice of Tracht et al. (2013)."""
    fits = [full if len(names) == len(full.coefficients) else regression.fit(names) for names in sets]
    return sorted(fits, key=_log_p)


def comparison(fits: Sequence[CoxFit], full: CoxFit) -> pd.DataFrame:
    """`p` tests a set against no covariates; a small `p_against_all` says that it leaves out something that matters."""
    rows = []
    for fit in fits:
        size, left_out = len(fit.coefficients), len(full.coefficients) - len(fit.coefficients)
        loss = max(0.0, full.likelihood_ratio - fit.likelihood_ratio)
        rows.append(
            {
                "covariates": " + ".join(fit.coefficients.index),
                "likelihood_ratio": fit.likelihood_ratio,
                "df": size,
                "p": fit.p_value,
                "p_against_all": special.chdtrc(left_out, loss) if left_out else np.nan,
                "aic": 2 * (size - fit.log_likelihood),
            }
        )
    return pd.DataFrame(rows)


def _log_p(fit: CoxFit) -> float:
    half_df, half_ratio = len(fit.coefficients) / 2, fit.likelihood_ratio / 2
    if fit.p_value > 1e-300:
        return float(np.log(fit.p_value))
    # The tail's leading term still orders p-values that underflow.
    return float(stats.gamma.logpdf(half_ratio, half_df))
