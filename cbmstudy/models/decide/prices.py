"""What the work order says of its prices: what it would cost to put work off or to add it, and any cheaper order."""

import math

import pandas as pd

from cbmstudy.contract import Column, Report
from cbmstudy.farm.orders.neighbours import Change, Prices
from cbmstudy.models.decide import wording
from cbmstudy.models.decide.timeline import TodaysWork
from cbmstudy.notices import Notice, listed

_HALF_WIDTH = 1.96  # standard errors, for 95%
_COLUMNS = {
    "put off": ("actions", "cost_to_put_off", "Cost to put it off"),
    "wait": ("actions", "cost_to_put_off_visit", "Cost to put its visit off"),
    "add": ("kept_parts", "cost_to_add", "Cost to add it"),
}


def add_prices(report: Report, work: TodaysWork) -> None:
    prices = work.order.prices
    if not prices:
        return
    for kind, (table, name, label) in _COLUMNS.items():
        changes = {index: change for change in prices.changes if change.kind == kind for index in change.parts}
        if changes and table in report.tables:
            report.tables[table] = _with_prices(report.tables[table], work, changes, name)
            report.columns[table] = {**report.columns[table], name: Column(label, work.farm.currency)}
    report.details["prices"] = [_detail(change, work) for change in prices.changes]
    said = [f"P{_words(change, work)[1:]} {_more(change, work)}." for change in prices.changes if change.kind == "wait"]
    for change in prices.taken:
        said.append(f"Simulation has improved the planner's order: {_words(change, work)} {_more(change, work)}.")
    if prices.changes and not prices.is_complete:
        said = [
            "The costs to put work off may be far too low, since only a later visit could include the parts that "
            "have no row. So no cheaper order is proposed. List every part to get one."
        ]
        report.assumptions.append("The costs to put work off count the parts without a row at the farm's ages.")
    elif cheaper := [change for change in prices.changes if change.is_clearly_cheaper]:
        best = min(cheaper, key=lambda change: change.cost)
        text = f"The policy's order stands, but another is cheaper: {_words(best, work)} {_more(best, work)}."
        report.warnings.append(Notice(text, "cheaper_order", "policy"))
    report.lines += said
    report.overview += said
    report.further_assumptions += _method(prices)


def _with_prices(table: pd.DataFrame, work: TodaysWork, changes: dict[int, Change], name: str) -> pd.DataFrame:
    parts = work.order.parts
    named = {(parts[index].part.turbine, parts[index].part.name): change for index, change in changes.items()}
    found = [named.get(key) for key in zip(table["turbine"], table["component"], strict=True)]
    columns = {
        name + suffix: [change.cost + sign * _HALF_WIDTH * change.error if change else math.nan for change in found]
        for suffix, sign in (("", 0), ("_low", -1), ("_high", 1))
    }
    return table.assign(**columns).round(dict.fromkeys(columns, 0))


def _detail(change: Change, work: TodaysWork) -> dict[str, object]:
    half = _HALF_WIDTH * change.error
    parts = [work.order.parts[index].part for index in change.parts]
    return {
        "change": change.kind,
        "parts": [{"turbine": part.turbine, "component": part.name} for part in parts],
        "cost": change.cost,
        "low": change.cost - half,
        "high": change.cost + half,
    }


def _words(change: Change, work: TodaysWork) -> str:
    parts = [work.order.parts[index] for index in change.parts]
    names = listed([f"{item.part.turbine}'s {item.part.name}" for item in parts], 4)
    if change.kind == "wait":
        return f"putting off the planned work of {parts[0].resource} ({names})"
    if change.kind == "put off":
        return f"putting off {names}"
    verb = "adding {} on" if change.kind == "add" else "holding {} for the visit on"
    return f"{verb.format(names)} {work.timeline.on(change.date)}"


def _more(change: Change, work: TodaysWork) -> str:
    size, half = (
        wording.money(float(f"{value:.2g}"), work.farm) for value in (abs(change.cost), _HALF_WIDTH * change.error)
    )
    return f"{'saves' if change.cost < 0 else 'costs'} {size} ± {half}"


def _method(prices: Prices) -> list[str]:
    if not prices.changes:
        return [] if prices.futures is not None else ["The order is not priced: this farm takes too long to simulate."]
    return [
        f"The cost to put off or to add is the change in all later costs, discounted, over {prices.futures:,} "
        "simulated futures, with its 95% interval. Below 0 it is a saving. Work that is put off is left out today, and "
        "the policy decides afresh from the next inspection on."
    ]
