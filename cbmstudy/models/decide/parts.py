"""The state of each part, from a user's table."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.farm import Farm, Policy
from cbmstudy.farm.orders.parts import PartState, Prediction
from cbmstudy.farm.spec.components import MAX_COMPONENTS
from cbmstudy.farm.spec.quantities import MAX_TURBINES
from cbmstudy.models.decide import remarks
from cbmstudy.models.decide.bookings import days_to_visits
from cbmstudy.models.decide.history import check_repeats, latest_date, read_dates, read_history
from cbmstudy.models.decide.lives import predicted_lives
from cbmstudy.models.decide.names import components_of, turbine_types_of
from cbmstudy.models.decide.settings import DecideSettings
from cbmstudy.models.decide.status import read_status
from cbmstudy.reliability import names
from cbmstudy.reliability.records import age_unit, refuse_unnamed_status
from cbmstudy.tables import Column, Files, Table, read_table

_DUE_DATE = (
    "due, visit date, work date, booked for, planned date, scheduled date, expected date, expected, eta, "
    "delivery date, delivery, expected delivery, arrival date, arrival, on order until"
)
_COLUMNS = [
    Column("turbine", (*names.TURBINE, "unit", "unit id")),
    Column("component", names.COMPONENT, required=False),
    Column("age", names.AGE, required=False),
    Column("predicted_life", ("predicted lifetime", "predicted failure time", "predicted", "prediction", "tp"), False),
    Column("life_percentage", names.LIFE_PERCENTAGE, required=False),
    Column("remaining_life", (*names.REMAINING_LIFE, "predicted rul", "predicted remaining life"), required=False),
    Column("status", names.STATUS, required=False),
    Column("turbine_type", ("type", "turbine model"), required=False),
    Column("prediction_sd", required=False),
    Column("date", ("inspection date", "prediction date", "inspected", "timestamp", "as of"), required=False),
    Column("installed", names.INSTALLED, required=False),
    Column("on_order", ("ordered", "order status"), required=False),
    Column("due_date", _DUE_DATE.split(", "), required=False),
    Column("due_in", ("visit in", "arrives in", "delivery in"), required=False),
    Column("order_date", ("ordered on", "date ordered"), required=False),
]


@dataclass(frozen=True)
class Listing:
    """One state for each part, and the table with its notes and warnings."""

    parts: list[PartState]
    today: datetime.date
    table: Table


def read_parts(path: Files, settings: DecideSettings, farm: Farm, policy: Policy) -> Listing:
    table = read_table(path, _COLUMNS, settings, others=True)
    turbine, component = table.labels("turbine"), components_of(table, farm)
    if len(set(turbine)) > MAX_TURBINES or len(table) > 10 * MAX_TURBINES * MAX_COMPONENTS:
        raise InputError(f"{table.path} is too large: a work order covers at most {MAX_TURBINES:,} turbines. Split it.")
    kind, types, day = turbine_types_of(table, farm, turbine, component), farm.types, 24 * farm.hour
    part = pd.DataFrame({"turbine": turbine, "name": component}).groupby(["turbine", "name"], sort=False).ngroup()
    number, first_rows = part.to_numpy(), np.flatnonzero(~part.duplicated())
    specs = [types[kind[row]].components[component[row]] for row in first_rows]
    refuse_unnamed_status(table, settings)
    marked, ordered = read_status(table)

    dates = read_dates(table, is_needed=bool(settings.date or ordered.any() or len(specs) < len(table)))
    today = settings.date or latest_date(dates[~ordered]) or datetime.date.today()
    is_later = dates.astype("datetime64[D]") > np.datetime64(today)
    table.require(ordered | ~is_later, "date", f"is after model.date ({today}). Correct either.")
    response = [farm.response_time(spec) for spec in specs]
    due_in = days_to_visits(table, ordered, today, np.array(response)[number] / day, dates) * day
    history = read_history(table, farm, number, np.where(is_later, np.datetime64("NaT", "us"), dates), today)
    if not settings.trained:
        check_repeats(table, number, history, policy.reads_predictions != "latest")
    if table.has("age") and age_unit(table, "age") is None and not settings.trained:
        table.notes.append(f"{table.path.name}: Took the ages as {farm.time_unit}s, the farm's unit.")

    age, latest = history.age, np.array([rows[-1] for rows in history.rows])
    is_current, is_latest = np.zeros((2, len(table)), bool)
    is_current[np.concatenate(history.rows)], is_latest[latest] = True, True
    failed, on_order = marked[latest][number], np.bincount(number, ordered & is_current)[number] > 0
    has_age = failed | on_order | np.array([bool(spec.rate) for spec in specs])[number] | ~np.isnan(age)
    column = "age" if table.has("age") else "installed"
    table.require(has_age | ~is_current, column, "holds no value. Fill it in, or mark the part as failed.")
    monitored = np.array([spec.is_monitored for spec in specs])[number]
    is_repaired = marked & is_current & ~failed & monitored
    table.require(~is_repaired, "status", "marks a failure, but a later inspection does not. Correct it.")
    watched = monitored & is_current & ~failed & ~np.isnan(age)
    mean_life = np.array([spec.mean_life for spec in specs])[number]
    needed = watched & is_latest & ~on_order & policy.monitors
    lives = predicted_lives(table, settings, farm, age, component, mean_life, watched, needed)

    states = []
    for rows in history.rows:
        row, aged, booked = rows[-1], rows[~np.isnan(age[rows])], due_in[rows][~np.isnan(due_in[rows])]
        known = rows[watched[rows] & ~np.isnan(lives.life[rows])]
        seen = [Prediction(age[one], lives.life[one], np.nan_to_num(lives.sd[one]) or None) for one in known]
        earlier = [
            prediction for prediction, one in zip(seen[:-1], known, strict=False) if not lives.from_age_alone[one]
        ]
        # With model.date, a part has run on since its latest row.
        since = max(-np.nan_to_num(history.days[row]), 0.0) * day if settings.date and not failed[row] else 0.0
        states.append(
            PartState(
                turbine[row],
                component[row],
                float(age[aged[-1]] + since) if len(aged) else 0.0,
                float(seen[-1].life) if seen else None,
                bool(failed[row]),
                kind[row],
                seen[-1].sd if seen else None,
                tuple(earlier),
                lives.persistence.get(component[row]),
                bool(on_order[row]),
                float(booked[-1]) if len(booked) else None,
            )
        )
    remarks.on_gaps(table, farm, states)
    remarks.on_predictions(table, farm, states, ~monitored & ~np.isnan(lives.life))
    remarks.on_old_rows(table, farm, history.days, is_latest & ~failed & ~on_order, is_moved_on=bool(settings.date))
    return Listing(states, today, table)
