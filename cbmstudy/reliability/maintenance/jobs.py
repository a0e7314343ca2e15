"""A log as a table with a row for each job, which says what the job did to its part.

Its index is the place of the job's first row in the log. Its columns are `date`, `turbine`, `component`, `position`,
`type`, `description`, `mode`, `cost`, `hire`, `downtime` in hours, and the file's `row`; and the findings `job`,
`decided_by` and `unclear`.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from cbmstudy.notices import Notice, counted, listed
from cbmstudy.reliability.maintenance import exchanges
from cbmstudy.reliability.maintenance.amounts import Amounts
from cbmstudy.reliability.maintenance.descriptions import found_damage
from cbmstudy.reliability.maintenance.history_settings import HistorySettings
from cbmstudy.reliability.maintenance.log import MaintenanceLog
from cbmstudy.reliability.maintenance.reader import further_rows_of_orders
from cbmstudy.reliability.maintenance.words import each, meaning
from cbmstudy.tables import Table

#: What `job` can be. The first three put in a new part; a follow-up is a further order for one of those.
FAILURE, AFTER_ALARM, PLANNED = "exchange after failure", "exchange after alarm", "planned exchange"
REPAIR, SERVICE, FOLLOW_UP, INSTALLATION, OTHER = "repair", "service", "follow-up", "installation", "not counted"
EXCHANGES = (FAILURE, AFTER_ALARM, PLANNED)


def one_row_for_each_job(log: MaintenanceLog, position: np.ndarray, amounts: Amounts) -> pd.DataFrame:
    """The rows of one order add up their costs, unless each repeats the order's total."""
    table = log.table
    texts = {role: table.text(role, True) if table.has(role) else "" for role in ("description", "order")}
    named: dict[str, object] = {
        "turbine": log.turbine,
        "component": log.component,
        "position": position,
        "work": log.work,
    }
    named |= {"type": log.work_type, "mode": table.labels("mode", True) if table.has("mode") else "", **texts}
    jobs = pd.DataFrame({"date": table.timestamps("date"), "row": table.rows})
    jobs = jobs.join(pd.DataFrame({name: pd.Series(values, jobs.index, object) for name, values in named.items()}))
    jobs = jobs.assign(cost=amounts.cost, hire=amounts.hire, downtime=amounts.downtime)
    further = further_rows_of_orders(replace(log, component=log.component + position))
    if further.any():
        shared = jobs[jobs["order"].isin(set(jobs.loc[further, "order"]))]
        shared = shared.sort_values(["order", "turbine", "component", "position", "work", "date"], kind="stable")
        firsts = shared.index.to_series().mask(further[shared.index]).ffill().astype(int)
        orders = shared.groupby(firsts)
        sums = {
            name: orders[name].sum(min_count=1).mask(orders[name].nunique() == 1, orders[name].max())
            for name in ("cost", "hire")
        }
        described = orders["description"].agg(lambda texts: "; ".join(dict.fromkeys(filter(None, texts))))
        jobs.update(pd.DataFrame({**sums, "downtime": orders["downtime"].max(), "description": described}))
    return jobs[~further].drop(columns="order")


def classified(jobs: pd.DataFrame, log: MaintenanceLog, settings: HistorySettings, parts: list[str]) -> pd.DataFrame:
    """Add each `job`. Only the components in `parts` can be exchanged."""
    own = jobs["component"].isin(parts)
    told = exchanges.tell_exchanges(jobs, settings, log.table)
    # What is left of the preventive work is settled, or asked about, as for any log.
    work = np.full(len(log.table), "service", object)
    is_open = own & (told["decided_by"] == "") & jobs["work"].isin(("preventive", "suspension"))
    work[jobs.index[is_open]] = jobs.loc[is_open, "work"]
    renews = replace(log, work=work).renews(usually=bool(re.search(r"(?i)replac", log.table.header("date"))))
    told["exchange"] = own & (told["exchange"] | renews[jobs.index])
    # A filter, or an order that is still open, leaves other types of work as "service".
    types = jobs["type"].to_numpy()
    set_aside = jobs["type"].isin(set(types[jobs["work"].isin(("failure", "renewal"))]))
    set_aside |= np.isin(each(meaning, types), ("failure", "renewal", "exchange"))
    counts = np.where(jobs["work"] == "service", ~set_aside, jobs["work"].isin(("failure", "renewal", "preventive")))
    return with_job(told.assign(counts=counts))


