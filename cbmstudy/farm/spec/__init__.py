"""A wind farm, as a farm file describes it: its `keys`, completed by `defaults` and judged by `checks`."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import model_validator

from cbmstudy.farm.spec import checks, defaults
from cbmstudy.farm.spec.keys import FarmKeys, Project, RuleSet

__all__ = ["Farm", "Project", "RuleSet"]


class Farm(FarmKeys):
    """Either `turbines` identical turbines made of `components`, or several `turbine_types`.

    A time may be text with a unit, such as "52 h", in the farm's own keys and in the mappings under them.
    """

    @model_validator(mode="wrap")
    @classmethod
    def _complete(cls, values: Any, build: Any) -> Self:
        if not isinstance(values, Mapping):
            return build(values)
        values = defaults.with_plain_times(values)
        left_out = defaults.for_keys_left_out(values)
        farm = build({**values, **left_out})
        farm.model_fields_set.difference_update(left_out)
        checks.check(farm)
        return farm
