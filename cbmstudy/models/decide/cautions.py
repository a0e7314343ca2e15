"""What a work order rests on, and where it may mislead."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from cbmstudy.farm import Farm, Policy
from cbmstudy.farm.analysis.key_effects import keys_left_out, keys_without_effect
from cbmstudy.farm.orders.work_order import PartWork, WorkOrder
from cbmstudy.models.decide.timeline import Timeline
from cbmstudy.models.decide.wording import money, too_late
from cbmstudy.notices import Notice, listed
from cbmstudy.settings import flatten


def _named(items: list[PartWork]) -> str:
    return listed([f"{item.part.turbine} {item.part.name}" for item in items])


def basis_line(farm: Farm, policy: Policy, chosen: dict[str, Any], timeline: Timeline) -> str:
    numbers = {key: value for key, value in flatten(chosen).items() if type(value) in (int, float)}
    values = "".join(f", {key} = {value:.5g}" for key, value in numbers.items())
    if policy.uses_findings(farm) and not policy.monitors and (text := policy.settings_text(farm)):
        values = f", {text}"
    return (
        f"Today is {timeline.on(0)} (model.date). Policy {chosen['name']}{values}; farm.rules = {farm.rules_in_force}."
    )


def warnings(farm: Farm, order: WorkOrder) -> list[str]:
    # Here the project's start has an effect even without weather: it says how much of the project is left.
    found: list[str] = [
        item for item in keys_without_effect(farm, farm.rules_in_force) if item.key != "farm.project.start"
    ]
    joined = [order.parts[index] for visit in order.visits if visit.new for index in visit.on_order]
    if undated := [item for item in joined if item.part.due_in is None]:
        found.append(
            f"New work joins the visit for {_named(undated)}, whose date is not given. If it comes sooner than the "
            "new parts, they need a visit of their own. Give its date in a column named due date."
        )
    found += [] if order.prices and order.prices.futures else _close_visits(farm, order)
    if order.set_aside:
        text = (
            f"{_named([order.parts[index] for index in order.set_aside])}: the latest predictions contradict the "
            "earlier ones, far beyond their stated error. The earlier ones are set aside. Check the sensor."
        )
        found.append(Notice(text, "predictions_contradict", "model.data"))
    if abandoned := [item for item in order.parts if item.action == "abandon"]:
        found.append(f"{_named(abandoned)}: {too_late(farm)}, so the failure stays.")
    found += _estimated_visits(farm, order)
    at_risk = [
        item
        for item in order.parts
        if item.action == "on order"
        and not item.damage
        and item.remaining_life
        and item.remaining_life[1] < (item.visit_in or 0.0)
    ]
    if at_risk:
        found.append(
            f"{_named(at_risk)}: more likely than not to fail before the booked visit. Try to bring it forward."
        )
    return found


def _estimated_visits(farm: Farm, order: WorkOrder) -> Iterator[Notice]:
    for visit in order.visits:
        resource, jobs = farm.all_resources[visit.resource], len(visit.new) + len(visit.on_order)
        if resource.call_after and jobs < resource.call_after and not (resource.permanent or visit.on_order):
            date = "is the latest" if resource.has_deadline else "is only an estimate, from the usual wait"
            text = f"It is called once {resource.call_after} jobs are open, and has {jobs}. Its date {date}."
            yield Notice(text, "waits_for_jobs", f"farm.resources.{visit.resource}.call_after", visit.resource)


def _close_visits(farm: Farm, order: WorkOrder) -> Iterator[str]:
    for name, resource in farm.all_resources.items():
        own = [visit for visit in order.visits if visit.resource == name]
        gaps = [
            second.time - first.time
            for first, second in pairwise(own)
            if not first.on_order and not any(order.parts[index].part.failed for index in first.new)
        ]
        if (cost := resource.visit_cost(farm.hour)) and gaps and min(gaps) <= resource.charter + farm.year / 12:
            yield (
                f"The policy calls {name} twice, {min(gaps):.3g} {farm.time_unit}s apart. Holding the first visit's "
                f"work for the second would save a call of {money(cost, farm)}, at more risk for those parts."
            )


def assumptions(farm: Farm, policy: Policy, order: WorkOrder) -> list[str]:
    lines = []
    if undated := [item for item in order.parts if item.action == "on order" and item.part.due_in is None]:
        lines.append(f"On order with no date, and so taken as ordered today: {_named(undated)}.")
    if stocked := [f"{times.count(0.0)} of {len(times)} {name}" for (_, name), times in order.shelf.items()]:
        lines.append(
            f"Spares on the shelf: {listed(stocked)}. Each part on order has taken one, unless model.spares gives "
            "the number."
        )
    several = [item for item in order.parts if item.part.earlier and item.part.error_persistence is None]
    if any(not item.component.error_persistence for item in several):
        lines.append(
            "A part's predictions err independently, so their mean is much surer than one. Real errors persist: "
            "set farm.error_persistence."
        )
    if not policy.monitors and not (
        policy.uses_findings(farm) and not any(item.part.predicted_life for item in order.parts)
    ):
        lines.append("This policy takes no notice of predictions or risks.")
    return lines


def further_assumptions(farm: Farm, policy: Policy) -> list[str]:
    is_paper = farm.rules_in_force == "paper"
    horizon = "its lead time" if is_paper else "the time until its resource could replace it, or the next inspection"
    source = "all its predictions" if policy.reads_predictions == "combined" else "its latest prediction"
    return [
        f"A part's risk is its chance to fail within {horizon}. It comes from {source}, or else from its age.",
        "A remaining life is running time. It comes from the part's Weibull life, its age and all its predictions, "
        "and its interval takes those inputs as right.",
        "The cost is that of today's new jobs, stops and visits, with day rates for the work in average weather. "
        "It leaves out lost energy, permanent resources and what is already on order.",
        "A date is when the resource can be there. Weather, shifts and other jobs may delay the work.",
        "Later visits are what the policy would order if nothing failed and no prediction changed. New predictions "
        "usually bring some forward. A new part with monitoring has no prediction yet, and is left out of them.",
        *([] if is_paper else keys_left_out(farm, policy.monitors)),
    ]
