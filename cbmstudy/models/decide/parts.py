"""The state of each part, from a user's table."""

import datetime
from typing import NamedTuple

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.farm import Farm, Policy
from cbmstudy.farm.orders.parts import PartState, Prediction
from cbmstudy.farm.spec.components import MAX_COMPONENTS
from cbmstudy.farm.spec.quantities import MAX_TURBINES
from cbmstudy.models.decide import remarks
from cbmstudy.models.decide.ages import FarmAges
from cbmstudy.models.decide.bookings import Order, Orders, job_named, read_bookings
from cbmstudy.models.decide.history import check_repeats, latest_date, read_dates, read_history
from cbmstudy.models.decide.lives import predicted_lives
from cbmstudy.models.decide.names import identify, label_of, specs_of
from cbmstudy.models.decide.settings import DecideSettings
from cbmstudy.models.decide.status import read_status
from cbmstudy.reliability import names
from cbmstudy.reliability.findings.columns import DATE
from cbmstudy.reliability.findings.reader import Findings
from cbmstudy.reliability.records import age_unit, refuse_unnamed_status
from cbmstudy.tables import Column, Table

_DUE_DATE = (
    "due, visit date, work date, booked for, planned date, scheduled date, expected date, expected, eta, "
    "delivery date, delivery, expected delivery, arrival date, arrival, on order until"
)
COLUMNS = [
    Column("turbine", (*names.TURBINE, "unit", "unit id")),
    Column("component", names.COMPONENT, required=False),
    Column("age", names.AGE, required=False),
    Column("predicted_life", ("predicted lifetime", "predicted failure time", "predicted", "prediction", "tp"), False),
    Column("life_percentage", names.LIFE_PERCENTAGE, required=False),
    Column("remaining_life", (*names.REMAINING_LIFE, "predicted rul", "predicted remaining life"), required=False),
    Column("status", names.STATUS, required=False),
    Column("turbine_type", ("type", "turbine model"), required=False),
    Column("prediction_sd", required=False),
    DATE,
    Column("installed", names.INSTALLED, required=False),
    Column("on_order", ("ordered", "order status"), required=False),
    Column("due_date", _DUE_DATE.split(", "), required=False),
    Column("due_in", ("visit in", "arrives in", "delivery in"), required=False),
    Column("order_date", ("ordered on", "date ordered"), required=False),
]


class Rows(NamedTuple):
    """What a table of parts says."""

    states: list[PartState]
    orders: Orders
    today: datetime.date
    assumptions: list[str]


