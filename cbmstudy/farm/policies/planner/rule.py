"""The planner's prices for a farm, written into the records that its compiled code reads."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cbmstudy.farm.core.state import discount_of
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.policies.planner import curves
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner.decision import decide
from cbmstudy.farm.policies.planner.parts import oldest_age, response_of
from cbmstudy.farm.policies.planner.prices import PartPrices, ResourcePrices
from cbmstudy.farm.policies.planner.seasons import season_records
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import MAX_COMPONENTS, Component
from cbmstudy.farm.spec.logistics import CREW

VISITS_AHEAD, _STOPS_AHEAD = 3.0, 1.5
_MANY_JOBS, _LEAST_VISITS_AHEAD = 50, 1.5
_STEPS, _FINE_STEPS = 5, 10
_MARGINAL = 0.75  # one more job adds less to the visits' cost than the average job bears
_MOST_PARTS_IN_A_PLAN = 20_000
_LATE_IN_A_CHARTER = 0.8  # the share of it within which a part may still come
_PAST_THE_HOLD = 1.1  # where only failures are planned, the horizon lies beyond the last date for any of them
_NEVER_DUE, _ENDLESS = 1e300, 1e30


class _Records:
    """Arrays of records, laid end to end."""

    def __init__(self) -> None:
        self._blocks: list[np.ndarray] = []

    def add(self, *blocks: np.ndarray) -> int:
        """Return where the first starts."""
        start = sum(block.nbytes for block in self._blocks) // 8
        self._blocks += blocks
        return start

    def numbers(self) -> np.ndarray:
        return np.concatenate([block.ravel().view(float) for block in self._blocks])


def horizon_of(prices: ResourcePrices) -> float:
    """A few visits ahead, but not so far that the parts fitted at the first are due again. Where each visit has
    many jobs, one is much like the next, and fewer will do."""
    cycle, jobs = min(item.stop_cycle for item in prices.planned), prices.gap * sum(own.rate for own in prices.planned)
    visits = min(max(VISITS_AHEAD * _MANY_JOBS / jobs, _LEAST_VISITS_AHEAD), VISITS_AHEAD)
    return max(min(visits * prices.gap, cycle), 4 * prices.farm.inspection_interval)


def build_rule(farm: Farm, resources: list[ResourcePrices], order: list[PartPrices], **settings: Any) -> Rule:
    """`order` follows `farm.all_components`. The `factors` are the policy's variables over their starting values."""
    firsts = np.cumsum([len(order), *(len(own.part.component.stages) * bool(own.damage) for own in order)])
    header, records = np.zeros(1, at.HEADER), _Records()
    resource_rows, component_rows = np.zeros(len(resources), at.RESOURCE), np.zeros(firsts[-1], at.COMPONENT)
    records.add(header)
    _fill(header, resources=len(resources), is_paper=farm.rules_in_force == "paper")
    _fill(header, uses_findings=firsts[-1] > len(order))
    _fill(header, moments_per_time=(at.MOMENTS - 1) / farm.project.life if farm.project else 0.0)
    _fill(header, resource=records.add(resource_rows), component=records.add(component_rows))
    for number, prices in enumerate(resources):
        _fill_resource(resource_rows[number], records, prices, **settings)
        for own in prices.parts:
            index = order.index(own)
            row = component_rows[index]
            _fill(row, resource=number, sound=index, stages=firsts[index] if own.damage else 0)
            _fill_component(row, records, prices, own, settings["factors"])
            for stage in range(firsts[index + 1] - firsts[index]):
                component_rows[firsts[index] + stage] = row
                _fill_stage(component_rows[firsts[index] + stage], records, prices, own, stage, settings["factors"])
    room = min(sum(own.part.count for own in order), _MOST_PARTS_IN_A_PLAN) + MAX_COMPONENTS
    size, near = at.size_of(at.PLAN), len(resources) * farm.turbine_count
    for name, kind, count in (
        ("diary", at.DIARY, len(resources)),
        ("near", at.NEAR, near),
        ("date", at.DATE, at.MOST_DATES),
        ("member", at.MEMBER, room),
        ("stop", at.STOP, room),
        ("item", at.ITEM, room),
    ):
        header[name], size = size, size + count * at.size_of(kind)
    header["room"] = room
    return Rule(decide, records.numbers(), at.size_of(at.PART), size, sums_predictions=True)


def _fill(record: Any, **values: Any) -> None:
    for name, value in values.items():
        record[name] = value


