"""Policies that go by the calendar. A failed part is replaced at once (Tian et al. 2011, equation 15)."""

from collections.abc import Sequence

from cbmstudy.contract import Dimension
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.spec import Farm, Time


class ConstantInterval(Policy):
    """Every `t_ci`, one crew replaces every part in the farm."""

    t_ci: Time | None = None

    def search_space(self, farm: Farm) -> Sequence[Dimension]:
        return (_time_dimension("t_ci", self.t_ci, farm),)


class AgeReplacement(Policy):
    """Each part is replaced, on a visit of its own, when it reaches `age`."""

    age: Time | None = None

    def search_space(self, farm: Farm) -> Sequence[Dimension]:
        return (_time_dimension("age", self.age, farm),)


def _time_dimension(name: str, value: float | None, farm: Farm) -> Dimension:
    lives = [component.mean_life for component in farm.all_components]
    low, high = min(lives) / 20, 3 * max(lives)
    return Dimension(name, low, high, log=True, value=value, start=min(lives) / 2, unit=f"{farm.time_unit}s")
