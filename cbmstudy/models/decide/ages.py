"""The farm file's ages, for the parts whose age the table does not give."""

import datetime
import math
from collections.abc import Mapping

from cbmstudy.farm import Farm
from cbmstudy.farm.orders.sizing import numbers_of
from cbmstudy.models.decide.names import specs_of


class FarmAges:
    """They are those of `project.start`, or else today's. `types` has the type of each listed turbine."""

    def __init__(self, farm: Farm, types: Mapping[str, str], today: datetime.date) -> None:
        self._specs, self._kinds, self._numbers = specs_of(farm), farm.given_types, numbers_of(farm, types)
        self._first, first = {}, 0
        for name, kind in self._kinds.items():
            self._first[name], first = first, first + kind.count
        start = farm.project.start if farm.project else None
        self._elapsed = (today - datetime.date.fromisoformat(start)).days * 24 * farm.hour if start else 0.0
        self.assumption = "Ages that the table does not give are the farm file's, " + (
            f"moved on from {start}." if start else "taken as today's."
        )

    def of(self, turbine: str, kind: str, component: str, place: int) -> float:
        """NaN if the farm gives none, or one for each turbine and the name does not show which this is."""
        spec = self._specs[kind, component]
        if "age" not in spec.model_fields_set:
            return math.nan
        ages = spec.ages_of(place, self._kinds[kind].count) if kind else spec.age
        if len(set(ages)) == 1:
            number = 0
        elif kind and turbine not in self._numbers:
            return math.nan
        else:
            number = self._numbers[turbine] - self._first[kind] if kind else place
        return max(ages[number] + self._elapsed, 0.0)
