"""Telling the jobs that put in a new part from those that left the old one in place.

The user's keys decide first. Then come costs that fall into two clear groups, the words of the description and the
type, downtimes that fall into two groups, and the cost beside that of jobs which are already known.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cbmstudy.notices import Notice
from cbmstudy.reliability.maintenance.descriptions import extent, is_a_piece
from cbmstudy.reliability.maintenance.history_settings import HistorySettings, for_component
from cbmstudy.reliability.maintenance.two_groups import CLEAR_RATIO, dividing_value
from cbmstudy.reliability.maintenance.words import EXCHANGE, REPAIR, each, plain
from cbmstudy.reliability.names import component_key
from cbmstudy.tables import Table

#: What a job's `decided_by` can say.
KEY, COST, WORDS, DOWNTIME, OTHER_COSTS, ASSUMED = "your key", "cost", "words", "downtime", "other costs", "assumed"
# An exchange, even a planned one, seldom costs less than this share of the usual one.
_LEAST_SHARE = 1 / 4
_SHORTEST_EXCHANGE = 48
# Costs that spread over this ratio without a gap are not all those of exchanges.
_TOO_WIDE = 15


class _Verdicts:
    """One component's jobs. The first verdict on a job stands."""

    def __init__(self, jobs: pd.DataFrame) -> None:
        self.index, self.corrective = jobs.index, (jobs["work"] == "failure").to_numpy()
        self.cost, self.downtime = (jobs[name].where(jobs[name] > 0).to_numpy() for name in ("cost", "downtime"))
        self.words = jobs["words"].to_numpy()
        self.exchange, self.unclear = np.zeros(len(jobs), bool), np.zeros(len(jobs), bool)
        self.decided_by = np.full(len(jobs), "", object)

    def give(
        self, rows: np.ndarray, exchange: np.ndarray | bool, reason: str, unclear: np.ndarray | bool = False
    ) -> None:
        rows = rows & (self.decided_by == "")
        self.exchange = np.where(rows, exchange, self.exchange)
        self.unclear = np.where(rows, unclear, self.unclear)
        self.decided_by[rows] = reason

    def usual_cost(self, exchange: bool) -> float:
        """Of the corrective exchanges, or repairs, that are known so far; NaN if there are none."""
        return _median(self.cost[self.corrective & (self.decided_by != "") & (self.exchange == exchange)])


def tell_exchanges(jobs: pd.DataFrame, settings: HistorySettings, table: Table) -> pd.DataFrame:
    """Add `exchange`, `decided_by` and `unclear`. Preventive work that nothing settles has an empty `decided_by`."""
    open_work = ["failure", "renewal", *(["preventive"] if settings.renewal_values is None else [])]
    asked = jobs[jobs["work"].isin(open_work)]
    asked = asked.assign(words=_words(asked))
    components = {}
    for name, own in asked.groupby("component"):
        verdicts = components[str(name)] = _Verdicts(own)
        _by_keys(verdicts, own, str(name), settings)
        _by_cost_groups(verdicts)
        verdicts.give(np.isin(verdicts.words, ("exchange", "repair")), verdicts.words == "exchange", WORDS)
        _by_downtime_groups(verdicts)
    cheapest = _cheapest_exchange(components)
    jobs = jobs.assign(exchange=False, decided_by="", unclear=False)
    for name, verdicts in components.items():
        _by_other_costs(verdicts, np.nan if is_a_piece(name) else cheapest)
        # A log that names its repairs leaves a bare "failed" open. One that names none lists only exchanges.
        has_repairs = bool((verdicts.corrective & (verdicts.decided_by != "") & ~verdicts.exchange).any())
        verdicts.give(verdicts.corrective, (verdicts.words == "broken") | (not has_repairs), ASSUMED, has_repairs)
        verdicts.give((jobs.loc[verdicts.index, "work"] == "renewal").to_numpy(), True, WORDS)
        for column in ("exchange", "decided_by", "unclear"):
            jobs.loc[verdicts.index, column] = getattr(verdicts, column)
    _warn_of_idle_keys(asked, settings, table)
    return jobs


def _words(jobs: pd.DataFrame) -> np.ndarray:
    """Return what each job's description says of its extent, or else its type."""
    types = set(map(plain, set(jobs.loc[jobs["work"] == "failure", "type"])))
    # "Repair" is the usual word for all corrective work, unless other jobs are typed as exchanges.
    names_remedies = any(map(EXCHANGE.search, types))

    def said(description: str, kind: str, component: str) -> str | None:
        described = extent(description, component)
        is_general = not names_remedies and REPAIR.search(plain(kind)) and "minor" not in plain(kind)
        typed = None if is_general else extent(kind, component)
        return described if described in ("exchange", "repair") or typed not in ("exchange", "repair") else typed

    return np.array(
        [said(*job) for job in zip(jobs["description"], jobs["type"], jobs["component"], strict=True)], object
    )


def _mention(jobs: pd.DataFrame, phrases: tuple[str, ...]) -> np.ndarray:
    if not phrases:
        return np.zeros(len(jobs), bool)
    texts = (jobs["type"] + " | " + jobs["description"]).to_numpy()
    return each(lambda text: any(plain(phrase) in plain(text) for phrase in phrases), texts).astype(bool)


def _by_keys(verdicts: _Verdicts, jobs: pd.DataFrame, component: str, settings: HistorySettings) -> None:
    verdicts.give(_mention(jobs, settings.repair_words), False, KEY)
    verdicts.give(_mention(jobs, settings.exchange_words), True, KEY)
    renewing = set(map(plain, settings.renewal_values or ()))
    verdicts.give(each(lambda kind: plain(kind) in renewing, jobs["type"].to_numpy()).astype(bool), True, KEY)
    if {"all", component_key(component)} & set(map(component_key, settings.always_exchanged)):
        verdicts.give(verdicts.corrective, True, KEY)
    if (limit := for_component(settings.exchange_above, component)) is not None:
        verdicts.give(verdicts.cost > 0, verdicts.cost > limit, KEY)


