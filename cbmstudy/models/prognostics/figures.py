"""How the network does on units that it has not seen, and when running units will fail."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cbmstudy.models.prognostics.training import Trained
from cbmstudy.models.weibull.figure import panel_grid
from cbmstudy.plotting import new_figure

_MOST_UNITS = 30


def validation_figure(trained: dict[str, Trained]) -> Figure:
    """One line for each failed unit: a line that stays on one side of the diagonal is a persistent error."""
    figure, panels = panel_grid(len(trained))
    for axes, (name, item) in zip(panels, trained.items(), strict=True):
        histories, error = item.histories, item.error
        for number, unit in enumerate(np.flatnonzero(histories.failed)[:_MOST_UNITS]):
            rows = histories.unit == unit
            true, predicted = histories.age[rows] / histories.end[unit], item.held_out[rows]
            label = None if number else "one held-out unit"
            axes.plot(
                100 * true, 100 * predicted, ".-", color="C0", alpha=0.45, linewidth=0.8, markersize=1.5, label=label
            )
        axes.plot([0, 100], [0, 100], color="C1", label="no error")
        axes.set_title(f"{name[:30] or 'Cross-validation'}: error sd {error.sd:.3f}")
        axes.set(xlabel="True life used (%)", ylabel="Predicted life used (%)")
        axes.legend(loc="upper left")
    return figure


def forecast_figure(predictions: pd.DataFrame, unit: str | None) -> Figure:
    """Show the first rows of `predictions`, which come soonest failure first."""
    shown = predictions.head(_MOST_UNITS)
    low, middle, high = (shown[f"failure_age_p{percent}"] - shown["age"] for percent in ("05", "50", "95"))
    figure, axes = new_figure(size=(7.5, 1.6 + 0.22 * len(shown)))
    rows = np.arange(len(shown))
    axes.hlines(rows, low, high, linewidth=3, alpha=0.4, label="5% to 95%")
    axes.plot(middle, rows, "o", label="median")
    labels = shown["unit"] + (" " + shown["component"] if "component" in shown else "")
    axes.set_yticks(rows, labels.str[:40])
    axes.set(xlabel=f"Time from the last inspection to failure{f' ({unit})' if unit else ''}", xlim=(0, None))
    axes.set(ylim=(len(shown) - 0.3, -0.7), title=f"The {len(shown)} units nearest to failure")
    axes.legend(loc="upper right")
    return figure
