"""The findings in a work order: what to do about each, by when, and what the user should beware of."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from cbmstudy.contract import Column, Report
from cbmstudy.farm.orders.damage_outlook import DamageOutlook
from cbmstudy.farm.orders.work_order import NEW_WORK, PartWork
from cbmstudy.models.decide import wording
from cbmstudy.models.decide.timeline import TodaysWork
from cbmstudy.notices import Notice, counted, listed

_ACTIONS = {"preventive": "exchange", "keep": "watch"}
_MOST_METRICS = 200
_LIKELY = 0.25


def add_findings(report: Report, work: TodaysWork, policy_name: str) -> None:
    if not any(item.part.looks for item in work.order.parts):
        return
    found = sorted(((item, item.damage) for item in work.order.parts if item.damage), key=lambda pair: pair[1].safe_for)
    report.metrics |= {"findings": len(found), "findings_watched": sum(item.action == "keep" for item, _ in found)}
    report.details["findings"] = rows = [_row(item, damage, work) for item, damage in found]
    report.further_assumptions.append(
        "Where a part has alarms or inspections, clean ones too, its risk and its remaining life come from them, its "
        "age, and the farm's damage stages and detection. Each finding counts as real, not as a false alarm."
    )
    if not found:
        report.lines.append("No finding is open.")
        return
    for item, damage in found if len(found) <= _MOST_METRICS else ():
        name = f"{item.part.turbine}.{wording.metric_name(item)}"
        report.metrics |= {f"chance_of_failing_first.{name}": damage.chance, f"safe_for.{name}": damage.safe_for}
        report.units[f"safe_for.{name}"] = f"{work.farm.time_unit}s"
    report.tables = {"findings": pd.DataFrame(rows), **report.tables}
    report.printed.insert(0, "findings")
    report.columns["findings"] = {
        "turbine": Column("Turbine"),
        "component": Column("Part"),
        "stage": Column("Stage"),
        "found": Column("Found"),
        "action": Column("Action"),
        "work_date": Column("Work on"),
        "latest_safe_date": Column("Safe until"),
        "chance_of_failing_first": Column("Fails first", percent=True, decimals=1),
    }
    report.assumptions.append(
        f"A part is safe until its chance to have failed reaches {100 * work.safe_risk:g}% (model.safe_risk). "
        "'Fails first' is its chance to fail before the work's date"
        + (
            ", which for a watched part with no job in view is that of an exchange ordered today."
            if any(item.visit_in is None for item, _ in found)
            else "."
        )
    )
    if not work.policy.uses_findings(work.farm):
        report.headline = f"policy={policy_name} IGNORES {counted(len(found), 'finding')}. {report.headline}"
        text = (
            f"policy={policy_name} takes no notice of alarms and inspections, so it has not acted on these findings. "
            "Use policy=on_condition or policy=planner."
        )
        report.warnings.insert(0, Notice(text, "findings_ignored", "policy", [_name(item) for item, _ in found]))
    elif unsafe := [item for item, damage in found if item.action == "keep" and damage.order_by < 0]:
        report.headline += f" It leaves {counted(len(unsafe), 'finding')} at risk."
    report.warnings += [notice for item, damage in found for notice in _cautions(item, damage, work)]


def _name(item: PartWork) -> str:
    return f"{item.part.turbine} {item.part.name}"


def _row(item: PartWork, damage: DamageOutlook, work: TodaysWork) -> dict[str, Any]:
    def date(time: float) -> str:
        return work.timeline.date(time).isoformat()

    def last_day(time: float) -> str:
        return date(time // work.timeline.day * work.timeline.day)

    return {
        "turbine": item.part.turbine,
        "component": item.part.name,
        "stage": damage.stage,
        "found": date(-item.part.found_ago),
        "action": _ACTIONS.get(item.action, item.action),
        "work_date": date(damage.work_in),
        "latest_safe_date": last_day(damage.safe_for),
        "chance_of_failing_first": damage.chance,
        "chance_too_late_to_repair": damage.too_late,
        "order_exchange_by": last_day(damage.order_by) if item.action == "keep" else None,
        "cost": item.cost,
    }


def _cautions(item: PartWork, damage: DamageOutlook, work: TodaysWork) -> Iterator[Notice]:
    farm, name = work.farm, _name(item)
    is_detected = any(item.part.component in method.finds for method in farm.detection.values())
    if item.action == "keep" and not is_detected and work.policy.uses_findings(farm):
        text = "No method in farm.detection finds this component, so the policy may not act on it. Add the method."
        yield Notice(text, "finding_not_detected", "farm.detection", name)
    if item.action == "keep" and damage.order_by < 0:
        reasons = ["the policy's settings", *(["the project's end"] if farm.project else [])]
        text = (
            "The policy orders nothing, though an exchange ordered today would already come after the safe date. "
            f"Check {listed(reasons)}."
            if item.component.is_exchangeable
            else "It cannot be exchanged before it fails, since the farm gives it no preventive_cost."
        )
        yield Notice(text, "watched_past_safe_date", "policy", name)
    elif item.action != "keep" and damage.work_in > damage.safe_for:
        text = "The work comes after the safe date. Try to bring it forward, or stop or derate the turbine until then."
        yield Notice(text, "work_after_safe_date", about=f"{name} ({wording.chance(damage.chance)} to fail first)")
    if item.action in NEW_WORK and damage.chance - damage.chance_alone > work.safe_risk:
        call = wording.money(farm.all_resources[item.resource].visit_cost(farm.hour), farm)
        alone = f"{name} ({work.timeline.on(damage.alone_in)}, {wording.chance(damage.chance_alone)} to fail first)"
        text = f"It waits for a later or shared visit. One of its own would come on that date, for a call of {call}."
        yield Notice(text, "sooner_alone", about=alone)
    if damage.too_late and damage.too_late >= _LIKELY:
        text = "By the visit, the damage may have grown past what the repair mends."
        yield Notice(text, "repair_may_be_late", about=f"{name} ({wording.chance(damage.too_late)})")
    if damage.is_overdue:
        text = (
            "The farm's stages would hardly give these findings: one has stood too long, or others contradict it. "
            "Its figures are unsure. Check whether it was mended or false, and the stages' lengths."
        )
        yield Notice(text, "finding_implausible", "farm", name)
