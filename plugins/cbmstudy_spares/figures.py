"""The figures of `model=spares`."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from statsmodels.nonparametric.smoothers_lowess import lowess

from cbmstudy import new_figure
from cbmstudy_spares.demand import Demand
from cbmstudy_spares.hazard import WeibullHazard
from cbmstudy_spares.schoenfeld import Schoenfeld

_FEWEST_TO_SMOOTH = 8


def demand_figure(demand: Demand, blind: Demand, stock: int, period: str) -> Figure:
    likely = np.flatnonzero(np.maximum(demand.probabilities, blind.probabilities) > 1e-4)
    parts = np.arange(likely[0], likely[-1] + 1)
    figure, axes = new_figure()
    axes.bar(parts - 0.2, demand.probabilities[parts], 0.4, label="From age and condition")
    axes.bar(parts + 0.2, blind.probabilities[parts], 0.4, color="#AAAAAA", label="Ignoring condition")
    axes.axvline(stock + 0.5, color="C1", linestyle="--", label=f"Covered by a stock of {stock:,}")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(title=f"Demand within {period}", xlabel="Parts needed", ylabel="Probability")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def hazard_figure(
    hazard: WeibullHazard, blind: WeibullHazard, condition: pd.DataFrame, oldest: float, unit: str
) -> Figure:
    ages = np.linspace(0.01, 1, 200) * oldest
    figure, axes = new_figure()
    if hazard.coefficients and len(condition):
        low, middle, high = (
            hazard.rate(ages, level) for level in np.quantile(hazard.predictor(condition), [0, 0.5, 1])
        )
        axes.plot(ages, middle, label="In the median unit's present condition")
        if (high > low).any():
            axes.fill_between(ages, low, high, alpha=0.15, linewidth=0, label="From the best unit's to the worst's")
    axes.plot(ages, blind.rate(ages), "--", color="#555555", label="Ignoring condition")
    axes.set(title="Hazard", xlabel=f"Age ({unit})", ylabel=f"Failures per {unit.removesuffix('s')}")
    axes.set(xlim=(0, oldest), ylim=(0, None))
    axes.legend()
    return figure


def schoenfeld_figure(result: Schoenfeld, coefficients: pd.Series, unit: str) -> Figure:
    columns = min(len(coefficients), 2)
    rows = math.ceil(len(coefficients) / columns)
    figure, grid = new_figure(rows, columns, size=(3.5 + 3 * columns, 1.2 + 2.8 * rows))
    panels = np.ravel(grid)
    for axes, (name, coefficient) in zip(panels, coefficients.items(), strict=False):
        axes.plot(result.ages, result.scaled[name], "o", markersize=3.5, alpha=0.6, label="Scaled Schoenfeld residual")
        axes.axhline(coefficient, color="#555555", linestyle="--", label="Coefficient")
        if len(np.unique(result.ages)) >= _FEWEST_TO_SMOOTH:
            trend = lowess(result.scaled[name], result.ages, frac=0.8, it=0, delta=0.01 * np.ptp(result.ages))
            axes.plot(*trend.T, color="C1", label="Trend, which should be flat")
        tested = f" (p = {result.p_values[name]:.2g})" if np.isfinite(result.p_values[name]) else ""
        axes.set(title=f"{name}{tested}", xlabel=f"Age at failure ({unit})", ylabel="Effect on the log hazard")
    for axes in panels[len(coefficients) :]:
        axes.remove()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