def _by_cost_groups(verdicts: _Verdicts) -> None:
    cost, words, corrective = verdicts.cost, verdicts.words, verdicts.corrective
    limit = dividing_value(cost[corrective])
    if limit is None:
        return
    dear, cheap = cost > limit, cost <= limit
    says = {kind: words == kind for kind in ("exchange", "repair")}
    # Small and large repairs make two groups too, and so does one mistyped cost among exchanges.
    if says["exchange"][cheap & corrective].mean() > 0.5 and not says["repair"][cheap & corrective].any():
        return
    if says["repair"][dear & corrective].mean() > 0.8 and not says["exchange"][dear & corrective].any():
        verdicts.give(dear & says["repair"], False, WORDS)
        verdicts.give(cheap & ~says["exchange"], False, COST)
        return
    usual = _median(cost[dear & corrective & says["exchange"]])
    verdicts.give(dear & says["repair"] & (cost < 0.4 * usual), False, WORDS)
    # An exchange under warranty costs little, but takes as long as any other.
    is_long = verdicts.downtime > _LEAST_SHARE * _median(verdicts.downtime[dear & corrective])
    is_timed = verdicts.downtime > 0
    verdicts.give(cheap & says["exchange"] & (is_long | ~corrective), True, WORDS)
    is_lone = (dear & corrective).sum() == 1 and not says["exchange"][dear].any()
    is_stray = cheap[corrective].mean() < 0.1 and not says["repair"][cheap].any()
    unclear = np.where(dear, is_lone, is_stray | (says["exchange"] & ~is_timed))
    verdicts.give(corrective & (dear | cheap), dear, COST, unclear)
    planned = ~corrective & (cost > 0) & ~(says["repair"] & (cost < 0.4 * verdicts.usual_cost(True)))
    verdicts.give(planned, dear & (cost > _LEAST_SHARE**2 * verdicts.usual_cost(True)), COST)


def _by_downtime_groups(verdicts: _Verdicts) -> None:
    """Planned exchanges wait for no crane, so only corrective jobs compare."""
    downtime = np.where(verdicts.corrective, verdicts.downtime, np.nan)
    limit = dividing_value(downtime)
    if limit is not None and _median(downtime[downtime > limit]) >= _SHORTEST_EXCHANGE:
        # A cheap job that waited long for the weather is no exchange.
        is_priced = np.isfinite(verdicts.cost)
        if not is_priced.any() or np.isfinite(verdicts.usual_cost(True)):
            verdicts.give((downtime > 0) & ~is_priced, downtime > limit, DOWNTIME)


def _cheapest_exchange(components: Mapping[str, _Verdicts]) -> float:
    """Return the usual cost of the cheapest large exchange in the log, or NaN."""
    costs = np.concatenate([[], *(verdicts.cost[verdicts.corrective] for verdicts in components.values())])
    limit = dividing_value(costs)
    known = [cost for verdicts in components.values() if (cost := verdicts.usual_cost(True)) > (limit or 0)]
    return min(known) if known else _median(costs[costs > limit]) if limit else np.nan


def _by_other_costs(verdicts: _Verdicts, cheapest_exchange: float) -> None:
    cost, priced = verdicts.cost, verdicts.corrective & (verdicts.cost > 0)
    exchange, repair = verdicts.usual_cost(True), verdicts.usual_cost(False)
    if exchange > 0 and repair > 0:
        verdicts.give(priced, cost > np.sqrt(exchange * repair), COST, exchange < CLEAR_RATIO * repair)
    elif exchange > 0:
        verdicts.give(priced, cost > _LEAST_SHARE * exchange, COST)
    elif repair > 0:
        verdicts.give(priced, cost > CLEAR_RATIO * repair, COST, cost > CLEAR_RATIO * repair)
    elif priced.sum() >= 10 and (deciles := np.quantile(cost[priced], [0.1, 0.9]))[1] > _TOO_WIDE * deciles[0]:
        is_dear = cost > _LEAST_SHARE * deciles[1]
        verdicts.give(priced, is_dear, COST, ~is_dear)
    elif cheapest_exchange > 0 and priced.any():
        is_dear = _median(cost[priced]) > _LEAST_SHARE * cheapest_exchange
        verdicts.give(verdicts.corrective, is_dear, OTHER_COSTS, not is_dear)
    if (usual := verdicts.usual_cost(True)) > 0:
        verdicts.give(~verdicts.corrective & (cost > 0), cost > _LEAST_SHARE / 2 * usual, COST)


def _median(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _warn_of_idle_keys(jobs: pd.DataFrame, settings: HistorySettings, table: Table) -> None:
    components = {"all", *map(component_key, set(jobs["component"]))}
    idle = {
        key: [phrase for phrase in getattr(settings, key) if not _mention(jobs, (phrase,)).any()]
        for key in ("exchange_words", "repair_words")
    }
    idle["always_exchanged"] = [name for name in settings.always_exchanged if component_key(name) not in components]
    priced = {"all", *map(component_key, set(jobs.loc[jobs["cost"] > 0, "component"]))} if jobs["cost"].any() else ()
    idle["exchange_above"] = [name for name in settings.exchange_above if component_key(name) not in priced]
    for key, values in idle.items():
        for value in values:
            text = f"model.{key}: {value!r} had no effect, as no job of {table.path.name} matches."
            table.warnings.append(Notice(text, "no_effect", f"model.{key}"))
