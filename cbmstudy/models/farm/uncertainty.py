"""A farm study under the stated uncertainty of its inputs."""

from cbmstudy.contract import Evaluation
from cbmstudy.errors import InputError
from cbmstudy.farm import Policy, Simulation
from cbmstudy.farm.analysis.input_range import average_over_inputs
from cbmstudy.farm.analysis.inputs import uncertain_inputs
from cbmstudy.farm.evaluators.simulation.replications import available_threads
from cbmstudy.models.farm.settings import FarmSettings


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
