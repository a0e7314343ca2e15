"""What a farm study assumes, and the warnings that go with that."""

from cbmstudy.farm import Evaluator, Farm, Policy, site
from cbmstudy.farm.analysis.inputs import uncertain_inputs
from cbmstudy.farm.analysis.key_effects import keys_left_out

_BUSY_SHARE = 0.5
_RULES = {
    "paper": "The paper's rules apply (farm.rules = paper).",
    "operations": "The operations rules apply, the same for every policy (farm.rules = operations).",
}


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
        or policy.array_decision() is None
        or farm.monitor_during_lead_time
        or share < _BUSY_SHARE
    ):
        return []
    return [
        f"A crew is on its way about {share:.0%} of the time, and no turbine is inspected meanwhile. "
        "If monitoring in fact goes on, set farm.monitor_during_lead_time=true."
    ]
