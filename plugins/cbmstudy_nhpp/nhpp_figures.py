"""The figures of `model=nhpp`."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cbmstudy import new_figure, significant
from cbmstudy_nhpp.history import Fleet, windows
from cbmstudy_nhpp.power_law import PowerLaw


def cumulative_figure(process: PowerLaw, mcf: pd.DataFrame | None, fleet: Fleet, horizon: float, unit: str) -> Figure:
    starts, ends = windows(fleet)
    first, last = starts.min(), ends.max()
    figure, axes = new_figure()
    if mcf is not None:
        steps = np.concatenate([[first], mcf["age"], [last]])

        def stepped(name: str) -> np.ndarray:
            return np.concatenate([[0], mcf[name], mcf[name].iloc[-1:]])

        axes.step(steps, stepped("mcf"), where="post", label="Observed (mean cumulative function)")
        if "mcf_low" in mcf:
            band = stepped("mcf_low"), stepped("mcf_high")
            axes.fill_between(steps, *band, step="post", alpha=0.15, linewidth=0, label="Its confidence band")
    fitted = f"Power law, shape {process.shape:.3g}"
    for low, high, style, label in ((first, last, "-", fitted), (last, last + horizon, "--", "Forecast")):
        if high > low:
            ages = np.linspace(low, high, 300)
            axes.plot(ages, process.cumulative(ages) - process.cumulative(first), style, color="C1", label=label)
    axes.set(title="Cumulative failures", xlabel=_with_unit("Age", unit), ylabel="Failures per system", ylim=(0, None))
    axes.legend(loc="upper left")
    return figure


def overhaul_figure(process: PowerLaw, interval: float, overhaul_cost: float, repair_cost: float, unit: str) -> Figure:
    intervals = np.linspace(0.05, 3, 300) * interval
    total = process.overhaul_cost_rate(intervals, overhaul_cost, repair_cost)
    chosen = float(process.overhaul_cost_rate(interval, overhaul_cost, repair_cost))
    figure, axes = new_figure()
    axes.plot(intervals, total, label="Total")
    axes.plot(intervals, overhaul_cost / intervals, ":", label="Overhauls")
    axes.plot(intervals, total - overhaul_cost / intervals, "--", label="Repairs")
    axes.plot(interval, chosen, "o", color="black", label=f"Every {significant(interval, 3)} {unit}")
    axes.set(title="Cost against the overhaul interval", xlabel=_with_unit("Overhaul interval", unit), xlim=(0, None))
    axes.set(ylabel=f"Cost per {(unit or 'time unit').removesuffix('s')}")
    if np.isfinite(chosen):
        axes.set_ylim(0, 2.5 * chosen)
    axes.legend(loc="upper right", ncols=4)
    return figure


def _with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
