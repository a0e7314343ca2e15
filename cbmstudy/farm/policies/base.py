"""What every policy has."""

import inspect
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Literal, NamedTuple, Self

from cbmstudy.contract import Dimension, Params
from cbmstudy.errors import InputError
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.policies.array_rule import rule_from_arrays
from cbmstudy.farm.policies.refinement import FinishedSearch
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.wording import setting
from cbmstudy.settings import Settings, validate

NEVER = "Replace parts only when they fail."
_TRIALS_PER_VARIABLE = 30


class OrderedPart(NamedTuple):
    """A part that the policy has just ordered. `turbine_risks` are those of its turbine's parts, its own among them.
    `memory` is what the policy keeps for it."""

    name: str
    age: float
    visit_in: float
    risk: float
    turbine_risks: Sequence[float]
    memory: Sequence[float]


class SearchEffort(NamedTuple):
    """The `trials` that a comparison gives the policy, and the `work` of one, where a time-based policy's is 1.
    With `by_refinement`, `refine` finds the optimum whatever the trials found."""

    trials: int
    work: float
    by_refinement: bool = False


class Policy(Settings):
    """A policy's fields are its config keys. A decision variable that is None is searched.

    Only `search_space` and `decision_rule` must be written. The rest has defaults, and improves reports and searches.
    """

    #: What a report calls it, as in "The cheapest policy is ...".
    display_name: ClassVar[str] = ""
    #: Whether it acts on predictions, and so needs `prediction_sd` and pays `monitoring_cost`.
    monitors: ClassVar[bool] = False
    #: Which of a part's predictions a work order needs: the latest, each in turn to build its memory, or their mean.
    reads_predictions: ClassVar[Literal["latest", "each", "combined"]] = "each"
    #: Whether each variable's `start` follows from the farm, and is good enough to use without a search.
    derives_settings: ClassVar[bool] = False
    #: The fields that may be given with a unit, such as "4 years".
    time_keys: ClassVar[tuple[str, ...]] = ("t_ci", "first_block", "age", "window", "visit_horizon", "stop_horizon")
    #: False for running to failure.
    is_preventive: ClassVar[bool] = True
    #: Whether `ages_of` or `block_dates` is its whole rule, for which the paper has a kernel and formulas.
    is_time_based: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        """A subclass from another package may decide otherwise than its parent, so it does not inherit its words."""
        super().__init_subclass__(**options)
        for name in ("instructions", "display_name"):
            author = next(parent for parent in cls.__mro__ if name in vars(parent))
            if author.__module__.partition(".")[0] != cls.__module__.partition(".")[0]:
                setattr(cls, name, vars(Policy)[name])

    def search_space(self, farm: Farm) -> Sequence[Dimension]:
        """One dimension for each decision variable, named as its field and with that field as its `value`."""
        return ()

    def decision_rule(self, farm: Farm) -> Rule:
        """Return the policy as the simulator and the work order run it, with its variables set."""
        raise InputError("policy: it cannot be simulated. Give it a decision_rule, or derive it from InspectionPolicy.")

    def uses_monitoring(self, farm: Farm) -> bool:
        """Whether it pays for inspections and monitoring under `operations`."""
        return self.monitors and any(component.is_monitored for component in farm.all_components)

    def uses_findings(self, farm: Farm) -> bool:
        """Whether it is told of alarms and inspections' findings, and so pays for `farm.detection`."""
        return False

    def named_params(self, farm: Farm) -> Params:
        """Those of its variables that a result gives by a name, in place of the search's number."""
        return {}

    def at(self, params: Params) -> Self:
        """Return this policy with its decision variables set."""
        return validate(type(self), {**dict(self), **params}, "policy")

    def check(self, farm: Farm) -> None:
        """Raise InputError if the farm lacks something that this policy needs."""
        for key, component in farm.keyed_components() if self.monitors else ():
            if component.is_monitored and component.prediction_sd is None:
                raise InputError(
                    f"{key}.prediction_sd: this policy acts on predictions, so it needs their error. Add it "
                    "(model=prognostics estimates it), mark the part with monitored: false, or use a time-based policy."
                )

    def parameters(self) -> tuple[float, ...]:
        """The numeric fields, in the order of their definition."""
        for name, value in self:
            if value is None:
                raise InputError(f"policy.{name}: a value is required here. Pass policy.{name}=VALUE.")
        return tuple(float(value) for _, value in self if isinstance(value, int | float))

    def missing_settings(self, farm: Farm) -> list[str]:
        """The keys that must be set before it can make a work order."""
        return [] if self.derives_settings else [item.name for item in self.search_space(farm) if item.value is None]

    def keys_without_effect(self, farm: Farm) -> dict[str, str]:
        """The fields that are given but change nothing on this farm, each with the reason."""
        return {}

    def instructions(self, farm: Farm) -> list[str]:
        """The rule in words, with its variables set. The first sentence is the rule, and any others give details."""
        settings = f", with {text}" if (text := self.settings_text(farm)) else ""
        about = inspect.cleandoc(self.__doc__ or "").partition("\n\n")[0].replace("\n", " ")
        return [f"Follow the policy {type(self).__name__}{settings}.", *([about] if about else [])]

    def settings_text(self, farm: Farm) -> str:
        """Its variables in a few words, for a table."""
        variables = self.search_space(farm)
        return ", ".join(setting(item.name, item.value, item.unit) for item in variables if item.value is not None)

    def urgency(self, farm: Farm, part: OrderedPart) -> float:
        """0 or more if it would order the part even on its own, and below 0 if the part only joins a visit."""
        return 0.0

    def order_reason(self, farm: Farm, part: OrderedPart) -> str:
        """Why a part that calls for a visit is in the work order."""
        return "due"

    def from_today(self, farm: Farm, elapsed: float, oldest: float) -> Self:
        """The policy for a work order, whose time 0 is `elapsed` into the project. `oldest` is a part's age."""
        return self

    @classmethod
    def keys_in_comparison(cls, rules: str) -> dict[str, Any]:
        """The keys under which `model=compare` searches it."""
        return {}

    def search_effort(self, farm: Farm) -> SearchEffort:
        """How much searching it needs."""
        return SearchEffort(_TRIALS_PER_VARIABLE * len(self.search_space(farm)), 2 if self.monitors else 1)

    def refine(self, farm: Farm, search: FinishedSearch) -> Params:
        """Propose better variables than the search found. The study keeps them if they cost less on new lives."""
        return search.params

    # The forms of rule for which the evaluators have kernels and formulas of their own.

    def array_decision(self) -> Any:
        """An `InspectionPolicy`'s decision function, or None."""
        return None

    def risk_thresholds(self) -> dict[str, float | None] | None:
        """Those of d1, d2 and d3 that it has, if it follows the paper's threshold rule."""
        return None

    def ages_of(self, farm: Farm) -> list[float]:
        """If it goes by age, the replacement age of each of `farm.all_components`."""
        return []

    def block_dates(self) -> tuple[float, float] | None:
        """If it replaces in blocks and its interval is set: that interval, and the first block's date."""
        return None


class InspectionPolicy(Policy):
    """A policy without memory, which decides from every part's risk and age at each inspection and failure."""

    monitors: ClassVar[bool] = True
    reads_predictions = "latest"

    @abstractmethod
    def decision(self) -> Any:
        """Return a numba-jitted `decide(risk, age, failed, parameters, replace)`.

        `parameters` is the array of `self.parameters()`. The others have a row per turbine and a column per
        component. `replace` comes in all False: set it for each part to replace preventively. Failed parts are
        replaced in any case. Risk is 0 for a part that has failed, is on order, or that a turbine's type lacks.
        """

    def decision_rule(self, farm: Farm) -> Rule:
        return rule_from_arrays(self.decision(), self.parameters(), farm)

    def array_decision(self) -> Any:
        return self.decision()

    def missing_settings(self, farm: Farm) -> list[str]:
        return [key for key, value in self if value is None]
