"""The work order in plain words."""

import math
from collections import Counter
from collections.abc import Sequence

from cbmstudy.farm import Farm
from cbmstudy.farm.orders.visits import Visit
from cbmstudy.farm.orders.work_order import PartWork, WorkOrder
from cbmstudy.farm.spec.logistics import CREW
from cbmstudy.farm.wording import with_currency
from cbmstudy.models.decide.timeline import Timeline
from cbmstudy.notices import counted, listed
from cbmstudy.rounding import significant

LEAST_RISK = 1e-4
_MOST_TURBINES_NAMED = 4


def money(amount: float, farm: Farm) -> str:
    """A work order's sums are prices, not estimates, so they keep their digits."""
    is_whole = amount >= 1000 or round(amount, 2) == round(amount)
    return with_currency(amount, 0 if is_whole else 2, farm)


def chance(risk: float | None) -> str | None:
    if risk is None:
        return None
    if risk < LEAST_RISK:
        return "under 0.01%"
    return "over 99%" if risk > 0.99 else f"{significant(100 * risk, 2)}%"


def metric_name(item: PartWork) -> str:
    return item.part.label.replace(" ", "_") or item.part.component


def life_text(item: PartWork) -> str | None:
    if not item.remaining_life:
        return None
    low, middle, high = (significant(life, 3 if life >= 100 else 2) for life in item.remaining_life)
    return f"{middle} ({low} to {high})"


def headline(order: WorkOrder, jobs: dict[str, list[PartWork]], farm: Farm) -> str:
    only_crew = list(farm.all_resources) == [CREW]
    if order.send_crew:
        turbines = [name for name, own in jobs.items() if any(item.part.turbine_type != "" for item in own)]
        places = turbines if len(turbines) < 3 else [f"{len(turbines):,} turbines"]
        is_shared = any(item.part.turbine_type == "" for own in jobs.values() for item in own)
        where = listed([*places, *(["shared equipment"] if is_shared else [])])
        calls_crew = only_crew and any(not visit.on_order for visit in order.visits)
        verbs = Counter("repair" if item.action == "repair" else "replace" for own in jobs.values() for item in own)
        work = " and ".join(f"{verb} {counted(verbs[verb], 'part')}" for verb in ("replace", "repair") if verbs[verb])
        lead = "Send a crew" if calls_crew else "Order today"
        return f"{lead}: {work} on {where}, for {money(order.cost, farm)}."
    if waiting := sum(item.action == "on order" for item in order.parts):
        return f"Order nothing more today. {counted(waiting, 'part')} {'is' if waiting == 1 else 'are'} on order."
    riskiest = max(order.turbine_risks, key=order.turbine_risks.__getitem__)
    risk = order.turbine_risks[riskiest]
    highest = f" The highest risk is {chance(risk)}, at {riskiest}." if risk >= LEAST_RISK else ""
    return ("Send no crew today." if only_crew else "Order nothing today.") + highest


def content(order: WorkOrder, jobs: Sequence[int]) -> str:
    """Such as "T1 (rotor, gearbox), T4 (generator)"."""
    turbines: dict[str, list[str]] = {}
    for index in sorted(jobs):
        turbines.setdefault(order.parts[index].part.turbine, []).append(order.parts[index].part.name)
    return listed([f"{name} ({', '.join(parts)})" for name, parts in turbines.items()], _MOST_TURBINES_NAMED)


def visit_line(order: WorkOrder, visit: Visit, timeline: Timeline) -> str:
    when = f"{visit.resource}, {timeline.on(visit.time)}"
    if not visit.on_order:
        return f"Book {when}: {content(order, visit.new)}."
    added = f" Add {content(order, visit.new)}." if visit.new else ""
    return f"Already booked: {when}, for {content(order, visit.on_order)}.{added}"


def held_lines(order: WorkOrder, farm: Farm, timeline: Timeline) -> list[str]:
    """For the failed parts that wait for a later visit than they need to."""
    lines = []
    for visit in order.visits:
        if held := [index for index in visit.new if index in order.held]:
            soonest = min(order.held[index] for index in held)
            call = max(visit.time - farm.all_resources[visit.resource].mobilisation_time, 0)
            lines.append(
                f"{content(order, held)} could be repaired from {timeline.on(soonest)}, but the policy waits so that "
                f"more work can share the visit. Order the parts now, and use any visit that comes sooner. Make a new "
                f"work order at each inspection: {visit.resource} need not be called before {timeline.on(call)}."
            )
    return lines


def next_visit_label(order: WorkOrder) -> str:
    """The planned date is not the likely one where a kept part would probably fail before it."""
    visit = order.later[0][1]
    is_overtaken = order.first_failure.get(visit.resource, math.inf) < visit.time
    return "Next visit, at the latest" if is_overtaken else "Likely next visit"


def next_visit_lines(order: WorkOrder, timeline: Timeline, monitors: bool, finds: bool) -> list[str]:
    if order.later:
        ordered, visit = order.later[0]
        time, failure = visit.time, order.first_failure.get(visit.resource, math.inf)
        lines = [
            f"{next_visit_label(order)}: {visit.resource}, about {timeline.on(time)}, for {content(order, visit.new)}. "
            f"Its order falls due about {timeline.on(ordered)}."
        ]
    else:
        time, failure = order.within, min(order.first_failure.values(), default=math.inf)
        lines = [f"No part that is kept comes due before {timeline.about(time)}."]
    if failure < time:
        cause = "new predictions or a failure" if monitors else "new findings or a failure" if finds else "a failure"
        lines.append(
            f"Expect {cause} to bring a visit sooner: left alone, some kept part is as likely as not to fail by "
            f"{timeline.about(failure)}."
        )
    return lines


def tally(order: WorkOrder) -> str:
    actions = Counter[str](item.action for item in order.parts)
    labels = {
        "failure": "failed and to be replaced",
        "preventive": "to be replaced before failing",
        "repair": "to be repaired",
        "on order": "already on order",
        "abandon": "failed too late to repair",
        "keep": "kept",
    }
    counts = ", ".join(f"{actions[action]:,} {label}" for action, label in labels.items() if actions[action])
    return f"Of {counted(len(order.parts), 'part')}: {counts}."


def too_late(farm: Farm) -> str:
    """Why a failure is left as it is."""
    if farm.project and farm.project.retire:
        return "its repair cannot come, or would not pay, before the project ends"
    return "its part cannot come before the project ends"


def reason(item: PartWork, order: WorkOrder, farm: Farm, timeline: Timeline) -> str:
    if item.action == "abandon":
        return f"failed; {too_late(farm)}"
    if item.action == "on order":
        return "failed; on order" if item.part.failed else "on order"
    if item.action != "keep":
        return item.reason
    if item.remaining_life is None:
        return "kept; it fails at random"
    if item.damage and item.visit_in is None:
        return f"watched at {item.damage.stage}"
    until, median = order.within if item.visit_in is None else item.visit_in, item.remaining_life[1]
    if median < until:
        return f"kept; likely to fail about {timeline.about(median)}, before it is due"
    if item.visit_in is not None:
        return f"kept until about {timeline.about(until)}"
    is_to_the_end = farm.project and until >= farm.project.life
    return "kept to the project's end" if is_to_the_end else f"kept beyond {timeline.about(until)}"
