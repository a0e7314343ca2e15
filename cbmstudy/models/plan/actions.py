"""Today's work at a site, the findings to watch, and the exchanges that follow within a year."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cbmstudy.farm import Farm, Policy, RunToFailure
from cbmstudy.farm.orders.parts import PartState
from cbmstudy.farm.orders.work_order import NEW_WORK, PartWork
from cbmstudy.farm.risk import weibull_hazard
from cbmstudy.farm.wording import chance, duration, money
from cbmstudy.models.decide import wording
from cbmstudy.models.decide.listing import Listing, read_parts
from cbmstudy.models.decide.names import label_of
from cbmstudy.models.decide.report import work_report
from cbmstudy.models.decide.settings import DecideSettings
from cbmstudy.models.decide.timeline import TodaysWork, todays_work
from cbmstudy.models.plan.settings import PlanSettings
from cbmstudy.models.plan.sites import Site
from cbmstudy.notices import Notice, as_notice
from cbmstudy.reliability.names import turbine_key

ORDER, LATER, WATCH = "order now", "later this year", "watch"
COLUMNS = ["site", "turbine", "component", "action", "when", "date", "cost", "reason", "finding", "failure_chance"]
# The keys of the export, such as its sheet or its delimiter, say nothing of the findings' file.
_OF_FINDINGS = {"findings", "findings_columns", "stage_columns", "stages", "alarm_dates"}


@dataclass(frozen=True)
class Work:
    """`rows` are those of `actions.csv`. `cost` is that of today's order, with its visits."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    cost: float = 0.0
    warnings: list[str] = field(default_factory=list)


def urgency(row: dict[str, Any]) -> tuple[bool, bool, float]:
    return row["when"] != ORDER, not row["finding"], -row["failure_chance"]


def read_findings(fleet: Site, settings: PlanSettings, end: datetime.date) -> Listing:
    """For all the turbines. Without `model.date`, today is the later of the last finding and the export's `end`."""
    assert settings.findings
    own = DecideSettings(farm={}, policy={}, date=settings.today, **settings.model_dump(include=_OF_FINDINGS))
    listing = read_parts(settings.findings, own, fleet.farm, RunToFailure())
    if listing.today < end:
        return read_parts(settings.findings, own.model_copy(update={"date": end}), fleet.farm, RunToFailure())
    return listing


def work_at(site: Site, policy: Policy, days_since_end: int, today: datetime.date, listed: Sequence[PartState]) -> Work:
    """The `listed` parts, of any site, take the place of those that the export tells of."""
    farm, warnings = site.farm, list[str]()
    parts = {(part.turbine, part.component, part.place): part for part in _running_parts(farm, days_since_end)}
    names = {turbine_key(name): (name, key) for key, kind in farm.given_types.items() for name in kind.turbine_names}
    for part in (part for part in listed if turbine_key(part.turbine) in names):
        turbine, kind = names[turbine_key(part.turbine)]
        parts[turbine, part.component, part.place] = replace(part, turbine=turbine, turbine_type=kind)
    predicted = [name for name, part in farm.named_components() if part.is_monitored and policy.monitors]
    if predicted:
        text = "Its policy needs predictions, which a plan does not read, so it gets no order. Use model=decide."
        warnings.append(Notice(text, "needs_predictions", "model.extend", predicted))
    if not (states := [part for part in parts.values() if part.component not in predicted]):
        return Work(warnings=warnings)
    work = todays_work(farm, policy, states, today)
    if any(item.damage for item in work.order.parts):
        warnings += [item for item in work_report(work, "").warnings if as_notice(item).code != "no_effect"]
    shown = [item for item in work.order.parts if item.damage or item.action != "keep" or _is_soon(item, farm)]
    return Work([_row(site, item, work) for item in shown], work.order.cost, warnings)


def _is_soon(item: PartWork, farm: Farm) -> bool:
    return item.visit_in is not None and item.visit_in <= farm.year


def _whole_days(time: float, work: TodaysWork) -> float:
    return time // work.timeline.day * work.timeline.day


def _row(site: Site, item: PartWork, work: TodaysWork) -> dict[str, Any]:
    farm, state, part, damage = site.farm, item.part, item.component, item.damage
    action = {"repair": "repair", "abandon": "none"}.get(item.action, "exchange")
    when = ORDER if item.action in NEW_WORK else LATER if _is_soon(item, farm) and not damage else WATCH
    time = item.visit_in
    if damage and item.action == "keep":  # its later visit supposes that nothing more is found
        risk, time = damage.chance_alone, max(_whole_days(damage.order_by, work), 0.0)
        reason = f"found at {damage.stage}; order its exchange by {work.timeline.on(time)}, or sooner if it gets worse"
    elif damage:
        risk, safe = damage.chance, work.timeline.on(_whole_days(damage.safe_for, work))
        reason = f"found at {damage.stage}, with a chance of failing first of {wording.chance(risk)}; safe until {safe}"
    elif state.failed or state.on_order:
        risk, reason = float(state.failed), wording.reason(item, work.order, farm, work.timeline)
    else:
        risk = -math.expm1(-weibull_hazard(state.age, part.scale, part.shape, farm.year))
        reason = (
            f"about {duration(state.age, farm)} old, and {chance(risk)} likely to fail within a year; a failure costs "
            f"{money(part.failure_cost, farm)}, against {money(part.preventive_cost, farm)}"
        )
    date = None if time is None else work.timeline.date(time).isoformat()
    cost = part.preventive_cost if when == LATER and item.action == "keep" else item.cost
    job = ("none" if when == WATCH else action, when, date, cost, reason, damage.stage if damage else "", risk)
    return dict(zip(COLUMNS, (site.name, state.turbine, state.name, *job), strict=True))


def _running_parts(farm: Farm, days_older: int) -> list[PartState]:
    """Those that can be exchanged by their age."""
    since = days_older * 24 * farm.hour
    return [
        PartState(turbine, name, age + since, turbine_type=key, place=place, label=label_of(farm, name, part, place))
        for key, kind in farm.types.items()
        for name, place in kind.parts
        if (part := kind.components[name]).is_replaceable
        for turbine, age in zip(kind.turbine_names, part.ages_of(place, kind.count) * kind.count, strict=False)
    ]
