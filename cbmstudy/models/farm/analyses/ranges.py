"""The ranges of a study's figures over its uncertain inputs."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from cbmstudy.contract import Outcome, Report
from cbmstudy.farm.analysis.input_range import input_spread
from cbmstudy.farm.analysis.inputs import MOST_FACTOR, inputs_of, uncertain_inputs
from cbmstudy.farm.intervals import saving
from cbmstudy.farm.wording import likelihood
from cbmstudy.models.farm.analyses.savings import Rival
from cbmstudy.models.farm.analyses.side_runs import SideRuns
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.notices import listed
from cbmstudy.rounding import rounded

_SHARE_OF_WORK = 0.15
_LARGE_FARM_REPLICATIONS = 16  # a farm that gets fewer in a trial has replications that take long


def add_input_range(
    report: Report, settings: FarmSettings, outcome: Outcome, rivals: Sequence[Rival], side: SideRuns
) -> None:
    """The 95% range of the expected cost and of each saving, and the chance to beat each rival."""
    farm, runs = side.farm, [side.of(policy) for policy in (settings.policy, *(rival.policy for rival in rivals))]
    inputs = uncertain_inputs(farm)
    work = side.replications(_SHARE_OF_WORK / len(runs), 0, 64 * runs[0].length.replications)
    draws = 128 if outcome.trials and work >= 256 else 64
    if work < 64 and runs[0].length.replications < _LARGE_FARM_REPLICATIONS:
        draws = 32
    draws = max(draws, 2 ** math.ceil(math.log2(min(2 * len(inputs), 512))))
    evaluations = [outcome.evaluation, *(rival.evaluation for rival in rivals)]
    nominal = [evaluation.metrics["cost_rate"] for evaluation in evaluations]
    if settings.average_over_inputs:
        report.assumptions.append("Costs are averages over the uncertain inputs.")
        nominal = [
            side.simulation.evaluate(farm, run.policy, side.seed, outcome.effort).metrics["cost_rate"] for run in runs
        ]
    runs = [side.shortened(run, 2 * draws, work) for run in runs]
    spread = input_spread(runs, nominal, draws, max(2, work // draws), side.threads)

    line = f"Over the uncertain inputs (95%): {_add_range(report, 'cost_rate', spread.costs, farm.rate_unit)}"
    for rival, savings in zip(rivals, spread.savings, strict=True):
        _add_range(report, f"saving_vs_{rival.name}", savings, farm.rate_unit)
        # The saving at the nominal inputs is itself an estimate. A tie counts half.
        error = saving(outcome.evaluation, rival.evaluation).standard_error
        share = float(np.mean(ndtr(savings / error) if error else (1 + np.sign(savings)) / 2))
        report.metrics[f"chance_to_beat_{rival.name}"] = share
        if rival is rivals[0]:
            line += f"; {likelihood(share)} sure to beat {rival.label}"
    report.lines.append(line)
    report.further_assumptions.append(
        f"The ranges over the inputs come from {draws} draws of {len(inputs)} lognormal inputs, cleared of the "
        "simulation's noise. Components err independently, and the policy keeps believing the nominal inputs. They are "
        "ranges of the expected cost: any one year varies more."
    )
    stated = {item.component for item in inputs}
    if exact := list(dict.fromkeys(item.component for item in inputs_of(farm) if item.component not in stated)):
        report.assumptions.append(f"No uncertainty is stated for {listed(exact)}, so the ranges leave that out.")
    if wide := [f"{item.component}'s {item.key}" for item in inputs if 2.5 * item.sd > math.log(MOST_FACTOR)]:
        report.warnings.append(
            f"The uncertainty of {listed(wide)} is so wide that draws were held within a factor of {MOST_FACTOR:g}, "
            "so the range is too narrow. More records would help."
        )


def _add_range(report: Report, name: str, values: np.ndarray, unit: str) -> str:
    low, high = np.percentile(values, [2.5, 97.5]).tolist()
    report.metrics |= {f"{name}_input_low": low, f"{name}_input_high": high}
    report.units |= dict.fromkeys([f"{name}_input_low", f"{name}_input_high"], unit)
    return f"{rounded(low, (high - low) / 4)} to {rounded(high, (high - low) / 4)} {unit}"
