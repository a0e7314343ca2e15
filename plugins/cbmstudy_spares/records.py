"""What `model=spares` learns from its input, whichever form that takes."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cbmstudy_spares.spells import Spells


@dataclass(frozen=True)
class RunningUnits:
    """The parts in service. `condition` has a column per covariate, with NaN where it is unknown."""

    names: list[str]
    ages: np.ndarray
    condition: pd.DataFrame


@dataclass
class Records:
    """The past, to fit to, and the present, to forecast for. `tables` and `metrics` go into the report."""

    spells: Spells | None = None
    running: RunningUnits | None = None
    unit: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)


def listed(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8:,} more" if len(names) > 8 else "")
