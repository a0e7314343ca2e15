"""Any policy on a study's farm, judged as the study judges its own."""

from dataclasses import replace

from cbmstudy.contract import Evaluation
from cbmstudy.errors import InputError
from cbmstudy.farm import Evaluator, Farm, Policy, Simulation
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.models.farm.uncertainty import evaluate_over_inputs


def evaluate(settings: FarmSettings, policy: Policy, seed: int, effort: int = 1) -> Evaluation:
    if settings.average_over_inputs:
        evaluation = evaluate_over_inputs(settings, policy, seed, effort)
    else:
        evaluation = settings.evaluator.evaluate(settings.farm, policy, seed, effort)
    if settings.min_availability is None:
        return evaluation
    shortfall = settings.min_availability - evaluation.metrics["availability"]
    return replace(evaluation, shortfall=shortfall, shortfall_se=evaluation.metrics.get("availability_se", 0.0))


def standing(evaluation: Evaluation) -> tuple[float, float]:
    """Sorts those that meet the floor on availability by their cost, then the others, nearest first."""
    return max(evaluation.shortfall, 0.0), evaluation.metrics["cost_rate"]


def lighter(settings: FarmSettings, share: float, least: int) -> FarmSettings:
    """Return the settings with only the first `share` of the replications, or themselves if that saves nothing."""
    simulation = settings.evaluator
    if not isinstance(simulation, Simulation) or settings.average_over_inputs:
        return settings
    usual = simulation.run_length(settings.farm).replications
    if (fewer := max(least, round(share * usual))) >= usual:
        return settings
    return settings.model_copy(update={"evaluator": simulation.model_copy(update={"replications": fewer})})


def handles(evaluator: Evaluator, farm: Farm, policy: Policy) -> bool:
    try:
        evaluator.check(farm, policy)
    except InputError:
        return False
    return True


def has_replaceable_part(farm: Farm) -> bool:
    return any(component.is_replaceable for component in farm.all_components)
