"""Schoenfeld residuals, and the score test of Grambsch and Therneau for effects that change with age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from cbmstudy_spares.cox import CoxFit
from cbmstudy_spares.spells import Spells


@dataclass(frozen=True)
class Schoenfeld:
    """One row per failure. `scaled` residuals scatter around the coefficient at that age.

    A small p-value rejects proportional hazards; it is NaN where the failures are too few to tell.
    """

    ages: np.ndarray
    residuals: pd.DataFrame
    scaled: pd.DataFrame
    p_values: pd.Series
    global_p: float


def schoenfeld(spells: Spells, fit: CoxFit) -> Schoenfeld:
    """Test each coefficient for a drift in proportion to the Kaplan-Meier share of parts failed so far."""
    names = list(fit.coefficients.index)
    spells = spells.at_failures()
    spread = spells.covariates[names].std(ddof=0).to_numpy()
    values = spells.covariates[names].to_numpy(float) / spread
    predictor = values @ (fit.coefficients.to_numpy() * spread)
    residuals, scores, variances, shares, survival = [], [], [], [], 1.0
    for age in spells.failure_ages:
        rows = np.flatnonzero((spells.start < age) & (age <= spells.stop))
        failed = spells.failed[rows] & (spells.stop[rows] == age)
        mean, variance = _efron_moments(values[rows], predictor[rows], failed)
        residuals.append(values[rows][failed] - mean)
        scores.append(residuals[-1].sum(axis=0))
        variances.append(variance)
        shares.append(1 - survival)
        survival *= 1 - failed.mean()
    drift = np.array(shares) - np.mean(shares)
    plain, cross, square = (np.tensordot(drift**power, variances, 1) for power in range(3))
    adjust = cross @ np.linalg.pinv(plain)
    score, information = drift @ scores - adjust @ np.sum(scores, axis=0), square - adjust @ cross

    def p_value(columns: list[int]) -> float:
        block = information[np.ix_(columns, columns)]
        if np.linalg.eigvalsh(block)[0] <= 1e-10 * np.trace(plain):
            return np.nan
        return float(special.chdtrc(len(columns), score[columns] @ np.linalg.solve(block, score[columns])))

    raw = pd.DataFrame(np.concatenate(residuals) * spread, columns=names)
    scaled = pd.DataFrame(len(raw) * raw.to_numpy() @ fit.covariance + fit.coefficients.to_numpy(), columns=names)
    each = pd.Series([p_value([column]) for column in range(len(names))], index=names)
    return Schoenfeld(np.sort(spells.stop[spells.failed]), raw, scaled, each, p_value(list(range(len(names)))))


def _efron_moments(values: np.ndarray, predictor: np.ndarray, failed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The covariates' mean, and their variance summed over the tied failures, which leave the risk set in steps."""
    origin = values[predictor.argmax()]
    values, hazard = values - origin, np.exp(predictor - predictor.max())
    gone = np.arange(failed.sum()) / failed.sum()
    totals = hazard.sum() - gone * hazard[failed].sum()
    means = (hazard @ values - np.outer(gone, hazard[failed] @ values[failed])) / totals[:, None]
    weights = hazard * (np.sum(1 / totals) - failed * np.sum(gone / totals))
    return origin + means.mean(axis=0), (values.T * weights) @ values - means.T @ means
