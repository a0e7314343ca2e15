"""A policy that judges each part alone."""

from typing import Any

import numba
import numpy as np

from cbmstudy import Dimension, Probability
from cbmstudy.farm import Farm, InspectionPolicy, OrderedPart


@numba.njit
def decide(risk: np.ndarray, age: np.ndarray, failed: np.ndarray, parameters: np.ndarray, replace: np.ndarray) -> None:
    for turbine, part in np.ndindex(risk.shape):
        replace[turbine, part] = risk[turbine, part] > parameters[0]


class PartThreshold(InspectionPolicy):
    """Replace any part whose own risk is above `limit`."""

    display_name = "a limit for each part"

    limit: Probability | None = None

    def search_space(self, farm: Farm) -> list[Dimension]:
        return [Dimension("limit", 1e-3, 0.9, log=True, value=self.limit, start=0.1)]

    def decision(self) -> Any:
        return decide

    def instructions(self, farm: Farm) -> list[str]:
        return [f"Replace a part when its own chance of failing passes {self.limit:.1%}."]

    def order_reason(self, farm: Farm, part: OrderedPart) -> str:
        return f"its risk is above {self.limit:.1%}"
