"""Which methods of detection pay, and the yearly price at which each breaks even.

The study starts from the cheapest policy that uses findings, and drops one method at a time for as long as that lowers
the cost. It then compares the cost with and without each method, while the remaining methods stay in place. Without a
method, the farm may also change to the cheapest policy that uses no findings.
"""

from dataclasses import dataclass, replace
from typing import Any

from cbmstudy.contract import Outcome
from cbmstudy.farm import Farm
from cbmstudy.farm.intervals import Saving, saving, standing
from cbmstudy.models.compare.entrants import Entrant, on_other_farm
from cbmstudy.models.farm.model import FarmModel
from cbmstudy.models.farm.search.evaluation import evaluate, handles

Methods = frozenset[str]

_NO_FEES = {"cost": 0.0, "yearly_cost": 0.0}


@dataclass(frozen=True)
class MethodWorth:
    """`saving` is for the farm, after the method's fees. `price` and `break_even` are those fees, a year for each
    turbine that it watches: as they are, and where the saving would be 0."""

    name: str
    is_kept: bool
    using: Entrant
    without: Entrant
    saving: Saving
    turbines: int
    price: float
    break_even: float


class DetectionStudy:
    """Prices sets of methods under the policy of `user`. `rival` is the cheapest entrant that uses no findings."""

    def __init__(self, user: Entrant, rival: Entrant, outcome: Outcome) -> None:
        self._user, self._rival, self._outcome = user, rival, outcome
        self._farm = user.model.settings.farm
        self._entrants = {frozenset(self._farm.detection): user}
        if dict(policy := user.model.settings.policy).get("weighs_fees"):  # it might pass over the method to be priced
            settings = user.model.settings.model_copy(update={"policy": policy.at({"weighs_fees": False})})
            self._user, self._entrants = replace(user, model=FarmModel(settings)), {}
        self.kept = self._methods_that_pay()

    def best_with(self, methods: Methods) -> Entrant:
        """It pays for all of these methods, and for no other."""
        if methods not in self._entrants:
            user, farm = self._user, _with_methods(self._farm, {name: {} for name in methods})
            entrants = [] if methods else [self._rival]
            if methods or handles(user.model.settings.evaluator, farm, user.model.settings.policy):
                label = f"{user.name} with {', '.join(farm.detection) or 'no detection'}"
                entrants.append(on_other_farm(user, farm, self._outcome, label, user.answer.outcome.effort))
            self._entrants[methods] = min(entrants, key=lambda entrant: standing(entrant.evaluation))
        return self._entrants[methods]

    def _cheapest(self, choices: list[Methods]) -> Methods:
        return min(choices, key=lambda methods: standing(self.best_with(methods).evaluation))

    def _methods_that_pay(self) -> Methods:
        """Drop one method at a time, so that one that loses money does not count against the others."""
        kept = frozenset(self._farm.detection)
        while (cheapest := self._cheapest([kept, *(kept - {name} for name in sorted(kept) if len(kept) > 1)])) != kept:
            kept = cheapest
        return self._cheapest([frozenset(), kept])

    def worth(self, name: str) -> MethodWorth:
        """With the other methods that pay, against the cheaper of those others alone and no detection at all."""
        using = self.best_with(self.kept | {name})
        without = self.best_with(self._cheapest([self.kept - {name}, frozenset()]))
        settings, answer = using.model.settings, using.answer
        free = _with_methods(settings.farm, {other: {} for other in settings.farm.detection} | {name: _NO_FEES})
        unpaid = answer.settings.model_copy(update={"farm": free})
        fees = (
            using.cost
            - evaluate(unpaid, unpaid.policy, answer.outcome.seed, answer.outcome.effort).metrics["cost_rate"]
        )
        saved = saving(using.evaluation, without.evaluation)
        turbines = self._farm.turbines_watched_by(self._farm.detection[name])
        each = self._farm.year / turbines
        return MethodWorth(
            name, name in self.kept, using, without, saved, turbines, fees * each, (fees + saved.amount) * each
        )


def _with_methods(farm: Farm, changes: dict[str, dict[str, Any]]) -> Farm:
    """The farm with only these methods, each with these changes."""
    methods = {name: item.model_copy(update=changes[name]) for name, item in farm.detection.items() if name in changes}
    return farm.model_copy(update={"detection": methods})
