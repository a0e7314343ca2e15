"""Money, times, chances and savings in words."""

import math
from collections.abc import Iterable

from cbmstudy.contract import Column
from cbmstudy.farm.intervals import Saving
from cbmstudy.farm.spec import Farm
from cbmstudy.rounding import decimals_for, fixed, known_decimals, significant

_MONEY_DIGITS = 3


def amount(value: float, like: float | None = None, digits: int = 4) -> str:
    """At least `digits` digits, or as many decimals as `like` gets."""
    size = abs(value if like is None else like)
    decimals = max(0, digits - 1 - math.floor(math.log10(size))) if size > 0 else 0
    return f"{value:,.{min(decimals, 12)}f}"


def interval(centre: float, half_width: float, like: float | None = None) -> str:
    like = centre if like is None else like
    return f" (95%: {amount(centre - half_width, like)} to {amount(centre + half_width, like)})" if half_width else ""


def money(value: float, farm: Farm, error: float = 0.0) -> str:
    """Such as $209,000 or 209,000 NOK, rounded to its error; without one, to three digits."""
    decimals = known_decimals(value, error) if error else decimals_for(value, _MONEY_DIGITS)
    return with_currency(value, min(decimals, max(2, decimals_for(value, 2))), farm)


def money_range(low: float, high: float, farm: Farm) -> str:
    decimals = known_decimals(max(abs(low), abs(high)), (high - low) / 2)
    return f"{with_currency(low, decimals, farm)} to {with_currency(high, decimals, farm)}"


def with_currency(value: float, decimals: int, farm: Farm) -> str:
    text = fixed(value, decimals)
    if farm.currency[-1].isalpha():
        return f"{text} {farm.currency}"
    return f"-{farm.currency}{text[1:]}" if text.startswith("-") else f"{farm.currency}{text}"


def money_column(header: str, farm: Farm, values: Iterable[float], error: float = 0.0) -> Column:
    """Rounded to `error`; without one, to three or four digits of the largest of `values`."""
    largest = max(map(abs, values), default=0.0)
    decimals = known_decimals(largest, error) if error else decimals_for(largest / 3, _MONEY_DIGITS)
    return Column(header, farm.currency, decimals=decimals)


def chance(risk: float) -> str:
    """Such as 21%, or 1 in 290,000."""
    if risk >= 0.001:
        return f"{significant(100 * risk, 2 if risk < 0.99 else 4)}%"
    return f"1 in {significant(1 / risk, 2)}" if risk > 1e-12 else significant(risk, 2)


def likelihood(share: float) -> str:
    """An estimated chance is never called certain."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def duration(time: float, farm: Farm) -> str:
    """In years from three years on, and otherwise in the farm's unit."""
    value, unit = (time / farm.year, "year") if time >= 3 * farm.year else (time, farm.time_unit)
    number = significant(value, 3)
    return f"{number} {unit}{'' if number == '1' else 's'}"


def setting(name: str, value: float | str, unit: str) -> str:
    if isinstance(value, str):
        return f"{name} = {value}"
    return f"{name} = {value:{',.0f' if value >= 1000 else '.4g'}} {unit}".strip()


def saving_text(saving: Saving, like: float, unit: str) -> str:
    """For example: 260.2 $/day less (95%: 258.1 to 262.3), or 31.2% ± 0.2."""
    size, direction = abs(saving.amount), "less" if saving.amount >= 0 else "more"
    spread = f" ± {100 * saving.share_half_width:.1f}" if saving.half_width else ""
    bounds = interval(size, saving.half_width, like)
    return f"{amount(size, like)} {unit} {direction}{bounds}, or {abs(saving.share):.1%}{spread}"
