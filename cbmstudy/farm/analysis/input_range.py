"""How far the expected cost may lie from its nominal value, given the stated uncertainty of the inputs.

Inputs are drawn from their lognormal distributions, and each draw is simulated on random numbers of its own. The policy
goes on believing the nominal inputs.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbmstudy.contract import Evaluation
from cbmstudy.farm.analysis.inputs import factors_of, scaled, spread_normals, uncertain_inputs
from cbmstudy.farm.analysis.response_surface import ResponseSurface
from cbmstudy.farm.evaluators.simulation.replications import Run, Totals, replicate
from cbmstudy.farm.evaluators.simulation.summary import summarize
from cbmstudy.farm.spec import Farm

_PAIRS = 16  # of draws, at an effort of 1


@dataclass(frozen=True)
class InputSpread:
    """Equally likely values of the expected cost, and of the saving against each rival, over the inputs."""

    costs: np.ndarray
    savings: list[np.ndarray]


def input_spread(
    runs: Sequence[Run], nominal: Sequence[float], draws: int, replications: int, threads: int = 1
) -> InputSpread:
    """`runs` are of the chosen policy and then its rivals, and `nominal` are their costs at the nominal inputs.

    Each of `draws` draws, a power of two, gets `replications` replications, at least two.
    """
    farm, seed = runs[0].farm, runs[0].seed
    inputs = uncertain_inputs(farm)
    normals = spread_normals(len(inputs), draws, seed)
    samples = np.zeros((len(runs), draws, replications))
    for number, factors in enumerate(factors_of(inputs, normals)):
        truth = scaled(farm, inputs, factors)
        for row, run in enumerate(runs):
            drawn = _of_draw(run, truth, number, replications)
            samples[row, number] = summarize(drawn, replicate(drawn, threads)).samples

    surface, means = ResponseSurface(inputs, normals), samples.mean(axis=2)
    if means.min() <= 0 or min(nominal) <= 0:  # so few failures that some draws had none: no logarithms
        costs = np.maximum(nominal[0] + surface.changes(means[0], samples[0]), 0)
        gaps = [surface.changes(means[row] - means[0], samples[row] - samples[0]) for row in range(1, len(runs))]
        return InputSpread(costs, [cost - nominal[0] + gap for cost, gap in zip(nominal[1:], gaps, strict=True)])
    logs, shares = np.log(means), samples / means[..., None]
    costs = nominal[0] * np.exp(surface.changes(logs[0], shares[0]))
    ratios = [
        nominal[row] / nominal[0] * np.exp(surface.changes(logs[row] - logs[0], shares[row] - shares[0]))
        for row in range(1, len(runs))
    ]
    return InputSpread(costs, [costs * (ratio - 1) for ratio in ratios])


def average_over_inputs(run: Run, effort: int, threads: int = 1) -> Evaluation:
    """The metrics averaged over the inputs. `run` is at an effort of 1.

    A sample is the mean of two draws on opposite sides of the nominal inputs, which cancels most of their spread.
    """
    inputs, pairs = uncertain_inputs(run.farm), _PAIRS * effort
    each = math.ceil(run.length.replications / (2 * _PAIRS))
    normals = np.random.default_rng(run.seed % 2**64).standard_normal((pairs, len(inputs)))
    mirrored = np.stack([normals, -normals], axis=1).reshape(2 * pairs, len(inputs))
    parts = [
        replicate(_of_draw(run, scaled(run.farm, inputs, factors), number, each), threads)
        for number, factors in enumerate(factors_of(inputs, mirrored))
    ]
    totals = Totals.joined(parts)
    pooled = summarize(run, totals)
    assert pooled.samples is not None
    paired = Evaluation(samples=pooled.samples.reshape(pairs, -1).mean(axis=1))
    metrics = {**pooled.metrics, "cost_rate_se": paired.standard_error}
    if metrics.get("net_present_cost"):
        metrics["net_present_cost_se"] = paired.standard_error * metrics["net_present_cost"] / metrics["cost_rate"]
    tallies = totals.tallies[:, 0]
    standing = tallies["downtime"] / (tallies["end"] - tallies["start"]) / run.farm.turbine_count
    metrics["availability_se"] = Evaluation(samples=standing.reshape(pairs, -1).mean(axis=1)).standard_error
    metrics.pop("energy_availability_se", None)  # it takes the replications of one draw for independent
    return replace(paired, metrics=metrics)


def _of_draw(run: Run, truth: Farm, number: int, replications: int) -> Run:
    seed = int(np.random.SeedSequence([run.seed % 2**64, number]).generate_state(1, np.uint64)[0])
    return replace(run, truth=truth, seed=seed, length=replace(run.length, replications=replications))
