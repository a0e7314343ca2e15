"""What every evaluator has."""

from abc import abstractmethod

from cbmstudy.contract import Evaluation
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.spec import Farm
from cbmstudy.settings import Settings


class Evaluator(Settings):
    """An evaluator's fields are its config keys."""

    @abstractmethod
    def check(self, farm: Farm, policy: Policy) -> None:
        """Raise InputError, at once, for a farm or a policy that it cannot handle. Variables may still be None."""

    @abstractmethod
    def evaluate(self, farm: Farm, policy: Policy, seed: int = 0, effort: int = 1) -> Evaluation:
        """Return at least the metric `cost_rate`: the farm's cost per unit of time."""

    def rules(self, farm: Farm) -> str:
        """The rules that it applies to this farm: `paper` or `operations`."""
        return "paper"

    def max_effort(self, farm: Farm, policy: Policy) -> int:
        """The most `effort` that a study may ask for."""
        return 1

    def assumptions(self, farm: Farm, policy: Policy) -> list[str]:
        """What the reader of a result should know about this method."""
        return []
