"""What a manager acts on: next year's spend, today's orders, a change of policy, and what to find out."""

from cbmstudy.contract import KeyFigure, Report
from cbmstudy.farm.wording import likelihood, money, money_range
from cbmstudy.models.plan.actions import ORDER, WATCH, urgency
from cbmstudy.models.plan.prices import PRICES_FILE
from cbmstudy.models.plan.stages import Plan, SitePlan
from cbmstudy.notices import as_notice, counted, listed

_MOST_ORDERS = 4
_UNUSED = ("findings_without_stages", "unknown_turbine")


def add_first_screen(report: Report, plan: Plan) -> None:
    """The terminal gets the same paragraphs."""
    fleet = counted(len(plan.fit.whole.turbines), "turbine")
    fleet += f" at {len(plan.sites)} sites" if len(plan.sites) > 1 else ""
    report.headline, paragraphs, figures = f"The records of {fleet} have been read.", [], []
    if plan.budget:
        parts = listed(f"{row.expected:.1f} {row.component}" for row in plan.parts.itertuples())
        farm, first = plan.budget.farm, plan.budget.years.iloc[0]
        needs = f"{plan.parts['expected'].sum():.0f} exchanges" if parts else f"{first['failures']:.0f} repairs"
        report.headline = f"Expect {needs} in the next 12 months, on {fleet}."
        if first["spend"]:
            spend = money(first["spend"], farm, first["spend"] / 50)
            bounds = money_range(first["spend_p10"], first["spend_p90"], farm)
            report.headline = f"Expect to spend {spend} in the next 12 months, on {fleet}."
            figures.append(KeyFigure("Spend in the next 12 months", spend, f"8 chances in 10: {bounds}"))
            paragraphs.append(f"That is under the present practice, with 8 chances in 10 of {bounds}.")
        else:
            figures.append(KeyFigure("In the next 12 months", needs, "under the present practice"))
            paragraphs.append("The export has no costs, so there is no spend and no ranking of policies.")
        paragraphs[0] += f" Parts to allow for, on average: {parts}." if parts else ""
    if len(plan.of_sites) == len(plan.sites):
        paragraphs.append(_orders(plan, figures))
        paragraphs += [_policy(plan, figures)] if any(item.advice for item in plan.of_sites) else []
        paragraphs += filter(None, [_question(plan)])
    report.key_figures, report.overview = figures, [*paragraphs, *report.overview]
    report.lines = list(report.overview)


def _orders(plan: Plan, figures: list[KeyFigure]) -> str:
    rows = [row for item in plan.of_sites for row in item.work.rows]
    now, farm = [row for row in rows if row["when"] == ORDER], plan.sites[0].farm
    later = (
        f" actions.csv has {counted(len(rows) - len(now), 'more job')} to watch or plan for."
        if len(rows) > len(now)
        else ""
    )
    if watched := [
        f"{row['turbine']} {row['component']} ({row['finding']})"
        for row in rows
        if row["finding"] and row["when"] == WATCH
    ]:
        later += f" Watch {listed(watched, _MOST_ORDERS)}."
    has_unused = plan.findings and any(as_notice(item).code in _UNUSED for item in plan.findings.warnings)
    if has_unused:
        later += " Some findings were NOT USED, and may need work today: see the warnings."
    if not now:
        figures.append(
            KeyFigure("Order now", "Nothing", "but see the warnings" if has_unused else f"as of {plan.today}")
        )
        return f"Order no planned work today.{later}"
    cost = sum(item.work.cost for item in plan.of_sites)
    figures.append(KeyFigure("Order now", counted(len(now), "job"), f"{money(cost, farm)}, as of {plan.today}"))
    now.sort(key=urgency)
    turbines: dict[str, list[str]] = {}
    for row in now:
        turbines.setdefault(f"{row['component']} {row['action']}", []).append(row["turbine"])
    jobs = "; ".join(f"{job} on {listed(own, _MOST_ORDERS)}" for job, own in turbines.items())
    return (
        f"Order now: {jobs}. The most urgent is {now[0]['turbine']} {now[0]['component']}: {now[0]['reason']}.{later}"
    )


def _policy(plan: Plan, figures: list[KeyFigure]) -> str:
    farm = plan.sites[0].farm
    changes = [(item.site, item.advice) for item in plan.of_sites if item.advice and item.advice.is_change]
    if not changes:
        figures.append(KeyFigure("A change of policy saves", "Nothing certain", "keep the present practice"))
        return "Keep the present practice: at the prices that are known, no other policy is likely enough to cost less."
    total = sum(advice.saving.amount for _, advice in changes) * farm.year
    figures.append(
        KeyFigure("A change of policy saves", money(total, farm, total / 10), "a year, over the remaining life")
    )
    where = listed(
        f"{advice.best.label}{f' at {site.name}' if site.name else ''} ({likelihood(advice.chance)} sure to save)"
        for site, advice in changes
    )
    rest = " Elsewhere, keep the present practice." if len(changes) < len(plan.sites) else ""
    extra = sum(advice.extra_spend for _, advice in changes)
    first_year = (
        f"{'adds' if extra > 0 else 'takes'} {money(abs(extra), farm, abs(extra) / 20)} {'to' if extra > 0 else 'off'}"
    )
    text = f"Change to {where}.{rest} That {first_year} the spend of the next 12 months, today's orders included."
    if any(site.is_life_assumed for site, _ in changes):
        text += " It rests on an assumed end of the turbines' life (model.design_life), with no discounting."
    return text


def _question(plan: Plan) -> str:
    fill_in = (
        f" Fill in {PRICES_FILE}, and pass it as model.extend." if any(site.missing for site in plan.sites) else ""
    )
    if not any(site.is_priced for site in plan.sites):
        return f"Most worth finding out: what a failure and a planned exchange cost.{fill_in}"
    if not (question := plan.question):
        return fill_in.strip()
    stake = money(abs(question.stake), plan.sites[0].farm, abs(question.stake) / 5)
    return (
        f"Most worth finding out: {question.subject}. If it {question.what_if}, {question.effect} about "
        f"{stake} a year {'more' if question.stake > 0 else 'less'}.{fill_in}"
    )


def verdict(item: SitePlan) -> list[str]:
    """A site's advice, and its rule."""
    if not (advice := item.advice):
        return []
    farm, best = item.site.farm, advice.best
    yearly = money(
        advice.saving.amount * farm.year, farm, max(advice.saving.half_width, advice.saving.amount / 10) * farm.year
    )
    present = f"The present practice, as it is modelled: {item.site.practice.instructions(farm)[0]}"
    sure = f"{likelihood(advice.chance)} sure to save"
    if advice.is_change:
        lead = f"Change to {best.label}. It saves {yearly} a year, or {advice.saving.share:.1%}, and is {sure}."
        return [" ".join([lead, *advice.policy.instructions(farm)]), present]
    if advice.chance:
        lead = f"At the estimates, {best.label} would save {yearly} a year, but it is only {sure}."
        return [f"Keep the present practice. {lead}", present]
    return ["Keep the present practice: no other policy is clearly cheaper.", present]
