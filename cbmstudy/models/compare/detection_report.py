"""What each method of detection is worth, in words and as a table."""

from collections.abc import Sequence

import pandas as pd

from cbmstudy.contract import Column, Report, Section
from cbmstudy.farm import Farm
from cbmstudy.farm.wording import money, money_column
from cbmstudy.models.compare.detection import MethodWorth
from cbmstudy.notices import about, listed

_TABLE = "detection_worth"
_METHOD = (
    "Each method is priced beside the other methods that pay, against the cheapest way found of going without it, on "
    "the same simulated lives. So two methods that find the same faults are each worth less than either would be "
    "alone. A price is a year's fees and inspections for one turbine. The saving also counts false alarms and "
    "follow-ups."
)


def add_detection(report: Report, farm: Farm, methods: Sequence[MethodWorth]) -> None:
    table = report.tables[_TABLE] = pd.DataFrame(
        {
            "method": item.name,
            "saving_per_year": item.saving.amount * farm.year,
            "plus_minus": item.saving.half_width * farm.year,
            "price": item.price,
            "break_even_price": item.break_even,
            "break_even_plus_minus": item.saving.half_width * farm.year / item.turbines,
            "turbines": item.turbines,
            "policy_without": "run_to_failure" if item.without.never_acts else item.without.name,
        }
        for item in methods
    )
    each = f"{farm.currency} a turbine-year"
    report.columns[_TABLE] = {
        "method": Column("Method"),
        "saving_per_year": money_column("Saves a year", farm, table["saving_per_year"], table["plus_minus"].max()),
        "plus_minus": Column("± (95%)", digits=2),
        "price": Column("Price", each, digits=3),
        "break_even_price": Column("Breaks even at", each, error="break_even_plus_minus"),
        "policy_without": Column("Policy without it"),
    }
    report.printed.append(_TABLE)
    for item in methods:
        report.metrics |= {
            f"{_TABLE}.{item.name}": item.saving.amount,
            f"break_even_price.{item.name}": item.break_even,
        }
        report.units |= {f"{_TABLE}.{item.name}": farm.rate_unit, f"break_even_price.{item.name}": each}
        report.warnings += about(f"without {item.name}", item.without.answer.outcome.warnings)
    verdicts = [_verdict(farm, item) for item in methods]
    report.lines += verdicts
    report.overview.append(" ".join(verdicts))
    if dropped := [item.name for item in methods if not item.is_kept]:
        verdicts.append(f"In the ranking, a policy that uses findings still pays for {listed(dropped)}.")
    report.sections.insert(1, Section("What each method of detection is worth", [*verdicts, _METHOD], [_TABLE]))


def _verdict(farm: Farm, item: MethodWorth) -> str:
    saved, error = item.saving.amount * farm.year, item.saving.half_width * farm.year
    if item.without.evaluation.shortfall > 0 >= item.using.evaluation.shortfall:
        return f"{item.name} is needed for model.min_availability."
    if abs(saved) <= error:
        verdict = f"{item.name} about pays for itself"
    elif saved > 0:
        verdict = f"{item.name} saves {money(saved, farm, error)} a year"
    else:
        verdict = f"{item.name} loses {money(-saved, farm, error)} a year"
    if item.break_even <= 0:
        return f"{verdict}, and would not pay even if it were free."
    break_even = money(item.break_even, farm, error / item.turbines)
    return f"{verdict}: it costs {money(item.price, farm)} a turbine-year, and breaks even at {break_even}."