def _fill_resource(
    row: Any, records: _Records, prices: ResourcePrices, factors: Mapping[str, float], seasons: bool, fills: bool
) -> None:
    farm, resource, is_paper = prices.farm, prices.resource, prices.farm.rules_in_force == "paper"
    season = season_records(prices, seasons)
    advance = farm.year / 2 if len(season) > 1 else 0.0
    if resource.campaigns and not resource.permanent:
        advance = farm.year
    horizon = horizon_of(prices) if prices.planned else _PAST_THE_HOLD * prices.longest_hold
    horizon = max(horizon, 2.2 * advance if advance == farm.year else 1.5 * advance) * factors["visit_horizon"]
    patience = farm.inspection_interval / (2 if is_paper else 1)
    if is_paper and not farm.monitor_during_lead_time and prices.gap < farm.lead_time + farm.inspection_interval:
        patience = max(farm.lead_time - patience, patience)  # no inspection falls within a lead time
    _fill(
        row,
        season=records.add(season),
        steps=_FINE_STEPS if prices.stay or advance else _STEPS,
        longest_hold=prices.longest_hold if prices.holds else 0.0,
        only_failures=not prices.planned,
        is_planned=prices.holds or bool(prices.planned),
    )
    _fill(
        row,
        visit_cost=prices.visit_cost + prices.own_cost * (factors["visit_value"] - 1),
        share=_MARGINAL * prices.share * factors["visit_value"],
    )
    _fill(
        row,
        full=prices.full,
        hire=resource.hire_rate(farm.hour) * prices.queueing,
        notice=prices.notice,
        patience=patience,
    )
    _fill(row, has_seasons=len(season) > 1, has_campaigns=advance == farm.year, calls=prices.calls)
    _fill(row, mean_wait=prices.gap / 2, advance=advance, horizon=horizon, chance_rate=prices.chances[0])
    if fills and not (resource.permanent or resource.has_deadline):
        _fill(row, call_after=resource.call_after, between_failures=1 / max(prices.failure_rate, 1e-300))
    if not (is_paper or resource.permanent):
        _fill(row, wait=resource.wait if resource.has_deadline else 0.0, mobilisation=resource.mobilisation_time)
        _fill(row, capacity=prices.stay, stay=_LATE_IN_A_CHARTER * prices.stay)
    if farm.project:
        moments, times = _moments(farm)
        expected = np.append(0, np.cumsum(prices.chances * np.diff(prices.times)))
        moments["chances"] = np.interp(times, prices.times, expected)
        row["moment"] = records.add(moments)


def _moments(farm: Farm) -> tuple[np.ndarray, np.ndarray]:
    moments, times = (
        np.zeros(at.MOMENTS, at.MOMENT),
        np.linspace(0, farm.project.life if farm.project else 1, at.MOMENTS),
    )
    moments["worth"] = np.exp(-discount_of(farm) * times)
    return moments, times


def _fill_component(
    row: Any, records: _Records, prices: ResourcePrices, own: PartPrices, factors: Mapping[str, float]
) -> None:
    part, component, farm = own.part, own.part.component, prices.farm
    _fill(row, lead_time=part.lead_time, response=part.response, revenue=part.revenue, repair_cost=part.repair)
    _fill(row, repair_work=component.failure_duration, work=component.preventive_duration, is_planned=part.wears_out)
    row["visit_price"] = own.visit
    if not part.is_planned:
        return
    stop_price = (part.kind.turbine_cost or 0.0) * factors["stop_value"]
    _fill(row, stop_cost=part.kind.turbine_cost or 0.0, stop_price=stop_price)
    _fill(
        row,
        stop_share=stop_price / own.parts_per_stop,
        stop_horizon=_STOPS_AHEAD * own.stop_cycle * factors["stop_horizon"],
    )
    _fill(row, usual_hire=prices.hire, is_stocked=component.stock > 0, spare_price=own.spare_price)

    points = curves.POINTS if part.is_watched else curves.POINTS_WITHOUT_PREDICTION
    ages, survival, repeats = curves.own_curve(component, oldest_age(farm, component), points)
    _fill(row, point=records.add(curves.points_of(survival)), points=points, step=own.stretch * ages[1])
    missed = 1 - own.damage.caught if own.damage else 1.0
    relief, row["usable"] = missed * prices.relief(own), missed * prices.usable(own) * (repeats == 1)
    _fill_values(row, records, prices, own, (own.bill.failure, own.bill.failure, relief), repeats, factors)
    if part.is_watched:
        _fill_predictions(row, records, component, farm.inspection_interval)


