"""One day's decision, by the same code that the simulator calls at each inspection."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from cbmstudy.farm.orders.damage_outlook import SAFE_RISK, DamageOutlook, damage_outlook
from cbmstudy.farm.orders.dates import own_visit
from cbmstudy.farm.orders.engine_runner import EngineRunner
from cbmstudy.farm.orders.moment import Moment, PaperRunner, PolicyRunner
from cbmstudy.farm.orders.neighbours import Prices, price_order
from cbmstudy.farm.orders.outlook import look_ahead, most_questions
from cbmstudy.farm.orders.parts import NO_REPAIR, KnownPart, PartState, known_parts
from cbmstudy.farm.orders.prospects import prospects_of
from cbmstudy.farm.orders.reasons import reasons
from cbmstudy.farm.orders.shelf import Shelf, shelf_of
from cbmstudy.farm.orders.sizing import farm_for
from cbmstudy.farm.orders.visits import Visit, group_visits, standstills
from cbmstudy.farm.policies.base import OrderedPart, Policy
from cbmstudy.farm.risk import turbine_risk
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component

#: "abandon" is for a failure whose part cannot come before the project ends, or that is not worth repairing.
Action = Literal["failure", "preventive", "repair", "on order", "abandon", "keep"]
NEW_WORK = ("failure", "preventive", "repair")


@dataclass(frozen=True)
class PartWork:
    """`risk` is None for a part that has failed, is on order or fails at random. `remaining_life` has the 5%, 50% and
    95% points. `visit_in` is the time to its job; for a kept part, to the one that it is likely to get.
    `resource` is that job's, and `damage` is for a part in which some has been found."""

    part: PartState
    risk: float | None
    action: Action
    cost: float
    reason: str
    remaining_life: tuple[float, ...] | None
    visit_in: float | None
    resource: str
    component: Component
    damage: DamageOutlook | None


@dataclass(frozen=True)
class WorkOrder:
    """`later` are the visits that would follow `within` that time if no prediction changed, each with the time of its
    order. `first_failure` is as in `Prospects`. `set_aside` has, by the index of a part, how many of its earliest
    predictions its latest contradict. `held` has, for each failed part that waits by choice, how soon a visit of its
    own could come."""

    parts: tuple[PartWork, ...]
    turbine_risks: dict[str, float]
    visits: list[Visit]
    later: list[tuple[float, Visit]]
    within: float
    first_failure: dict[str, float]
    shelf: Shelf
    set_aside: dict[int, int]
    prices: Prices | None
    held: dict[int, float] = field(default_factory=dict)

    @property
    def send_crew(self) -> bool:
        return any(visit.new for visit in self.visits)

    @property
    def turbine_costs(self) -> dict[str, float]:
        """Of the turbines that stop for preventive work alone."""
        costs: dict[str, float] = {}
        for turbine, cost in (stop for visit in self.visits for stop in visit.stops.items()):
            costs[turbine] = costs.get(turbine, 0.0) + cost
        return costs

    @property
    def visit_cost(self) -> float:
        return sum(visit.cost for visit in self.visits)

    @property
    def cost(self) -> float:
        return sum(work.cost for work in self.parts) + sum(self.turbine_costs.values()) + self.visit_cost