def listed_parts(
    table: Table,
    settings: DecideSettings,
    farm: Farm,
    policy: Policy,
    findings: Findings | None,
    last_look: datetime.date | None,
) -> Rows:
    """`findings` are the table's own, and `last_look` is of any table."""
    if len(set(table.labels("turbine", True))) > MAX_TURBINES or len(table) > 10 * MAX_TURBINES * MAX_COMPONENTS:
        raise InputError(f"{table.path} is too large: a work order covers at most {MAX_TURBINES:,} turbines. Split it.")
    dates = read_dates(table, is_needed=False)
    who, by_name, day = identify(table, farm, dates), specs_of(farm), 24 * farm.hour
    turbine, kind, component, place = (who[name].to_numpy() for name in ("turbine", "kind", "component", "place"))
    part = who.groupby(["turbine", "component", "place"], sort=False).ngroup()
    number, first_rows = part.to_numpy(), np.flatnonzero(~part.duplicated())
    specs = [by_name[kind[row], component[row]] for row in first_rows]
    refuse_unnamed_status(table, settings)
    marked, ordered = read_status(table, findings.own_status if findings else False)

    if settings.date or ordered.any() or len(specs) < len(table):
        dates = read_dates(table, is_needed=True)
    today = settings.date or max(filter(None, [latest_date(dates[~ordered]), last_look]), default=datetime.date.today())
    is_later = dates.astype("datetime64[D]") > np.datetime64(today)
    table.require(ordered | ~is_later, "date", f"is after model.date ({today}). Correct either.")
    due_in, order_times = read_bookings(table, ordered, today, dates) * day
    ages = FarmAges(farm, {name: own for name, own in zip(turbine, kind, strict=True) if own}, today)
    farm_age = np.array([ages.of(turbine[row], kind[row], component[row], place[row]) for row in first_rows])[number]
    needs_no_age = np.array([bool(spec.rate) for spec in specs])[number] | (kind == "")
    lacks_ages = bool(np.isnan(farm_age).all() and not (needs_no_age | marked | ordered).all())
    history = read_history(
        table,
        farm,
        number,
        np.where(is_later, np.datetime64("NaT", "us"), dates),
        today,
        farm_age,
        lacks_ages,
        bool(findings),
    )
    if not settings.trained:
        check_repeats(table, number, history, policy.reads_predictions != "latest")
    if table.has("age") and age_unit(table, "age") is None and not settings.trained:
        table.notes.append(f"{table.path.name}: Took the ages as {farm.time_unit}s, the farm's unit.")

    age, latest = history.age, np.array([rows[-1] for rows in history.rows])
    is_current, is_latest = np.zeros((2, len(table)), bool)
    is_current[np.concatenate(history.rows)], is_latest[latest] = True, True
    failed, on_order = marked[latest][number], np.bincount(number, ordered & is_current)[number] > 0
    monitored = np.array([spec.is_monitored for spec in specs])[number]
    needs_no_age |= history.from_farm
    has_age = failed | on_order | needs_no_age | ~np.isnan(age) | (bool(findings) & ~(monitored & policy.monitors))
    column = next(filter(table.has, ("age", "installed")), "turbine")
    problem = (
        "has no age in the farm file. Add a column named age."
        if column == "turbine"
        else "holds no value. Fill it in, or mark the part as failed."
    )
    table.require(has_age | ~is_current, column, problem)
    is_repaired = marked & is_current & ~failed & monitored
    table.require(~is_repaired, "status", "marks a failure, but a later inspection does not. Correct it.")
    watched = monitored & is_current & ~failed & ~np.isnan(age)
    mean_life = np.array([spec.mean_life for spec in specs])[number]
    needed = watched & is_latest & ~on_order & policy.monitors
    lives = predicted_lives(table, settings, farm, age, component, mean_life, watched, needed)

    states, orders = [], {}
    is_moved_on = bool(settings.date or last_look or history.from_farm.any())
    for rows, spec in zip(history.rows, specs, strict=True):
        row, aged = rows[-1], rows[~np.isnan(age[rows])]
        known = rows[watched[rows] & ~np.isnan(lives.life[rows])]
        seen = [Prediction(age[one], lives.life[one], np.nan_to_num(lives.sd[one]) or None) for one in known]
        earlier = [
            prediction for prediction, one in zip(seen[:-1], known, strict=False) if not lives.from_age_alone[one]
        ]
        # With model.date or later findings, a part has run on since its latest row.
        since = max(-np.nan_to_num(history.days[row]), 0.0) * day if is_moved_on and not failed[row] else 0.0
        stand_in = farm_age[row] if history.from_farm[row] or not kind[row] else np.nan
        states.append(
            PartState(
                turbine[row],
                component[row],
                float(age[aged[-1]] + since) if len(aged) else float(np.nan_to_num(stand_in)),
                float(seen[-1].life) if seen else None,
                bool(failed[row]),
                kind[row],
                seen[-1].sd if seen else None,
                tuple(earlier),
                lives.persistence.get(component[row]),
                bool(on_order[row]),
                _latest(due_in[rows]),
                place=int(place[row]),
                label=label_of(farm, component[row], spec, place[row]),
                is_age_known=bool(len(aged) or not np.isnan(stand_in)),
            )
        )
        if on_order[row]:
            orders[turbine[row], component[row], place[row]] = Order(
                _latest(order_times[rows]), job_named(table, rows[ordered[rows]][-1])
            )
    remarks.on_predictions(table, farm, states, ~monitored & ~np.isnan(lives.life))
    if not findings:
        remarks.on_old_rows(table, farm, history.days, is_latest & ~failed & ~on_order, is_moved_on)
    return Rows(states, orders, today, [ages.assumption] if history.from_farm.any() else [])


def _latest(values: np.ndarray) -> float | None:
    known = values[~np.isnan(values)]
    return float(known[-1]) if len(known) else None
