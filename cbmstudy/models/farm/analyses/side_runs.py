"""The simulations that a report adds to its study, and how much work they may take."""

from dataclasses import dataclass, replace

from cbmstudy.contract import Outcome
from cbmstudy.errors import InputError
from cbmstudy.farm import Farm, Numerical, Policy, Simulation, StateGrid
from cbmstudy.farm.evaluators.simulation.replications import Run, available_threads
from cbmstudy.farm.evaluators.simulation.run_length import settling_life
from cbmstudy.models.farm.settings import FarmSettings

_RIVAL_SEARCH = 2  # about the work of finding a rival's best settings, in evaluations
_NEGLIGIBLE_STEPS = 1e8


@dataclass(frozen=True)
class SideRuns:
    """`study_work` is about the replications that the study itself has run; each analysis takes a share of it."""

    simulation: Simulation
    farm: Farm
    seed: int
    study_work: int

    def of(self, policy: Policy) -> Run:
        return self.simulation.run_of(self.farm, policy, self.seed)

    @property
    def threads(self) -> int:
        return self.simulation.threads or available_threads()

    def replications(self, share: float, least: int, most: int) -> int:
        return min(max(int(share * self.study_work), least), most)

    def shortened(self, run: Run, needed: int, allotted: int) -> Run:
        """For an analysis that needs more replications than its share: shorter ones, down to a few lives.

        It compares such runs only with one another, so the bias of a shorter warm-up cancels.
        """
        length = run.length
        steps = needed * length.steps(self.farm, run.policy) / length.replications
        share = max(allotted / needed, _NEGLIGIBLE_STEPS / steps)
        if self.farm.project or share >= 1:
            return run
        life = settling_life(self.farm)
        warm_up, stagger, horizon = (
            min(time, max(share * time, lives * life))
            for time, lives in ((length.warm_up, 2), (length.stagger, 1), (length.horizon, 2))
        )
        return replace(run, length=replace(length, warm_up=warm_up, stagger=stagger, horizon=horizon))


def side_runs(settings: FarmSettings, outcome: Outcome, rivals: int) -> SideRuns | None:
    """None where the simulator cannot stand in for the study's evaluator."""
    farm, evaluator = settings.farm, settings.evaluator
    if isinstance(evaluator, Simulation):
        simulation = evaluator
    elif type(evaluator) in (Numerical, StateGrid):
        simulation, farm = Simulation(), farm.model_copy(update={"rules": evaluator.rules(farm)})
    else:
        return None
    try:
        simulation.check(farm, settings.policy)
    except InputError:
        return None
    trials = sum(not trial.pruned for trial in outcome.trials)
    # A rival inspects nothing, so it is about twice as quick.
    evaluations = trials + outcome.effort * (1 + rivals // 2) + _RIVAL_SEARCH * rivals
    return SideRuns(simulation, farm, outcome.seed, evaluations * simulation.run_length(farm).replications)
