"""The work order: what to order today, for which visits, why, and at what cost."""

from collections import Counter

from cbmstudy.contract import KeyFigure, Report, Section
from cbmstudy.farm import Farm
from cbmstudy.farm.orders.work_order import NEW_WORK, PartWork, WorkOrder
from cbmstudy.models.decide import cautions, sheets, wording
from cbmstudy.models.decide.figure import life_figure, risk_figure
from cbmstudy.models.decide.finding_report import add_findings
from cbmstudy.models.decide.prices import add_prices
from cbmstudy.models.decide.timeline import Timeline, TodaysWork
from cbmstudy.notices import counted

_MOST_VISITS_SHOWN = 6
_MOST_RISK_METRICS = 400


def work_report(work: TodaysWork, policy_name: str) -> Report:
    farm, policy, order, timeline = work.farm, work.policy, work.order, work.timeline
    jobs, chosen = _jobs(order), {"name": policy_name, **policy.model_dump()}
    report = Report(wording.headline(order, jobs, farm), config={"policy": chosen})
    report.warnings = cautions.warnings(farm, order)
    report.assumptions = [cautions.basis_line(farm, policy, chosen, timeline), *work.assumptions]
    report.assumptions += cautions.assumptions(farm, policy, order)
    report.further_assumptions = cautions.further_assumptions(farm, policy)
    report.details = {
        "policy": chosen,
        "send_crew": order.send_crew,
        "replace": _by_turbine(jobs, "failure", "preventive"),
        "repair": _by_turbine(jobs, "repair"),
        "date": timeline.today.isoformat(),
    }
    sheets.add_tables(report, order, farm, timeline)
    _lay_out(report, order, farm, timeline, policy.monitors, policy.uses_findings(farm))
    report.figures["risks"] = risk_figure(order, jobs, chosen)
    if lives := life_figure(order, farm.time_unit):
        report.figures["remaining_lives"] = lives
    report.metrics |= _metrics(order, jobs)
    report.units |= {"work_cost": farm.currency, "next_visit_in": f"{farm.time_unit}s"}
    add_findings(report, work, policy_name)
    add_prices(report, work)
    return report


def _by_turbine(jobs: dict[str, list[PartWork]], *actions: str) -> dict[str, list[str]]:
    names = {turbine: [item.part.name for item in own if item.action in actions] for turbine, own in jobs.items()}
    return {turbine: own for turbine, own in names.items() if own}


def _jobs(order: WorkOrder) -> dict[str, list[PartWork]]:
    """Return the new jobs of each turbine that gets any: failed parts first, then the riskiest."""
    jobs: dict[str, list[PartWork]] = {}
    for item in sorted(order.parts, key=sheets.urgency):
        if item.action in NEW_WORK:
            jobs.setdefault(item.part.turbine, []).append(item)
    return jobs


def _lay_out(report: Report, order: WorkOrder, farm: Farm, timeline: Timeline, monitors: bool, finds: bool) -> None:
    visits = sorted(order.visits, key=lambda visit: not visit.new)
    report.overview = [wording.visit_line(order, visit, timeline) for visit in visits[:_MOST_VISITS_SHOWN]]
    if len(visits) > _MOST_VISITS_SHOWN:
        report.overview.append(f"visits.csv has {counted(len(visits) - _MOST_VISITS_SHOWN, 'more visit')}.")
    report.overview += wording.held_lines(order, farm, timeline)[:_MOST_VISITS_SHOWN]
    costs = " + ".join(
        f"{item} {wording.money(cost, farm)}" for item, cost in sheets.costs(order, farm).items() if cost
    )
    ahead = wording.next_visit_lines(order, timeline, monitors, finds)
    report.lines = [*report.overview, *([f"Cost: {costs}."] if costs else []), *ahead]
    report.overview.insert(0, wording.tally(order))
    report.key_figures = [KeyFigure("Today's order", wording.money(order.cost, farm), timeline.on(0))]
    if order.send_crew:
        report.key_figures.append(KeyFigure("Its first visit", timeline.on(visits[0].time), visits[0].resource))
    if order.later:
        visit = order.later[0][1]
        note = f"{visit.resource}, {counted(len(visit.new), 'part')}"
        report.key_figures.append(KeyFigure(wording.next_visit_label(order), timeline.about(visit.time), note))
    if "actions" in report.tables:
        report.printed.append("actions")
    if "kept_parts" in report.tables:
        kept = counted(len(report.tables["kept_parts"]), "part")
        report.lines.append(f"Kept today: {kept}. kept_parts.csv has their remaining lives.")
        ahead.append("The kept parts are listed under Details, with their remaining lives.")
    report.sections = [
        Section("Visits and cost", tables=["visits", "costs"] if order.visits else []),
        Section("What comes next", ahead, ["next_visits"]),
        Section("Remaining lives and risks", figures=["remaining_lives", "risks"]),
    ]


def _metrics(order: WorkOrder, jobs: dict[str, list[PartWork]]) -> dict[str, float | None]:
    actions = Counter(item.action for item in order.parts)
    risks: dict[str, float | None] = {f"risk.{turbine}": risk for turbine, risk in order.turbine_risks.items()}
    risks |= {f"risk.{item.part.turbine}.{wording.metric_name(item)}": item.risk for item in order.parts}
    return {
        "work_cost": order.cost,
        "send_crew": int(order.send_crew),
        "turbines_visited": len(jobs),
        "preventive_replacements": actions["preventive"],
        "failure_replacements": actions["failure"],
        "repairs": actions["repair"],
        "parts_on_order": actions["on order"],
        "next_visit_in": order.later[0][1].time if order.later else None,
        "highest_risk": max(order.turbine_risks.values()),
        **(risks if len(risks) <= _MOST_RISK_METRICS else {}),
    }
