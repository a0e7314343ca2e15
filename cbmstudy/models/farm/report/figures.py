"""The figures of a farm study."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import RBFInterpolator

from cbmstudy.contract import Dimension, Evaluation, Outcome, Params
from cbmstudy.errors import InputError
from cbmstudy.farm import Farm, Policy, Simulation
from cbmstudy.farm.intervals import half_width
from cbmstudy.farm.wording import amount
from cbmstudy.models.farm.search.baselines import IntervalCurve
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.plotting import new_figure

Points = list[tuple[Params, Evaluation]]

# A slice's steps, as shares of the way from the chosen value to each bound: closer together where it matters.
_SLICE_STEPS = (0.06, 0.15, 0.3, 0.6, 1.0)
_MOST_SURFACE_TRIALS = 2000
_LONGEST_HELD = 40
_SURFACE_EXCESS = (0, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5)


def around_the_optimum(settings: FarmSettings, outcome: Outcome) -> dict[str, Figure]:
    """The cost surface over the first two variables, and a slice along each of the policy's."""
    chosen = [dimension for dimension in outcome.searched if outcome.params.get(dimension.name) is not None]
    own = {dimension.name for dimension in settings.policy.search_space(settings.farm)}
    figures = {}
    named = settings.policy.named_params(settings.farm)
    if len(chosen) > 1 and chosen[:2] == list(outcome.searched[:2]) and not named:
        with suppress(ValueError):  # too few trials to span a surface
            figures["cost_surface"] = _surface(settings.farm, outcome)
    for dimension in chosen:
        if dimension.name in own:
            points = _slice(settings, outcome, dimension)
            figure = figures[f"cost_vs_{dimension.name}"] = _slice_figure(settings.farm, outcome, dimension, points)
            if dimension.name in named:
                labels = [settings.policy.at(point).named_params(settings.farm)[dimension.name] for point, _ in points]
                figure.axes[0].set_xticks([point[dimension.name] for point, _ in points], labels)
                figure.axes[0].set_title(f"Cost against {dimension.name}, at the other settings as chosen")
    return figures


def _slice(settings: FarmSettings, outcome: Outcome, dimension: Dimension) -> Points:
    chosen = outcome.params[dimension.name]
    values = {chosen}
    for bound in (dimension.low, dimension.high):
        for step in _SLICE_STEPS:
            value = chosen * (bound / chosen) ** step if dimension.log else chosen + (bound - chosen) * step
            values.add(round(value) if dimension.integer else value)
    points: Points = []
    for value in sorted(values):
        params = {dimension.name: value}
        with suppress(InputError):  # such as d2 above d1
            points.append(
                (params, settings.evaluator.evaluate(settings.farm, settings.policy.at(params), outcome.seed))
            )
    return points


def _slice_figure(farm: Farm, outcome: Outcome, dimension: Dimension, points: Points) -> Figure:
    name = dimension.name
    figure, axes = new_figure()
    _band(axes, [params[name] for params, _ in points], [evaluation for _, evaluation in points], "cost")
    axes.plot(outcome.params[name], outcome.evaluation.metrics["cost_rate"], "*", markersize=14, label="chosen")
    others = {other: value for other, value in outcome.params.items() if other != name and value is not None}
    held = ", ".join(f"{other} = {value:.3g}" for other, value in others.items())
    held = held if len(held) <= _LONGEST_HELD else "the other settings as chosen"
    axes.set(title=f"Cost against {name}" + (f", at {held}" if held else ""), ylabel=_cost_label(farm))
    axes.set(xlabel=name + (f" ({dimension.unit})" if dimension.unit else ""), xscale=_scale(dimension))
    _cap(axes, outcome.evaluation.metrics["cost_rate"])
    axes.legend()
    return figure


