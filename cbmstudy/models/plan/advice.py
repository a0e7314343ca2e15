"""Which policy a site should follow, and what that saves against the practice that its export shows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cbmstudy.contract import Evaluation, Model, Outcome, Trial
from cbmstudy.farm import Policy, Simulation
from cbmstudy.farm.analysis.budget import simulate_years
from cbmstudy.farm.analysis.input_range import input_spread
from cbmstudy.farm.analysis.inputs import uncertain_inputs
from cbmstudy.farm.evaluators.simulation.replications import available_threads
from cbmstudy.farm.intervals import Saving, saving
from cbmstudy.models.compare.comparison import CompareSettings, Comparison, Ranking
from cbmstudy.models.compare.entrants import Entrant
from cbmstudy.models.plan.sites import Site
from cbmstudy.study.request import OptimizerSettings
from cbmstudy.study.search.space import Space

PRESENT = "present practice"
# In the order of preference, among policies that cost about the same: the simplest first.
_POLICIES = ("on_condition", "age", "planner", "run_to_failure")
_ABOUT_THE_SAME = 0.005
_TO_KEEP = 0.015  # how far above the cheapest the last advice may be
# The chance of a saving, over the uncertain inputs, that it takes to advise a change; and to stand by one.
_TO_CHANGE, _TO_STAND_BY = 0.8, 0.6
_DRAWS = 64
_LEAST_REPLICATIONS = 64


@dataclass(frozen=True)
class Advice:
    """`best` is the cheapest policy found, with its `saving` against the `present` practice, and the `chance` that it
    saves anything over the uncertain inputs. It is advised only if `is_change`."""

    ranking: Ranking
    present: Evaluation
    best: Entrant
    saving: Saving
    chance: float
    is_change: bool
    policy: Policy
    #: What a change adds to the spend of the next twelve months.
    extra_spend: float

    @property
    def name(self) -> str:
        return self.best.name if self.is_change else PRESENT

    @property
    def evaluation(self) -> Evaluation:
        return self.best.evaluation if self.is_change else self.present


def advise(site: Site, simulation: Simulation, outcome: Outcome, advised_before: str | None) -> Advice:
    """Last month's advice stands until it is clearly beaten, so that noise does not flip it."""
    farm = site.farm
    if simulation.replications is None:  # a saving's error is then still far below that of the inputs
        usual = simulation.run_length(farm).replications
        simulation = simulation.model_copy(update={"replications": max(usual // 3, min(usual, _LEAST_REPLICATIONS))})
    names = [name for name in _POLICIES if name != "on_condition" or farm.detection]
    settings = CompareSettings(farm=farm, evaluator=simulation, policies=names)
    ranking = Comparison(settings).rank(_without_trials(outcome), lambda so_far: None)
    present = simulation.evaluate(farm, site.practice, outcome.seed)
    # Damage that has been found must not be ignored, whatever is cheapest in the long run.
    allowed = [item for item in ranking.order if item.uses_findings or not site.practice.uses_findings(farm)]
    tolerances = {item.name: _TO_KEEP if item.name == advised_before else _ABOUT_THE_SAME for item in allowed}
    close = [item for item in allowed if item.cost <= (1 + tolerances[item.name]) * allowed[0].cost]
    close.sort(key=lambda item: (item.name != advised_before, names.index(item.name)))
    for best in close:
        saved, policy, stands = (
            saving(best.evaluation, present),
            best.answer.settings.policy,
            best.name == advised_before,
        )
        costs, chance = (best.cost, present.metrics["cost_rate"]), 0.0
        if saved.amount > saved.half_width and saved.share > _ABOUT_THE_SAME / (2 if stands else 1):
            chance = _chance_of_saving(site, simulation, policy, costs, outcome.seed)
        if chance >= (_TO_STAND_BY if stands else _TO_CHANGE):
            break
    else:
        return Advice(ranking, present, best, saved, chance, False, site.practice, 0.0)
    runs = (simulation.run_of(farm, item, outcome.seed) for item in (policy, site.practice))
    changed, unchanged = (simulate_years(run, 8 * run.length.replications, count=1).spend.mean() for run in runs)
    return Advice(ranking, present, best, saved, chance, True, policy, float(changed - unchanged))


def _without_trials(outcome: Outcome) -> Outcome:
    """Each policy goes from its usual settings straight to its own last steps, which is quick and repeatable."""

    def optimize(name: str, model: Model[Any], trials: int | None = None) -> Outcome:
        space = Space(model.search_space(), OptimizerSettings(name="none"))
        evaluation = model.evaluate(params := space.start(), outcome.seed)
        tried = [Trial(0, params, evaluation.metrics)] if space.free else []
        return replace(outcome, params=params, evaluation=evaluation, effort=1, trials=tried, searched=space.free)

    return replace(outcome, optimize=optimize, warnings=[], progress=lambda done, total: None)


def _chance_of_saving(
    site: Site, simulation: Simulation, policy: Policy, costs: tuple[float, float], seed: int
) -> float:
    if not (inputs := uncertain_inputs(site.farm)):
        return 1.0
    runs = [simulation.run_of(site.farm, item, seed) for item in (policy, site.practice)]
    draws = max(_DRAWS, 2 ** (2 * len(inputs) - 1).bit_length())
    each = max(2, 4 * runs[0].length.replications // draws)
    spread = input_spread(runs, list(costs), draws, each, simulation.threads or available_threads())
    return float(np.mean(spread.savings[0] > 0))
