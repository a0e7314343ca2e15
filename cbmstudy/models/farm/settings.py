"""The farm, policy and evaluator config groups, as typed settings."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from cbmstudy import registry
from cbmstudy.farm import Evaluator, Farm, Policy
from cbmstudy.settings import Settings


def _registered(kind: str, base: type[Settings]) -> BeforeValidator:
    """Validate a config group with the class that its `name` is registered for."""

    def build(values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        schema = registry.load(kind, values.get("name"), base)
        return schema.model_validate({key: value for key, value in values.items() if key != "name"})

    return BeforeValidator(build)


RegisteredPolicy = Annotated[Policy, _registered("policy", Policy)]
RegisteredEvaluator = Annotated[Evaluator, _registered("evaluator", Evaluator)]


class FarmSettings(Settings):
    farm: Farm
    policy: RegisteredPolicy
    evaluator: RegisteredEvaluator
    min_availability: float | None = Field(None, gt=0, le=1)