def _surface(farm: Farm, outcome: Outcome) -> Figure:
    across, up = outcome.searched[:2]
    trials = [trial for trial in outcome.trials if "cost_rate" in trial.metrics][:_MOST_SURFACE_TRIALS]
    x, y = (np.array([trial.params[dimension.name] for trial in trials]) for dimension in (across, up))
    costs = np.array([trial.metrics["cost_rate"] for trial in trials])
    # Interpolate in the plane as it is seen, whatever the axes' scales.
    seen = [np.log(values) if dimension.log else values for dimension, values in ((across, x), (up, y))]
    shares = np.column_stack([(values - values.min()) / (np.ptp(values) or 1) for values in seen])
    steps = np.linspace(0, 1, 120)
    plane = np.stack(np.meshgrid(steps, steps), axis=-1)
    smooth = RBFInterpolator(shares, costs, smoothing=1e-4)(plane.reshape(-1, 2)).reshape(plane.shape[:2])
    grid_x, grid_y = np.meshgrid(
        *(
            (np.geomspace if item.log else np.linspace)(v.min(), v.max(), len(steps))
            for item, v in ((across, x), (up, y))
        )
    )
    surface = np.maximum(smooth, costs.min())
    levels = costs.min() * (1 + np.array(_SURFACE_EXCESS))

    figure, axes = new_figure(size=(7.5, 5))
    filled = axes.contourf(grid_x, grid_y, surface, levels=levels, cmap="viridis_r", extend="max")
    if up.below == across.name and x.min() < y.max():  # blank out what the policy forbids
        axes.fill([x.min(), y.max(), x.min()], [x.min(), y.max(), y.max()], color="white", linewidth=0)
    figure.colorbar(filled, label=_cost_label(farm), ticks=levels, format=lambda value, _: amount(value))
    axes.plot(x, y, "o", markersize=3, color="white", markeredgecolor="0.2", markeredgewidth=0.5, label="trial")
    best = outcome.params[across.name], outcome.params[up.name]
    axes.plot(*best, "*", markersize=15, color="C1", markeredgecolor="white", label="chosen")
    others = " (others vary too)" if len(outcome.searched) > 2 else ""
    axes.set_title(f"Cost over {across.name} and {up.name}, smoothed from the trials{others}", wrap=True)
    axes.set(xlabel=across.name, ylabel=up.name, xscale=_scale(across), yscale=_scale(up))
    axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    axes.grid(False)
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def cost_against_interval(farm: Farm, curve: IntervalCurve, chosen_cost: float) -> Figure:
    figure, axes = new_figure()
    axes.plot(curve.intervals, curve.costs, label="constant interval")
    lowest = float(np.interp(curve.best, curve.intervals, curve.costs))
    axes.plot(curve.best, lowest, "o", color="C0", label=f"its best, at {amount(curve.best)} {farm.time_unit}s")
    axes.axhline(chosen_cost, color="C1", linestyle="--", label="this study's policy")
    axes.set(title="Cost against the replacement interval", xlabel=f"t_ci ({farm.time_unit}s)")
    axes.set(ylabel=_cost_label(farm), xlim=(0, min(curve.intervals[-1], 4 * curve.best)))
    axes.set_ylim(0, 2 * max(lowest, chosen_cost) or 1)
    axes.legend(loc="lower right")
    return figure


def convergence(farm: Farm, policy: Policy, simulation: Simulation, outcome: Outcome) -> Figure:
    """The average cost of an all-new farm, which shows why a warm-up is discarded."""
    longest = simulation.run_length(farm).horizon
    horizons = np.geomspace(min(longest, min(part.mean_life for part in farm.all_components)) / 2, longest, 14)
    runs = [simulation.model_copy(update={"warm_up": 0.0, "horizon": float(horizon)}) for horizon in horizons]
    figure, axes = new_figure()
    _band(
        axes, horizons / farm.year, [run.evaluate(farm, policy, outcome.seed) for run in runs], "from an all-new farm"
    )
    axes.axhline(outcome.evaluation.metrics["cost_rate"], color="C1", linestyle="--", label="reported cost")
    axes.set(title="Average cost against simulated time", xlabel="Years", ylabel=_cost_label(farm), xscale="log")
    axes.legend(loc="lower right")
    return figure


def present_cost_spread(farm: Farm, evaluation: Evaluation) -> Figure:
    assert evaluation.samples is not None
    metrics = evaluation.metrics
    figure, axes = new_figure()
    axes.hist(evaluation.samples * metrics["net_present_cost"] / metrics["cost_rate"] / 1e6, bins=40, alpha=0.7)
    for percent, style in ((10, ":"), (50, "-"), (90, "--")):
        axes.axvline(metrics[f"net_present_cost_p{percent}"] / 1e6, color="C1", linestyle=style, label=f"P{percent}")
    axes.set(title="Net present cost of the project", xlabel=f"Millions ({farm.currency})", ylabel="Replications")
    axes.legend()
    return figure


def _band(axes: Any, positions: Sequence[float] | np.ndarray, evaluations: Sequence[Evaluation], label: str) -> None:
    costs = np.array([evaluation.metrics["cost_rate"] for evaluation in evaluations])
    spreads = np.array([half_width(evaluation) for evaluation in evaluations])
    axes.plot(positions, costs, ".-", label=label)
    if spreads.any():
        axes.fill_between(positions, costs - spreads, costs + spreads, alpha=0.25, label="95% interval")


def _cap(axes: Any, cost: float) -> None:
    """Keep the optimum readable where the far ends cost many times more."""
    if 0 < 2.5 * cost < axes.get_ylim()[1]:
        axes.set_ylim(0.85 * cost, 2.5 * cost)


def _scale(dimension: Dimension) -> str:
    return "log" if dimension.log else "linear"


def _cost_label(farm: Farm) -> str:
    return f"Cost ({farm.rate_unit})"
