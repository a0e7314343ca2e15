"""What every policy has."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Self

from cbmstudy.contract import Dimension, Params
from cbmstudy.errors import InputError
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.policies.array_rule import rule_from_arrays
from cbmstudy.farm.spec import Farm
from cbmstudy.settings import Settings, validate


class Policy(Settings):
    """A policy's fields are its config keys. A decision variable that is None is searched."""

    #: Whether it acts on predictions, and so needs `prediction_sd` and pays `monitoring_cost`.
    monitors: ClassVar[bool] = False

    def search_space(self, farm: Farm) -> Sequence[Dimension]:
        """One dimension for each decision variable, named as its field and with that field as its `value`."""
        return ()

    def decision_rule(self, farm: Farm) -> Rule:
        """Return the policy as the simulator and the work order run it, with its variables set."""
        raise InputError("policy: it cannot be simulated. Give it a decision_rule, or derive it from InspectionPolicy.")

    def uses_monitoring(self, farm: Farm) -> bool:
        """Whether it pays for inspections and monitoring under `operations`."""
        return self.monitors and any(component.is_monitored for component in farm.all_components)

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


class InspectionPolicy(Policy):
    """A policy without memory, which decides from every part's risk and age at each inspection and failure."""

    monitors: ClassVar[bool] = True

    @abstractmethod
    def decision(self) -> Any:
        """Return a numba-jitted `decide(risk, age, failed, parameters, replace)`.

        `parameters` is the array of `self.parameters()`. The others have a row per turbine and a column per
        component. `replace` comes in all False: set it for each part to replace preventively. Failed parts are
        replaced in any case. Risk is 0 for a part that has failed, is on order, or that a turbine's type lacks.
        """

    def decision_rule(self, farm: Farm) -> Rule:
        return rule_from_arrays(self.decision(), self.parameters(), farm)
