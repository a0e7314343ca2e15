"""A plan, stage by stage: the fit, the budget, each site's advice and work, and the check on the past.

Each stage is saved as it ends, so an interrupted plan keeps what it has found. MLflow shows the stages under one run.
"""

import datetime
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cbmstudy.contract import Outcome
from cbmstudy.errors import InputError
from cbmstudy.farm import Simulation
from cbmstudy.farm.analysis.budget import first_year_counts
from cbmstudy.farm.evaluators.simulation.replications import available_threads
from cbmstudy.models.decide.listing import Listing
from cbmstudy.models.farm.analyses.budget import Budget, budget_of
from cbmstudy.models.plan.actions import Work, read_findings, work_at
from cbmstudy.models.plan.advice import Advice, advise
from cbmstudy.models.plan.history import History, forecast, past_years
from cbmstudy.models.plan.practice import Practice, present_practice
from cbmstudy.models.plan.prices import BreakEven, Question, break_evens, most_worth_finding_out
from cbmstudy.models.plan.settings import PlanSettings
from cbmstudy.models.plan.sites import Site, site_of
from cbmstudy.models.plan.stock import stock_rows
from cbmstudy.reliability import FleetFit, fit_fleet

_BUDGET_YEARS = 5
_COUNT_RUNS = 512


@dataclass(frozen=True)
class SitePlan:
    """`forecast` is the next year under the present practice. Without prices there is no `advice`."""

    site: Site
    forecast: dict[str, float]
    break_evens: list[BreakEven]
    advice: Advice | None
    stock: list[dict[str, Any]]
    work: Work


@dataclass
class Plan:
    """What is known so far. `budget` and `parts` are the whole fleet's, under the present practice."""

    fit: FleetFit
    today: datetime.date
    sites: list[Site]
    practice: Practice
    findings: Listing | None
    budget: Budget | None = None
    parts: pd.DataFrame = field(default_factory=pd.DataFrame)
    of_sites: list[SitePlan] = field(default_factory=list)
    question: Question | None = None
    history: History | None = None

    @property
    def end(self) -> datetime.date:
        assert self.fit.end is not None
        return self.fit.end.date()


def fitted_plan(settings: PlanSettings) -> Plan:
    """All that can be wrong with the export and with `model.extend` shows here, before any simulation."""
    fit = fit_fleet(settings)
    if fit.records.history is None or fit.end is None:
        raise InputError(
            "model.data: a plan needs a log of work, with a date for each job. For lives, use model=weibull."
        )
    if (today := settings.today or fit.end.date()) < fit.end.date():
        raise InputError(
            f"model.date: {today} is before the export's end, {fit.end.date()}. Set model.end={today} too."
        )
    practice = present_practice(fit, years=_BUDGET_YEARS)
    findings = None
    if settings.findings:
        findings = read_findings(site_of(fit, None, settings, today), settings, fit.end.date())
        today = findings.today
    names: list[str | None] = [*fit.sites] if len(fit.sites) > 1 else [None]
    return Plan(fit, today, [site_of(fit, name, settings, today) for name in names], practice, findings)


def later_stages(
    plan: Plan, settings: PlanSettings, outcome: Outcome, advised_before: dict[str, str]
) -> Iterator[tuple[str, Callable[[], dict[str, float]]]]:
    """Each stage's name, and a function that adds to the plan and returns the stage's metrics."""
    simulation, seed = settings.evaluator, outcome.seed
    assert isinstance(simulation, Simulation)
    threads = simulation.threads or available_threads()

    def budget() -> dict[str, float]:
        run = plan.practice.run(seed)
        if not plan.practice.has_costs and all(site.is_priced for site in plan.sites):  # by model.extend alone
            whole = site_of(plan.fit, None, settings, plan.today)
            run = simulation.run_of(whole.farm, whole.practice, seed)
        plan.budget, plan.parts = budget_of(run, threads), _parts(plan.practice, seed, threads)
        return {f"first_year_{name}": plan.budget.years[name].iloc[0] for name in ("spend", "spend_p90")}

    def at_site(site: Site) -> dict[str, float]:
        ahead = forecast(present_practice(plan.fit, site.name or None), seed)
        advice = advise(site, simulation, outcome, advised_before.get(site.name)) if site.is_priced else None
        stock = list(stock_rows(site, advice.evaluation.metrics)) if advice else []
        policy, listed = advice.policy if advice else site.practice, plan.findings.parts if plan.findings else []
        work = work_at(site, policy, (plan.today - plan.end).days, plan.today, listed)
        plan.of_sites.append(SitePlan(site, ahead, break_evens(site), advice, stock, work))
        if len(plan.of_sites) == len(plan.sites):
            plan.question = most_worth_finding_out(plan.sites)
        costs = {f"cost_rate.{item.name}": item.cost for item in advice.ranking.order} if advice else {}
        return {**ahead, **costs, "work_cost": work.cost}

    def history() -> dict[str, float]:
        plan.history = past_years(plan.fit, seed)
        return {"history_years": len(plan.history.years)}

    yield "budget", budget
    yield from ((f"advice {site.name}".strip(), partial(at_site, site)) for site in plan.sites)
    yield "history", history


def _parts(practice: Practice, seed: int, threads: int) -> pd.DataFrame:
    """The new parts that the next twelve months need, for failures and planned exchanges together."""
    counts = first_year_counts(practice.run(seed), _COUNT_RUNS, threads)["failures"]
    needed: dict[str, np.ndarray] = {}
    for column, (name, _) in enumerate(practice.farm.failing_items()):
        if name in practice.exchanges:
            needed[name.removesuffix("_planned")] = needed.get(name.removesuffix("_planned"), 0) + counts[:, column]
    rows = [(name, own.mean(), int(np.percentile(own, 90, method="inverted_cdf"))) for name, own in needed.items()]
    return pd.DataFrame(rows, columns=["component", "expected", "p90"])
