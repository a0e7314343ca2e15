"""The Weibull probability plot."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cbmstudy.plotting import new_figure
from cbmstudy.reliability import Lifetimes, WeibullFit

_MOST_POINTS = 1500
_PERCENTAGES = np.array([1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.1, 1, 3, 10, 30, 63.2, 90, 99, 99.99])


def panel_grid(count: int) -> tuple[Figure, Iterator[Any]]:
    """Return a figure with `count` panels, two abreast."""
    rows = (count + 1) // 2
    figure, _ = new_figure(rows, min(count, 2), (7.5, 4.8) if count == 1 else (10, 3.7 * rows))
    for spare in figure.axes[count:]:
        spare.remove()
    return figure, iter(figure.axes)


def probability_plot(groups: dict[str, tuple[Lifetimes, WeibullFit]], unit: str, confidence: float) -> Figure:
    figure, panels = panel_grid(len(groups))
    for axes, (name, (lifetimes, fit)) in zip(panels, groups.items(), strict=True):
        ages, probabilities = plotting_positions(lifetimes, fit)
        ages, probabilities = ages[probabilities > 1e-9], probabilities[probabilities > 1e-9]
        shown = np.unique(np.geomspace(1, len(ages), _MOST_POINTS).round().astype(int) - 1)
        shown = shown if len(ages) > _MOST_POINTS else np.arange(len(ages))
        grid = np.geomspace(ages[0] / 1.3, lifetimes.age.max() * 1.2, 100)
        low, high = fit.probability_band(grid, confidence)
        method = "Turnbull" if lifetimes.between_inspections.any() else "Kaplan-Meier"
        heights = _height(probabilities)
        axes.fill_between(grid, _height(low), _height(high), alpha=0.15, label=f"{100 * confidence:g}% interval")
        axes.plot(grid, _height(fit.failure_probability(grid)), label=f"shape {fit.shape:.3g}, scale {fit.scale:,.5g}")
        axes.plot(ages[shown], heights[shown], "o", markersize=3.5, label=f"failures ({method})")
        axes.set_yticks(_height(_PERCENTAGES / 100), [f"{value:g}" for value in _PERCENTAGES])
        axes.set(xscale="log", xlim=grid[[0, -1]], ylim=(heights.min() - 1, min(heights.max() + 1.5, 2.3)))
        axes.set(xlabel=f"Age ({unit})" if unit else "Age", ylabel="Failed (%)")
        axes.set_title(f"{name[:40] or 'Weibull plot'}: {fit.failures:,.0f} failed, {fit.suspensions:,.0f} suspended")
        axes.legend(loc="upper left")
    return figure


def plotting_positions(lifetimes: Lifetimes, fit: WeibullFit) -> tuple[np.ndarray, np.ndarray]:
    """Return each failure age and the middle of its Kaplan-Meier step, or each interval's end and Turnbull's estimate.

    Where no unit was watched from new, the fit supplies the survival up to the first entry.
    """
    inspected = lifetimes.between_inspections.any()
    ages, survival = lifetimes.turnbull() if inspected else lifetimes.kaplan_meier()
    if (emptied := np.flatnonzero(survival[:-1] == 0)).size:
        # With late entry, all of a small early group can fail; the estimate then starts afresh after them.
        later = lifetimes.only(lifetimes.age > ages[emptied[0]])
        entry = np.maximum(later.entry, ages[emptied[0]])
        return plotting_positions(Lifetimes.of(later.age, later.failed, entry, later.count, later.last_sound), fit)
    middle = (survival + np.concatenate([[1], survival[:-1]])) / 2
    if inspected:  # none surviving has no place on the plot
        middle = np.where(survival > 0, survival, middle)
    return ages, 1 - middle * (1 - fit.failure_probability(lifetimes.entry.min()))


def _height(probability: np.ndarray) -> np.ndarray:
    return np.log(-np.log1p(-np.clip(probability, 1e-300, 1 - 1e-15)))
