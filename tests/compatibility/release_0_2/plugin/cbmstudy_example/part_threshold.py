"""A policy that judges each part alone."""

from typing import Any

import numba
import numpy as np

from cbmstudy import Dimension, Probability
from cbmstudy.farm import Farm, InspectionPolicy


@numba.njit
def decide(risk: np.ndarray, age: np.ndarray, failed: np.ndarray, parameters: np.ndarray, replace: np.ndarray) -> None:
    for turbine, part in np.ndindex(risk.shape):
        replace[turbine, part] = risk[turbine, part] > parameters[0]


class PartThreshold(InspectionPolicy):
    """Replace any part whose own risk is above `limit`."""

    limit: Probability | None = None

    def search_space(self, farm: Farm) -> list[Dimension]:
        return [Dimension("limit", 1e-3, 0.9, log=True, value=self.limit, start=0.1)]

    def decision(self) -> Any:
        return decide