def _fill_predictions(row: Any, records: _Records, component: Component, interval: float) -> None:
    highest, widest = curves.table_range(component)
    cells, points = curves.prediction_curves(component.scale, component.shape, highest, widest)
    cells = cells.copy()
    cells["due"] = (points["hazard"] < row["limit"] * cells["step"][..., None]).sum(-1) - 1
    variance = (component.prediction_sd or 0.0) ** 2
    settled = variance * (component.error_persistence or 0.0)
    _fill(row, cell=records.add(cells), cell_point=records.add(points), highest=highest, widest=widest)
    _fill(row, settled=settled, fresh=(variance - settled) * interval)


def _fill_stage(
    row: Any, records: _Records, prices: ResourcePrices, own: PartPrices, stage: int, factors: Mapping[str, float]
) -> None:
    """Its life counts from the finding. If it is left, a later finding may yet spare it the failure."""
    part, farm, damage, warnings = own.part, prices.farm, own.damage, own.part.warnings
    assert damage
    assert warnings
    left = warnings.left[stage, warnings.of(stage)]
    points, step = curves.sample_curve(left)
    _fill(row, point=records.add(points), points=len(points), step=step, cell=0, stages=0)
    _fill(row, is_planned=part.component.is_exchangeable, usable=prices.usable(own))
    _fill_values(row, records, prices, own, (own.failure, damage.waiting[stage], prices.relief(own)), 1.0, factors)
    if (mended := damage.repairs[stage]) >= 0 and (repair := list(part.component.stages.values())[mended].repair):
        record, name = np.zeros(1, at.REPAIR), repair.resource or CREW
        remedy, visit = prices.remedy(own, repair)
        points, step = curves.sample_curve(left - warnings.after[mended, warnings.of(stage)])
        _fill(record, resource=list(farm.all_resources).index(name), stage=mended, renews=repair.renews)
        _fill(record, cost=remedy.cost - visit, visit_cost=visit, point=records.add(points), step=step)
        _fill(record, lead_time=repair.lead_time, response=response_of(farm, name, repair.lead_time))
        row["repair"] = records.add(record)


def _fill_values(
    row: Any,
    records: _Records,
    prices: ResourcePrices,
    own: PartPrices,
    failures: tuple[float, float, float],
    repeats: float,
    factors: Mapping[str, float],
) -> None:
    weight = repeats / factors["risk_limit"]
    values = _values(prices, own, failures, weight, repeats)
    failure, _, relief = failures
    _fill(row, planned=own.part.planned + prices.fee, relief=relief * weight, whole_relief=relief)
    row["retired_below"] = failure if own.bill.retires else 0.0
    row["refund"] = own.visit * weight * (repeats == 1)  # after a minimal repair, the planned visit is still needed
    if prices.farm.project:
        _fill(row, moment=records.add(values), limit=np.median(values["limit"]))
    else:
        _fill(row, **{name: values[name][0] for name in ("planned", "failure", "unplanned", "limit")})
        row["life_price"] = own.usual.rate


def _values(
    prices: ResourcePrices, own: PartPrices, failures: tuple[float, ...], weight: float, repeats: float
) -> np.ndarray:
    """The MOMENTs. `failures` are the cost of one before a planned job, of one without, and the relief.

    What a failure costs beyond a planned replacement counts `weight` times."""
    part, bill, farm = own.part, own.bill, prices.farm
    values, times = _moments(farm)
    worth, left = values["worth"], times[::-1] if farm.project else np.full(at.MOMENTS, _ENDLESS)

    def after(idle: float) -> np.ndarray:
        if not farm.project:
            return np.full(at.MOMENTS, -own.usual.rate * idle)
        return worth * np.interp(left - idle, prices.futures[own].left, prices.futures[own].cost)

    is_repaired = left > bill.standing
    planned = values["planned"] = worth * (part.planned + prices.fee) + after(bill.idle)
    for name, cost in (("failure", failures[0]), ("unplanned", failures[1])):
        extra = worth * replace(bill, failure=cost).failure_with(left)
        values[name] = planned + weight * (extra if repeats > 1 else extra + after(bill.standing) - planned)
    within = part.response / (part.response + part.deviation / 2)
    set_up = (part.kind.turbine_cost or 0.0) + prices.hire * part.component.preventive_duration
    extra = values["failure"] - planned - worth * (set_up + weight * failures[2] * within * is_repaired)
    life_price = -np.gradient(planned + worth * set_up, times) if farm.project else own.usual.rate
    limits = np.where(extra > 0, life_price / np.maximum(extra, 1e-300), _NEVER_DUE)
    # Once failures are left unrepaired the limit would rise again, and the search for the due age would miss it.
    if bill.retires:
        is_repaired &= bill.revenue * left > failures[0]
    values["limit"] = np.where(is_repaired, limits, limits[max(is_repaired.sum() - 1, 0)])
    return values
