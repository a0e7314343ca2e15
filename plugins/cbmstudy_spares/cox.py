"""Cox regression on start-stop rows with Efron's ties, through statsmodels' partial likelihood."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special
from statsmodels.duration.hazard_regression import PHReg

from cbmstudy_spares.spells import Spells

_MOST_COPIED_ROWS = 50_000


@dataclass(frozen=True)
class CoxFit:
    """`likelihood_ratio` is against the model without covariates (equation 3 of Tracht et al., 2013).

    The `separated` covariates have no finite maximum-likelihood estimate. If there are any, all coefficients are
    Firth's penalized estimates, which are finite.
    """

    coefficients: pd.Series
    covariance: np.ndarray
    log_likelihood: float
    likelihood_ratio: float
    separated: tuple[str, ...] = ()

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(len(self.coefficients), self.likelihood_ratio))

    def table(self, confidence: float = 0.95) -> pd.DataFrame:
        """Wald intervals and tests."""
        value, error = self.coefficients.to_numpy(), np.sqrt(np.diag(self.covariance))
        margin = special.ndtri((1 + confidence) / 2) * error
        with np.errstate(over="ignore"):
            ratio = np.exp(value)
        columns = {"coef": value, "se": error, "low": value - margin, "high": value + margin, "hazard_ratio": ratio}
        return pd.DataFrame(
            {"covariate": self.coefficients.index, **columns, "p": 2 * special.ndtr(-np.abs(value / error))}
        )


class CoxRegression:
    """The partial likelihood of some spells, ready to be fitted with any subset of their covariates."""

    def __init__(self, spells: Spells) -> None:
        spells = spells.at_failures()
        self._names = spells.names
        values = spells.covariates.to_numpy(float)
        spread = values.std(axis=0)
        self._spread = np.where(spread > 0, spread, 1.0)
        self._model = _partial_likelihood(spells, (values - values.mean(axis=0)) / self._spread)
        self._null = float(self._model.loglike(np.zeros(len(self._names))))

    def uninformative(self) -> list[str]:
        """Covariates that, among the parts at risk at each failure, are constant or follow from earlier ones."""
        information = -self._model.hessian(np.zeros(len(self._names)))
        kept: list[int] = []
        for column in range(len(self._names)):
            trial = [*kept, column]
            if np.linalg.eigvalsh(information[np.ix_(trial, trial)])[0] > 1e-9 * max(1.0, information.max()):
                kept = trial
        return [name for column, name in enumerate(self._names) if column not in kept]

    def fit(self, names: Sequence[str]) -> CoxFit:
        columns = [self._names.index(name) for name in names]
        model, spread = _Subset(self._model, columns, len(self._names)), self._spread[columns]

        def loss(coefficients: np.ndarray) -> float:
            value = -model.loglike(coefficients)
            return value if math.isfinite(value) else math.inf

        def information(coefficients: np.ndarray) -> np.ndarray:
            return np.nan_to_num(-model.hessian(coefficients))

        def penalized_loss(coefficients: np.ndarray) -> float:
            return min(loss(coefficients) - np.linalg.slogdet(information(coefficients))[1] / 2, 1e12)

        # PHReg.fit takes unguarded Newton steps, which overshoot on skewed counts.
        with np.errstate(all="ignore"):
            start = np.zeros(len(columns))
            found = optimize.minimize(
                loss,
                start,
                jac=lambda coefficients: -np.nan_to_num(model.score(coefficients)),
                hess=information,
                method="trust-exact",
                options={"gtol": 1e-7, "maxiter": 60},
            )
            # At a true maximum Newton's step vanishes; on an endless slope it stays long.
            step = np.linalg.solve(found.hess + 1e-14 * np.eye(len(columns)), -found.jac)
            flat = np.diag(np.linalg.inv(found.hess + 1e-14 * np.eye(len(columns))))
            endless = (np.abs(step) > 1e-3 * (1 + np.abs(found.x))) | (np.abs(flat) > 1e6 * (1 + found.x**2))
            best = optimize.minimize(penalized_loss, start, jac="3-point").x if endless.any() else found.x + step
            covariance = np.linalg.pinv(information(best)) / np.outer(spread, spread)
        return CoxFit(
            pd.Series(best / spread, index=list(names)),
            covariance,
            -float(found.fun),
            max(0.0, -2 * (float(found.fun) + self._null)),
            tuple(name for name, diverges in zip(names, endless, strict=True) if diverges),
        )


@dataclass(frozen=True)
class _Subset:
    """A likelihood with the other coefficients held at 0, which spares indexing the risk sets again."""

    model: PHReg
    columns: list[int]
    size: int

    def loglike(self, coefficients: np.ndarray) -> float:
        return float(self.model.loglike(self._padded(coefficients)))

    def score(self, coefficients: np.ndarray) -> np.ndarray:
        return self.model.score(self._padded(coefficients))[self.columns]

    def hessian(self, coefficients: np.ndarray) -> np.ndarray:
        return self.model.hessian(self._padded(coefficients))[np.ix_(self.columns, self.columns)]

    def _padded(self, coefficients: np.ndarray) -> np.ndarray:
        padded = np.zeros(self.size)
        padded[self.columns] = coefficients
        return padded


def _partial_likelihood(spells: Spells, values: np.ndarray) -> PHReg:
    """Give PHReg the risk sets themselves, in place of ages.

    PHReg counts a row as at risk at its own start, so each row gets the ranks of its first and last risk set.
    It also keeps running sums of hazards, which cancel badly when hazards differ by many orders; a stratum for each
    failure age (for a block of them, in large data) restarts the sums and leaves the likelihood unchanged.
    """
    first, last = spells.risk_sets()
    block = math.ceil((last - first + 1).sum() / _MOST_COPIED_ROWS)
    copies = last // block - first // block + 1
    row = np.repeat(np.arange(len(first)), copies)
    stratum = first[row] // block + np.arange(len(row)) - np.repeat(copies.cumsum() - copies, copies)
    leaves = np.minimum(last[row], (stratum + 1) * block - 1)
    return PHReg(
        leaves.astype(float),
        values[row],
        status=(spells.failed[row] & (leaves == last[row])).astype(int),
        entry=np.maximum(first[row], stratum * block).astype(float),
        strata=stratum,
        ties="efron",
        missing="none",
    )
