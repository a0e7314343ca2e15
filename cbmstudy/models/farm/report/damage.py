"""Which faults are caught, and what became of one of each component."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from cbmstudy.contract import Column, KeyFigure, Report, Section
from cbmstudy.farm import Farm
from cbmstudy.farm.analysis.faults import Fault, found_faults
from cbmstudy.farm.evaluators.simulation.replications import Run
from cbmstudy.farm.wording import amount, duration, money
from cbmstudy.notices import listed
from cbmstudy.plotting import new_figure

_MOST_PICTURED = 4
_COUNTS = {
    "findings_per_year": "Findings a year",
    "repairs_per_year": "Repairs a year",
    "preventive_per_year": "Exchanges a year",
    "failures_per_year": "Failures a year",
}
_PREFERRED = ("repaired", "exchanged", "failed")


def add_damage(report: Report, farm: Farm, metrics: Mapping[str, float], run: Run | None) -> None:
    """For a policy that uses findings."""
    if "caught_share" not in metrics:
        return
    names = dict.fromkeys(name for name, part in farm.named_components() if part.stages)
    report.tables["faults_caught"] = pd.DataFrame(
        {"component": name, "found_by": listed(key for key, method in farm.detection.items() if name in method.finds)}
        | {key: metrics[f"{key}.{name}"] for key in ("caught_share", *_COUNTS)}
        for name in names
    )
    report.columns["faults_caught"] = {
        "component": Column("Component"),
        "found_by": Column("Found by"),
        "caught_share": Column("Caught", percent=True, decimals=0),
        **{key: Column(header, decimals=2) for key, header in _COUNTS.items()},
    }
    shares = listed(f"{name} {metrics[f'caught_share.{name}']:.0%}" for name in names)
    repairs, detection = (money(metrics[f"{key}_cost_rate"] * farm.year, farm) for key in ("repair", "detection"))
    report.lines.append(f"Faults caught before they fail: {shares}")
    report.key_figures.append(KeyFigure("Faults caught", f"{metrics['caught_share']:.0%}", shares))
    text = [
        "A fault is caught if it is found, and then repaired or exchanged before the part fails. In the whole farm, "
        f"{amount(metrics['repairs_per_year'], digits=2)} repairs a year cost {repairs}. Detection costs {detection} a "
        "year, with its false alarms and follow-ups. model=compare says whether each method pays."
    ]
    if run and (examples := _examples(found_faults(run), list(names))):
        report.figures["faults"] = _figure(farm, examples)
        text.append("The picture has one simulated fault of each component, as an example. Pale stages did not happen.")
    report.sections.append(Section("Faults caught", text, ["faults_caught"], ["faults"]))


def _examples(faults: Sequence[Fault], names: Sequence[str]) -> list[Fault]:
    """Of each component, the fault of middling length among those that were repaired, if any were."""
    examples = []
    for name in names:
        endings = ([item for item in faults if (item.component, item.ended) == (name, end)] for end in _PREFERRED)
        if alike := sorted(next(filter(None, endings), []), key=lambda item: item.stages[-1] - item.stages[0]):
            examples.append(alike[len(alike) // 2])
    return examples[:_MOST_PICTURED]


def _figure(farm: Farm, faults: Sequence[Fault]) -> Figure:
    figure, _ = new_figure(len(faults), size=(7.5, 0.8 + 1.35 * len(faults)))
    for axes, fault in zip(figure.axes, faults, strict=True):
        first, count = fault.stages[0], len(fault.stage_names)
        times, end = [time - first for time in fault.stages], fault.ended_at - first
        for number, name in enumerate(fault.stage_names):
            colour = colormaps["YlOrRd"](0.25 + 0.55 * (number + 0.5) / count)
            start, stop = times[number : number + 2]
            axes.barh(0, stop - start, 0.7, start, color=colour, alpha=0.25, edgecolor="0.3")
            axes.barh(0, max(min(stop, end) - start, 0), 0.7, start, color=colour)
            is_narrow = stop - start < 0.014 * len(name[:20]) * times[-1]
            height = 0.5 * (-1) ** number if is_narrow else 0
            axes.text((start + stop) / 2, height, name[:20], ha="center", va="center", size=8 if is_narrow else 9)
        found = [time - first for time, _ in fault.findings]
        axes.plot(found, [0.65] * len(found), "v", color="C0", markersize=8, label="finding")
        axes.plot(
            math.nan if fault.ended == "failed" else end, -0.65, "^", color="C2", markersize=8, label="work begins"
        )
        axes.plot(times[-1], -0.65, "X", color="0.2", markersize=8, label="failure, if nothing is done")
        stage = fault.stage_names[fault.findings[0][1]]
        story = f"found at {stage}, {fault.ended} {duration(end - found[0], farm)} later"
        axes.set_title(f"{fault.component[:30]}: {story}", size=10)
        axes.set(yticks=[], ylim=(-1, 1), xlim=(-0.02 * times[-1], 1.03 * times[-1]))
        axes.spines["left"].set_visible(False)
    axes.set_xlabel(f"Time since the damage began ({farm.time_unit}s)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
