"""Each part's readings, their trend and the alarm level."""

import numpy as np
from matplotlib.figure import Figure

from cbmstudy import new_figure
from cbmstudy_gearbox.alarm import Outlook
from cbmstudy_gearbox.rms_series import Readings


def trend_figure(outlooks: dict[str, Outlook], readings: Readings) -> Figure:
    figure, grid = new_figure(rows=len(outlooks), size=(8, 0.8 + 2.4 * len(outlooks)))
    for axes, (name, item) in zip(np.atleast_1d(grid), outlooks.items(), strict=True):
        used = item.readings[~item.readings["stray"]]
        age, rms = used["age"], used["rms"]
        axes.plot(age, rms, ".", markersize=3, label="readings", rasterized=True)
        axes.axhline(item.alarm_level, color="C3", linestyle="--", label="alarm level")
        if item.trend:
            ages = np.linspace(age.min(), min(max(item.alarm_age[2], item.trend.last_age), 4 * item.age), 200)
            low, middle, high = np.quantile(item.trend.rms(ages), [0.05, 0.5, 0.95], axis=0)
            axes.plot(ages, middle, color="C1", label="trend")
            axes.fill_between(ages, low, high, color="C1", alpha=0.25, linewidth=0, label="90% interval")
        label = f"RMS ({readings.rms_unit})" if readings.rms_unit else "RMS"
        axes.set(title=f"{name[:50]}: {item.state}", xlabel=f"Age ({readings.time_unit})", ylabel=label)
        axes.set_ylim(0, 1.25 * max(item.alarm_level, rms.max()))
    figure.legend(*np.atleast_1d(grid)[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
