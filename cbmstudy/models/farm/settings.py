"""The farm, policy and evaluator config groups, as typed settings."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from cbmstudy import registry
from cbmstudy.farm import Evaluator, Farm, Policy
from cbmstudy.farm.spec.quantities import with_times
from cbmstudy.settings import Settings

_EVALUATOR_TIMES = ("horizon", "warm_up", "renewal_step", "typical_life")


def with_plain_times(kind: str, values: Mapping[str, Any], keys: Sequence[str], unit: str) -> dict[str, Any]:
    """Return a policy's or an evaluator's values, with times such as `4 years` in the farm's unit."""
    plain = with_times(values, keys, unit, kind)
    if kind == "policy" and isinstance(ages := plain.get("ages"), Mapping):
        plain["ages"] = with_times(ages, list(ages), unit, "policy.ages")
    return plain


def _registered(kind: str, base: type[Settings]) -> BeforeValidator:
    """Validate a config group with the class that its `name` is registered for. The field must follow `farm`."""

    def build(values: Any, info: ValidationInfo) -> Any:
        if not isinstance(values, Mapping):
            return values
        schema = registry.load(kind, values.get("name"), base)
        farm = (info.data or {}).get("farm")  # absent if it is not valid, which is reported first
        times = schema.time_keys if kind == "policy" else _EVALUATOR_TIMES
        plain = with_plain_times(kind, values, times, farm.time_unit if farm else "day")
        return schema.model_validate({key: value for key, value in plain.items() if key != "name"})

    return BeforeValidator(build)


RegisteredPolicy = Annotated[Policy, _registered("policy", Policy)]
RegisteredEvaluator = Annotated[Evaluator, _registered("evaluator", Evaluator)]


class FarmSettings(Settings):
    farm: Farm
    policy: RegisteredPolicy
    evaluator: RegisteredEvaluator
    min_availability: float | None = Field(None, gt=0, le=1)
    #: Nested like the farm, with a range [LOW, HIGH] in place of each value that is searched.
    vary: dict[str, Any] = Field(default_factory=dict)
    average_over_inputs: bool = False
