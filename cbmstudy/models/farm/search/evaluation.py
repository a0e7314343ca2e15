"""Any policy on a study's farm, judged as the study judges its own."""

from dataclasses import replace

from cbmstudy.contract import Evaluation, Params
from cbmstudy.errors import InputError
from cbmstudy.farm import Evaluator, Farm, Policy, Simulation
from cbmstudy.farm.analysis.input_range import average_over_inputs
from cbmstudy.farm.analysis.inputs import uncertain_inputs
from cbmstudy.farm.evaluators.simulation.replications import available_threads
from cbmstudy.farm.policies.refinement import Price
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.study.seeds import derive_seed


def evaluate(settings: FarmSettings, policy: Policy, seed: int, effort: int = 1) -> Evaluation:
    if settings.average_over_inputs:
        evaluation = evaluate_over_inputs(settings, policy, seed, effort)
    else:
        evaluation = settings.evaluator.evaluate(settings.farm, policy, seed, effort)
    if settings.min_availability is None:
        return evaluation
    shortfall = settings.min_availability - evaluation.metrics["availability"]
    return replace(evaluation, shortfall=shortfall, shortfall_se=evaluation.metrics.get("availability_se", 0.0))


def lighter(settings: FarmSettings, share: float, least: int) -> FarmSettings:
    """Return the settings with only the first `share` of the replications, or themselves if that saves nothing."""
    simulation = settings.evaluator
    if not isinstance(simulation, Simulation) or settings.average_over_inputs:
        return settings
    usual = simulation.run_length(settings.farm).replications
    if (fewer := max(least, round(share * usual))) >= usual:
        return settings
    return settings.model_copy(update={"evaluator": simulation.model_copy(update={"replications": fewer})})


def pricing(settings: FarmSettings, policy: Policy, seed: int) -> Price:
    """For a policy's own search, apart from the random numbers of `seed`."""

    def price(params: Params, share: float = 1.0, least: int = 2, stream: str = "") -> Evaluation:
        own_seed = derive_seed(seed, stream) if stream else seed + 1
        return evaluate(lighter(settings, share, least), policy.at(params), own_seed)

    return price


def handles(evaluator: Evaluator, farm: Farm, policy: Policy) -> bool:
    try:
        evaluator.check(farm, policy)
    except InputError:
        return False
    return True


def can_act(farm: Farm, policy: Policy) -> bool:
    """Whether the policy has anything to do before a failure."""
    return has_replaceable_part(farm) or policy.uses_findings(farm)


def has_replaceable_part(farm: Farm) -> bool:
    return any(component.is_replaceable for component in farm.all_components)


def evaluate_over_inputs(settings: FarmSettings, policy: Policy, seed: int, effort: int = 1) -> Evaluation:
    """The metrics averaged over the uncertain inputs. Its samples pair across policies under one seed."""
    simulation = settings.evaluator
    if not isinstance(simulation, Simulation):
        raise InputError("model.average_over_inputs: only a simulation can do this. Use evaluator=simulation.")
    if not uncertain_inputs(settings.farm):
        raise InputError(
            "model.average_over_inputs: no component states an uncertainty. Add one, such as "
            "`uncertainty: {scale: 0.2, shape: 0.15}`, or fit the lives with model=weibull."
        )
    run = simulation.run_of(settings.farm, policy, seed)
    return average_over_inputs(run, effort, simulation.threads or available_threads())