def plan_work(
    farm: Farm,
    policy: Policy,
    parts: Sequence[PartState],
    today: datetime.date | None = None,
    safe_risk: float = SAFE_RISK,
    spares: Mapping[str, int] | None = None,
    priced: bool = False,
) -> WorkOrder:
    """Decide what to order. Each part names a component of the farm, once; parts left out count as riskless.

    Today is time 0, so the project's `life` is what is left of it. The date sets the season and the campaigns.
    A damaged part's latest safe date is when its chance to have failed reaches `safe_risk`. `spares` are those
    on the shelf, by component. If it is `priced`, the order is simulated on beside its neighbours.
    """
    today = today or datetime.date.today()
    known = known_parts(farm, parts, today)
    if any(part.component.is_monitored and not (part.forecasts or _has_job(part)) for part in known):
        policy.check(farm)
    shelf = shelf_of(farm, known, spares or {})
    runner = _runner(farm, policy, known, today, shelf)
    booked = np.array([part.state.due_in if part.state.on_order else math.nan for part in known], float)
    ages, failed = np.array([part.age for part in parts], float), np.array([part.failed for part in parts])
    moment = Moment(0.0, ages, failed, booked, np.zeros(len(parts), bool), np.array([part.repair for part in known]))
    dates = runner.ask(moment)
    known = _with_repairs(known, runner.repairs())
    prices = None
    if priced and farm.rules_in_force == "operations":
        prices = price_order(farm, policy, known, dates, shelf, today)
        dates = prices.dates
        known = _with_repairs(known, np.where(np.isnan(dates), NO_REPAIR, [part.repair for part in known]))
    visits = group_visits(farm, known, dates)
    prospects = prospects_of(farm, known, np.isnan(dates), policy.reads_predictions == "combined")
    risks, lives = prospects.risks, prospects.remaining_lives
    by_turbine = dict[str, list[float]]()
    for state, risk in zip(parts, risks, strict=True):
        by_turbine.setdefault(state.turbine, []).append(risk or 0.0)
    ordered = {
        index: OrderedPart(state.component, state.age, date, risk or 0.0, by_turbine[state.turbine], memory)
        for index, (state, date, risk, memory) in enumerate(zip(parts, dates, risks, runner.memory(), strict=True))
        if date < math.inf and not (state.failed or state.on_order)
    }
    why = reasons(farm, policy, known, visits, ordered)
    if prices and prices.taken:  # the policy remembers an order that was not placed
        runner = _runner(farm, policy, known, today, shelf)
    outlook = look_ahead(farm, runner, known, moment, dates, policy.monitors)

    work, stands = [], standstills(farm, known, dates + [part.duration for part in known])
    coming = _with_repairs(known, outlook.repair)
    for index, part in enumerate(known):
        action, cost = _action(part, dates[index])
        date = outlook.visit[index] if action == "keep" else dates[index]
        visit_in = float(date) if np.isfinite(date) else None
        job = coming[index] if action == "keep" else part
        damage = damage_outlook(farm, job, today, visit_in, float(stands[index]), safe_risk)
        prospect = lives[index], visit_in, job.resource, part.component, damage
        work.append(PartWork(parts[index], risks[index], action, cost, why[index], *prospect))
    sound = [replace(part, state=replace(part.state, failed=False, on_order=False)) for part in coming]
    later = [(float(outlook.ordered[visit.new].min()), visit) for visit in group_visits(farm, sound, outlook.visit)]
    totals = {turbine: turbine_risk(np.array(own)) for turbine, own in by_turbine.items()}
    set_aside = {index: part.forecasts.set_aside for index, part in enumerate(known) if part.forecasts}
    set_aside = {index: count for index, count in set_aside.items() if count}
    held = _held(farm, known, dates, shelf, today) if farm.rules_in_force == "operations" else {}
    return WorkOrder(
        tuple(work), totals, visits, later, outlook.within, prospects.first_failure, shelf, set_aside, prices, held
    )


def _held(
    farm: Farm, parts: Sequence[KnownPart], dates: np.ndarray, shelf: Shelf, today: datetime.date
) -> dict[int, float]:
    held, spares = {}, {key: times.count(0.0) for key, times in shelf.items()}
    for index in map(int, np.argsort(dates, kind="stable")):
        part, key = parts[index], (parts[index].type_name, parts[index].state.component)
        if part.state.failed and not part.state.on_order and dates[index] < math.inf:
            stock, spares[key] = max(spares.get(key, 0), 0), spares.get(key, 0) - 1
            soonest = own_visit(farm, part.component.model_copy(update={"stock": stock}), today)
            if dates[index] > soonest + 24 * farm.hour and not farm.all_resources[part.resource].call_after:
                held[index] = soonest
    return held


def _with_repairs(parts: Sequence[KnownPart], repairs: np.ndarray) -> list[KnownPart]:
    pairs = zip(parts, repairs.tolist(), strict=True)
    return [part if part.repair == stage else replace(part, repair=stage) for part, stage in pairs]


def _has_job(part: KnownPart) -> bool:
    return part.state.failed or part.state.on_order


def _runner(farm: Farm, policy: Policy, parts: Sequence[KnownPart], today: datetime.date, shelf: Shelf) -> PolicyRunner:
    if farm.rules_in_force == "paper" and policy.array_decision() is not None:
        return PaperRunner(farm, policy, parts)
    if policy.reads_predictions == "combined" or not policy.monitors:
        policy.check(farm_for(farm, parts))
    runner = EngineRunner(farm, policy, parts, today.isoformat(), most_questions(farm, parts), shelf)
    if policy.reads_predictions != "combined":  # or it might sleep through today
        runner.replay()
    return runner


def _action(part: KnownPart, date: float) -> tuple[Action, float]:
    if part.state.on_order:
        return "on order", 0.0
    if part.state.failed:
        return ("failure", part.component.failure_cost) if date < math.inf else ("abandon", 0.0)
    if part.mending:
        return "repair", part.mending.cost
    return ("keep", 0.0) if math.isnan(date) else ("preventive", part.component.preventive_cost)
