"""One simulated year, with a row for each resource and each turbine."""

import calendar
import datetime
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from cbmstudy.farm import Farm
from cbmstudy.farm.analysis.timeline import ON_SITE, STANDING, Span
from cbmstudy.plotting import new_figure

_MOST_TURBINES = 40
_SHORTEST_MONTHS = 0.025  # that can be seen
# In the order of drawing.
_COLOURS = {ON_SITE: "0.8", STANDING: "#F3C98B", "service": "C2", "preventive work": "C0", "repair": "C1"}


def timeline_figure(farm: Farm, spans: Sequence[Span]) -> Figure:
    resources, turbines = list(farm.all_resources), min(farm.turbine_count, _MOST_TURBINES)
    # A resource's row is twice as high as a turbine's, and lies above them.
    of_resource = [2.0 * (number - len(resources)) for number in range(len(resources))]
    figure, axes = new_figure(size=(7.5, 1.7 + 0.1 * (turbines + 2 * len(resources))))
    for what, colour in _COLOURS.items():
        own = [span for span in spans if span.what == what]
        bars = [(span.turbine + 1.0, span.start, span.end) for span in own if 0 <= span.turbine < turbines]
        bars += [(of_resource[span.resource], span.start, span.end) for span in own if span.resource >= 0]
        if bars:
            rows, starts, ends = (np.array(bars) * [1, 12 / farm.year, 12 / farm.year]).T
            width = 10 if what == ON_SITE else 5
            axes.hlines(rows, starts, np.maximum(ends, starts + _SHORTEST_MONTHS), colour, linewidth=width, label=what)
    numbered = [1, *range(5, turbines + 1, 5)]
    axes.set_yticks([*of_resource, *numbered], [*resources, *(f"turbine {number}" for number in numbered)], size=9)
    start = datetime.date.fromisoformat((farm.project and farm.project.start) or "2001-01-01")
    firsts = np.arange(13) - (start.day - 1) / 30.4
    axes.set_xticks(firsts, [calendar.month_abbr[(start.month - 1 + month) % 12 + 1] for month in range(13)])
    shown = f", for the first {turbines} of {farm.turbine_count} turbines" if turbines < farm.turbine_count else ""
    axes.set(title=f"Work and standstills{shown}", xlim=(0, 12), ylim=(turbines + 1, of_resource[0] - 1.5))
    axes.grid(False, axis="y")
    figure.legend(loc="outside lower center", ncols=5)
    return figure
