"""Start-stop rows: the form in which survival models take covariates that change with age."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Spells:
    """Each row is one part, at risk over the ages (start, stop] with fixed covariates; it `failed` at stop or not."""

    start: np.ndarray
    stop: np.ndarray
    failed: np.ndarray
    covariates: pd.DataFrame

    @property
    def names(self) -> list[str]:
        return list(self.covariates.columns)

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    @property
    def failure_ages(self) -> np.ndarray:
        """Distinct and sorted."""
        return np.unique(self.stop[self.failed])

    def using(self, names: Sequence[str]) -> "Spells":
        return replace(self, covariates=self.covariates[list(dict.fromkeys(names))])

    def risk_sets(self) -> tuple[np.ndarray, np.ndarray]:
        """For each row, the positions in `failure_ages` of the first and last at which it is at risk."""
        ages = self.failure_ages
        return np.searchsorted(ages, self.start, "right"), np.searchsorted(ages, self.stop, "right") - 1

    def at_failures(self) -> "Spells":
        """Only the rows that are at risk when something fails: no others enter the partial likelihood."""
        first, last = self.risk_sets()
        kept = first <= last
        return Spells(self.start[kept], self.stop[kept], self.failed[kept], self.covariates[kept])
