"""Costs, settings and assumptions in words."""

import math
from collections.abc import Iterable, Sequence

from cbmstudy.contract import Column, Params
from cbmstudy.farm import Evaluator, Farm, InspectionPolicy, Policy, site
from cbmstudy.farm.inputs import uncertain_inputs
from cbmstudy.farm.key_effects import keys_left_out
from cbmstudy.models.farm.intervals import Saving
from cbmstudy.study.numbers import decimals_for, fixed, known_decimals, significant

_BUSY_SHARE = 0.5
_MOST_LISTED = 8
_MONEY_DIGITS = 3
_RULES = {
    "paper": "The paper's rules apply (farm.rules = paper).",
    "operations": "The operations rules apply, the same for every policy (farm.rules = operations).",
}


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


def listing(items: Sequence[str]) -> str:
    if len(items) > _MOST_LISTED:
        items = [*items[: _MOST_LISTED - 1], f"{len(items) - _MOST_LISTED + 1} more"]
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def settings_text(params: Params, farm: Farm, policy: Policy) -> str:
    units = {dimension.name: dimension.unit for dimension in policy.search_space(farm)}
    return ", ".join(f"{name} = {_setting_text(value, units.get(name, ''))}" for name, value in params.items())


def _setting_text(value: object, unit: str) -> str:
    if not isinstance(value, int | float):
        return "never" if value is None else str(value)
    return (f"{value:,.0f} {unit}" if value >= 1000 else f"{value:.4g} {unit}").strip()


def saving_text(saving: Saving, like: float, unit: str) -> str:
    """For example: 260.2 $/day less (95%: 258.1 to 262.3), or 31.2% ± 0.2."""
    size, direction = abs(saving.amount), "less" if saving.amount >= 0 else "more"
    spread = f" ± {100 * saving.share_half_width:.1f}" if saving.half_width else ""
    bounds = interval(size, saving.half_width, like)
    return f"{amount(size, like)} {unit} {direction}{bounds}, or {abs(saving.share):.1%}{spread}"


def assumptions(farm: Farm, policy: Policy, evaluator: Evaluator, has_input_ranges: bool = False) -> list[str]:
    lines = [_RULES[evaluator.rules(farm)], *keys_left_out(farm, policy.monitors)]
    if policy.uses_monitoring(farm) and not any(component.error_persistence for component in farm.all_components):
        lines.append(
            "Prediction errors are independent between inspections (farm.error_persistence = 0). "
            "Real errors persist, which raises the cost and moves the best settings; model=prognostics measures it."
        )
    if farm.project:
        lines.append(
            f"The project runs {farm.project.life:,.0f} {farm.time_unit}s from the present ages, at "
            f"{farm.project.discount_rate:.1%} a year. The cost rate is the level payment of the same present value."
        )
    elif any(any(component.age) for component in farm.all_components):
        lines.append(
            "This is the long-run cost, which the present ages do not change. For that, set farm.project.life."
        )
    if not farm.energy_price:
        lines.append("A standing turbine loses no revenue (farm.energy_price = 0).")
    if farm.weather == [site.SYNTHETIC]:
        lines.append("The weather is synthetic, and not that of any site. Give your own with farm.weather=PATH.")
    elif weather := site.weather_of(farm):
        lines += weather.notes
    if not uncertain_inputs(farm):
        lines.append(
            "The inputs are taken as exact: any interval leaves their uncertainty out. "
            "To include it, give the components an uncertainty."
        )
    elif not has_input_ranges:
        lines.append("The intervals leave the inputs' stated uncertainty out. model=farm gives the range over it.")
    return [*lines, *evaluator.assumptions(farm, policy)]


def weather_warnings(farm: Farm) -> list[str]:
    weather = site.weather_of(farm)
    return list(weather.warnings) if weather else []


def busy_crew_warnings(farm: Farm, policy: Policy, visits_per_year: float) -> list[str]:
    share = min(1.0, visits_per_year * farm.lead_time / farm.year)
    if (
        farm.rules_in_force != "paper"
        or not isinstance(policy, InspectionPolicy)
        or farm.monitor_during_lead_time
        or share < _BUSY_SHARE
    ):
        return []
    return [
        f"A crew is on its way about {share:.0%} of the time, and no turbine is inspected meanwhile. "
        "If monitoring in fact goes on, set farm.monitor_during_lead_time=true."
    ]
