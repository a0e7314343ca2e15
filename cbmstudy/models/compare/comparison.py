"""Each policy at its own optimum, ranked on common random numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from cbmstudy import registry
from cbmstudy.contract import Outcome
from cbmstudy.errors import InputError, suggest
from cbmstudy.farm import Evaluator, Farm, Policy, RunToFailure, Simulation
from cbmstudy.farm.intervals import standing
from cbmstudy.farm.spec.quantities import Share
from cbmstudy.models.compare.entrants import Entrant, row_workload, search, workload
from cbmstudy.models.farm.model import FarmModel
from cbmstudy.models.farm.search.answer import NOTHING_TO_SEARCH
from cbmstudy.models.farm.search.evaluation import can_act, handles, has_replaceable_part
from cbmstudy.models.farm.settings import FarmSettings, RegisteredEvaluator
from cbmstudy.settings import Settings, validate

_MOST_LEVELS = 10
_RELEASED = {"opportunistic", "two_threshold", "constant_interval", "age", "run_to_failure"}


class CompareSettings(Settings):
    farm: Farm
    evaluator: RegisteredEvaluator
    policies: list[str] = Field(min_length=2)
    min_availability: float | None = Field(None, gt=0, le=1)
    prediction_sd: list[Annotated[float, Field(ge=1e-6, le=1)]] = Field(default_factory=list, max_length=_MOST_LEVELS)
    error_persistence: list[Share] = Field(default_factory=list, max_length=_MOST_LEVELS)


@dataclass(frozen=True)
class Ranking:
    """The entrants in `order`, cheapest first, and the names of those still `waiting` for their search. The cheapest
    `without_monitoring` may be run to failure, even where that was not entered."""

    farm: Farm
    evaluator: Evaluator
    order: list[Entrant]
    notes: list[str]
    waiting: Sequence[str] = ()
    without_monitoring: Entrant | None = None

    @property
    def monitoring(self) -> Entrant | None:
        return next((entrant for entrant in self.order if entrant.monitors), None)


def ranked(entrants: Sequence[Entrant]) -> list[Entrant]:
    """Run to failure comes before the policies whose optimum is the same thing."""
    return sorted(entrants, key=lambda entrant: (*standing(entrant.evaluation), entrant.answer.never))


class Comparison:
    """Checks its policies at once, and searches them in `rank`."""

    def __init__(self, settings: CompareSettings) -> None:
        self.settings = settings
        self._models: dict[str, FarmModel] = {}
        self._notes: list[str] = []
        farm, names = settings.farm, list(settings.policies)
        self._is_default = set(names) - {"planner"} == _RELEASED
        for name in dict.fromkeys(names + (["on_condition"] if self._is_default and farm.detection else [])):
            self._enter(name)
        if not has_replaceable_part(farm):
            acting = {name: model for name, model in self._models.items() if can_act(farm, model.settings.policy)}
            self._models = {**acting, "run_to_failure": FarmModel(self._settings_of("run_to_failure"))}
            self._notes = [] if acting else [NOTHING_TO_SEARCH]
        elif len(self._models) < 2:
            raise InputError(" ".join(["model.policies: a comparison needs two policies.", *self._notes]))
        self.work = sum(map(workload, self._models.values()))

    def _enter(self, name: str) -> None:
        if name not in (known := {plugin.name for plugin in registry.installed("policy")}):
            raise InputError(f"model.policies: {name} is not a policy. {suggest(name, known)}")
        farm, evaluator = self.settings.farm, self.settings.evaluator
        try:
            settings = self._settings_of(name)
            (policy := settings.policy).check(farm)
            is_optional = name == "planner" or self._is_default
            if is_optional and not isinstance(evaluator, Simulation) and not handles(evaluator, farm, settings.policy):
                self._notes.append(f"{name} is left out, since this evaluator cannot run it. evaluator=simulation can.")
            elif self._is_default and farm.detection and policy.risk_thresholds() and not policy.uses_monitoring(farm):
                self._notes.append(f"{name} is left out, since no part has the predictions that it is made for.")
            else:
                self._models[name] = FarmModel(settings)
        except InputError as error:
            raise InputError(f"{error}\nOr leave {name} out of model.policies.") from None

    def _settings_of(self, name: str) -> FarmSettings:
        rules = self.settings.evaluator.rules(self.settings.farm)
        policy = {"name": name, **registry.load("policy", name, Policy).keys_in_comparison(rules)}
        values = {key: getattr(self.settings, key) for key in ("farm", "evaluator", "min_availability")}
        return validate(FarmSettings, {**values, "policy": policy})

    def expected_seconds(self, trials: int) -> float:
        return sum(model.expected_seconds(min(trials, model.search_effort().trials)) for model in self._models.values())

    def rank(self, outcome: Outcome, on_interim: Callable[[Ranking], None], later_rows: int = 0) -> Ranking:
        """The time left allows for `later_rows` of the table of prediction qualities."""
        farm, evaluator, models = self.settings.farm, self.settings.evaluator, self._models
        monitors = [model for model in models.values() if model.settings.policy.uses_monitoring(farm)]
        total = self.work + later_rows * min(map(row_workload, monitors), default=0.0)
        entrants: dict[str, Entrant] = {}
        for name in sorted(models, key=lambda name: workload(models[name])):  # the quick ones first
            entrants[name] = search(name, models[name], outcome)
            outcome.progress(sum(workload(models[done]) for done in entrants), total)
            if len(entrants) > 1 and (waiting := [other for other in models if other not in entrants]):
                on_interim(Ranking(farm, evaluator, ranked(list(entrants.values())), self._notes, waiting))
        effort = ranked(list(entrants.values()))[0].answer.outcome.effort
        order = ranked([entrant.at_effort(effort) for entrant in entrants.values()])
        rivals = [entrant for entrant in order if not entrant.monitors]
        if len(rivals) < len(order) and "run_to_failure" not in models and handles(evaluator, farm, RunToFailure()):
            model = FarmModel(self._settings_of("run_to_failure"))
            rivals.append(search("run_to_failure", model, outcome).at_effort(effort))
        return Ranking(farm, evaluator, order, self._notes, (), ranked(rivals)[0] if rivals else None)
