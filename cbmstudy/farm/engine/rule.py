"""A policy in the form that the engine runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Rule:
    """`decide(view)` is a numba-jitted function of a `FarmView`; None never replaces anything.

    `parameters` reach it as `view.parameters`. `part_memory` and `farm_memory` are how many numbers it keeps, for each
    part and for the farm. With `sums_predictions`, errors are drawn as the steps of a running sum. That makes
    `view.combined_prediction` quick, and single predictions and `view.ask_above` slower; the lives stay the same.
    With `findings_only`, it is asked at findings and at no other time, which is quicker.
    """

    decide: Any
    parameters: Sequence[float] | np.ndarray = ()
    part_memory: int = 0
    farm_memory: int = 0
    sums_predictions: bool = False
    findings_only: bool = False
