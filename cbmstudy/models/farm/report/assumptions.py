"""What a farm study assumes."""

from collections.abc import Mapping

import pandas as pd

from cbmstudy.contract import Column, Report, Section
from cbmstudy.farm import Evaluator, Farm, Policy, site
from cbmstudy.farm.analysis.inputs import uncertain_inputs
from cbmstudy.farm.analysis.key_effects import keys_left_out
from cbmstudy.farm.wording import amount

_IN_FORCE = {
    "paper": "The paper's rules apply (farm.rules = paper).",
    "operations": "The operations rules apply, the same for every policy (farm.rules = operations).",
}
_RULES = {
    "paper": (
        "Under the paper's rules, a policy that inspects notices a failure only at an inspection, and shares one visit "
        "between all the work found. A policy by age or by calendar replaces a failed part at once, with a visit of "
        "its own. So the policies do not meet quite the same farm; with farm.rules=operations they do."
    ),
    "operations": (
        "Under the operations rules, a failure stops its turbine and is known at once. Parts age only while their "
        "turbine runs. A job starts when its part and its crew, crane or vessel have come, and failures go first."
    ),
}


def assumptions(farm: Farm, policy: Policy, evaluator: Evaluator, has_input_ranges: bool = False) -> list[str]:
    lines = [_IN_FORCE[evaluator.rules(farm)], *keys_left_out(farm, policy.monitors)]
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
    if staff := farm.technicians:
        lines.append(
            f"{staff.at_work:,} of the {staff.count:,} technicians are at work on any day (farm.technicians.on_duty = "
            f"{staff.on_duty:g}){'. Rotas, leave and sickness lower that' if staff.on_duty == 1 else ''}."
        )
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


def billing_assumptions(farm: Farm, policy: Policy, rules: str, metrics: Mapping[str, float]) -> list[str]:
    """Where the paper's rules hide failures."""
    if rules != "paper" or farm.bill_lead_time_failures or not policy.monitors:
        return []
    hidden = metrics.get("failures_on_order_per_year")
    count = "" if hidden is None else f" ({amount(hidden, digits=2)} a year, which the failures leave out)"
    return [
        f"A part that fails while its replacement is on order is billed as preventive{count}. "
        "Set farm.bill_lead_time_failures=true to bill it as a failure."
    ]


def further_assumptions(farm: Farm, rules: str) -> list[str]:
    parts, lines = [part for _, part in farm.failing_items()], [_RULES[rules]]
    lines.append("Parts fail independently of one another, and a new part is as good as the first. Prices do not rise.")
    if any(part.repair == "minimal" for part in parts):
        lines.append("A minimal repair leaves a part as old as it was.")
    if farm.detection:
        lines.append("Stages of damage are counted back from the failure. A repair removes damage and leaves the age.")
    if not farm.equipment and rules == "operations":
        lines.append("No cable or substation fails (the farm has no farm.equipment).")
    if farm.project:
        lines.append("Parts are worth nothing when the project ends.")
    if not farm.weather:
        lines.append("Weather never delays a job (the farm has no farm.weather).")
    if not farm.technicians and all(resource.count is None for resource in farm.all_resources.values()):
        lines.append("There are always enough crews, cranes and technicians.")
    if not any(part.failure_duration or part.preventive_duration for part in parts):
        lines.append("The work itself takes no time (no component has a failure_duration or a preventive_duration).")
    if farm.energy_price and not any(kind.power_curve for kind in farm.types.values()):
        lines.append("A standing turbine loses its average output, whatever the season.")
    return lines


def add_inputs(report: Report, farm: Farm) -> None:
    kinds = [name for name, kind in farm.given_types.items() for _ in kind.components]
    kinds += ["equipment"] * len(farm.equipment)
    rows = [
        {
            "component": f"{name} ({kind})" if farm.turbine_types else name,
            "mean_life_years": None if part.rate else part.mean_life / farm.year,
            "shape": None if part.rate else part.shape,
            "rate": part.rate,
            "failure_cost": part.failure_cost,
            "preventive_cost": part.preventive_cost if part.is_exchangeable else None,
            "lead_time": part.lead_time,
            "prediction_sd": part.prediction_sd,
            "warning_time": sum(stage.lasts for stage in part.stages.values()) or None,
        }
        for kind, (name, part) in zip(kinds, farm.failing_items(), strict=True)
    ]
    report.tables["inputs"] = pd.DataFrame(rows).dropna(axis="columns", how="all")
    report.columns["inputs"] = {
        "component": Column("Component"),
        "mean_life_years": Column("Mean life", "years", digits=3),
        "shape": Column("Weibull shape", digits=3),
        "rate": Column("Random failures a turbine-year", digits=3),
        "failure_cost": Column("Failure cost", farm.currency),
        "preventive_cost": Column("Preventive cost", farm.currency),
        "lead_time": Column("Lead time", f"{farm.time_unit}s"),
        "prediction_sd": Column("Prediction error", percent=True, digits=2),
        "warning_time": Column("Damage before a failure", f"{farm.time_unit}s", digits=3),
    }
    count = f"{farm.turbine_count:,} turbine{'s' if farm.turbine_count > 1 else ''}"
    text = f"The farm has {count}. The configuration, under Details, has every key."
    report.sections.append(Section("The main inputs", [text], ["inputs"], appendix=True))
