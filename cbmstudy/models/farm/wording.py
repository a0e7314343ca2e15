"""Costs, settings and assumptions in words."""

import math

from cbmstudy.contract import Params
from cbmstudy.farm import Evaluator, Farm, InspectionPolicy, Policy
from cbmstudy.farm.key_effects import keys_left_out
from cbmstudy.models.farm.intervals import Saving

_BUSY_SHARE = 0.5
_RULES = {
    "paper": "The paper's rules apply (farm.rules = paper).",
    "operations": "The operations rules apply, the same for every policy (farm.rules = operations).",
}


def amount(value: float, like: float | None = None) -> str:
    """At least four digits, or as many decimals as `like` gets."""
    size = abs(value if like is None else like)
    decimals = max(0, 3 - math.floor(math.log10(size))) if size > 0 else 0
    return f"{value:,.{min(decimals, 12)}f}"


def interval(centre: float, half_width: float, like: float | None = None) -> str:
    like = centre if like is None else like
    return f" (95%: {amount(centre - half_width, like)} to {amount(centre + half_width, like)})" if half_width else ""


def settings_text(params: Params, farm: Farm, policy: Policy) -> str:
    units = {dimension.name: dimension.unit for dimension in policy.search_space(farm)}
    numbers = {name: f"{value:,.0f}" if value >= 1000 else f"{value:.4g}" for name, value in params.items()}
    return ", ".join(f"{name} = {number} {units[name]}".strip() for name, number in numbers.items())


def saving_text(saving: Saving, like: float, unit: str) -> str:
    """For example: 260.2 $/day less (95%: 258.1 to 262.3), or 31.2% ± 0.2."""
    size, direction = abs(saving.amount), "less" if saving.amount >= 0 else "more"
    spread = f" ± {100 * saving.share_half_width:.1f}" if saving.half_width else ""
    bounds = interval(size, saving.half_width, like)
    return f"{amount(size, like)} {unit} {direction}{bounds}, or {abs(saving.share):.1%}{spread}"


def assumptions(farm: Farm, policy: Policy, evaluator: Evaluator) -> list[str]:
    lines = [_RULES[evaluator.rules(farm)], *keys_left_out(farm, policy.monitors)]
    if policy.monitors and not any(component.error_persistence for component in farm.all_components):
        lines.append(
            "Prediction errors are independent between inspections (farm.error_persistence = 0). "
            "Real errors persist, which raises the cost and lowers the best d1; model=prognostics measures it."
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
    return [*lines, *evaluator.assumptions(farm, policy)]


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