def with_job(jobs: pd.DataFrame) -> pd.DataFrame:
    """Name each `job` from its `work`, and from whether it is an `exchange`."""
    failed, exchange = jobs["work"] == "failure", jobs["exchange"]
    planned = jobs[exchange & ~failed]
    alarmed = jobs.index.isin(planned.index[[*map(found_damage, planned["type"] + "; " + planned["description"])]])
    installs = (jobs["work"] == "start") & (jobs["component"] != "")
    kinds = [exchange & failed, alarmed, exchange, failed, installs, jobs["counts"]]
    return jobs.assign(job=np.select(kinds, [FAILURE, AFTER_ALARM, PLANNED, REPAIR, INSTALLATION, SERVICE], OTHER))


def rows_of(table: Table, jobs: pd.DataFrame | pd.Series) -> np.ndarray:
    """Return which rows of the log these jobs are."""
    return np.isin(np.arange(len(table)), jobs.index)


def say_how_decided(jobs: pd.DataFrame, table: Table, currency: str) -> None:
    """Tell the user, for each component, what made a job an exchange or a repair."""
    corrective = jobs[jobs["job"].isin((FAILURE, REPAIR))]
    assumed = []
    for name, own in corrective.groupby("component"):
        if (own["decided_by"] == exchanges.ASSUMED).all() and (own["job"] == FAILURE).all():
            assumed.append(str(name))
            continue
        kinds = [
            _sample(own[own["job"] == job], noun, currency) for job, noun in ((FAILURE, "exchange"), (REPAIR, REPAIR))
        ]
        reasons = [reason for reason in own["decided_by"].value_counts().index if reason not in ("", exchanges.ASSUMED)]
        told = f", told by {listed(reasons)}" if reasons else ""
        table.notes.append(f"{name or 'Corrective work'}: {' and '.join(filter(None, kinds))}{told}.")
        if len(unclear := own[own["unclear"] & (own["decided_by"] != exchanges.OTHER_COSTS)]):
            text = (
                "The file does not settle whether these jobs put in a new part; jobs.csv shows how each was taken. "
                "Settle it with model.exchange_words, model.repair_words or model.exchange_above."
            )
            subject = f"{name or 'Jobs'} ({table.name_rows(rows_of(table, unclear))})"
            table.warnings.append(Notice(text, "unclear_jobs", "model.exchange_words", subject))
    if assumed:
        table.notes.append(
            f"Nothing in the file tells exchanges from repairs{f' for {listed(assumed)}' if any(assumed) else ''}, so "
            "each failure is taken to put in a new part. If small repairs are among them, export costs or descriptions."
        )
    if len(assumed) < corrective["component"].nunique():
        table.notes.append(
            "model.exchange_above, exchange_words, repair_words and always_exchanged overrule this, as does a "
            "corrected lives.csv in model.lives."
        )


def _sample(jobs: pd.DataFrame, noun: str, currency: str) -> str:
    if jobs.empty:
        return ""
    costs = jobs["cost"][jobs["cost"] > 0]
    details = [f"{currency}{costs.min():,.0f} to {currency}{costs.max():,.0f}"] if len(costs) else []
    if len(texts := jobs["description"].mask(jobs["description"] == "", jobs["type"]).replace("", None).dropna()):
        details.append(f"such as {texts.mode().iloc[0][:60]!r}")
    return counted(len(jobs), noun) + (f" ({', '.join(details)})" if details else "")
