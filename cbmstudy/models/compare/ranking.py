"""The ranking, and how far its order can be trusted."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from cbmstudy.contract import Column, KeyFigure, Report, Section
from cbmstudy.farm import Farm
from cbmstudy.farm.evaluators.metrics import COST_PARTS
from cbmstudy.farm.intervals import half_width, saving
from cbmstudy.farm.wording import amount, interval, money, money_range, saving_text
from cbmstudy.models.compare.comparison import Ranking
from cbmstudy.models.compare.entrants import Entrant
from cbmstudy.models.compare.figures import ranking_figure
from cbmstudy.models.farm import cautions
from cbmstudy.models.farm.report.assembly import metric_units
from cbmstudy.models.farm.report.assumptions import assumptions
from cbmstudy.notices import about
from cbmstudy.rounding import rounded

# How far above its true optimum a converged search on sampled costs may end; `python -m benchmarks search` measures it.
_SEARCH_ERROR = 0.005


def ranking_report(ranking: Ranking) -> Report:
    farm, order, best = ranking.farm, ranking.order, ranking.order[0]
    spread, chosen = half_width(best.evaluation), best.settings_text
    name = "run_to_failure" if best.never_acts else best.name
    winner = "run_to_failure (never replace)" if best.never_acts else f"{name} ({chosen})" if chosen else name
    report = Report(
        headline="",
        lines=[f"Best: {winner}, at {amount(best.cost)} {farm.rate_unit}{interval(best.cost, spread)}"],
        params={"policy": name, **{key: value for key, value in best.params.items() if value is not None}},
        metrics={**best.evaluation.metrics, **{f"cost_rate.{entrant.name}": entrant.cost for entrant in order}},
        units=metric_units(farm),
        warnings=[warning for item in order for warning in about(item.name, item.answer.outcome.warnings)],
        details={"never_replace": best.never_acts, "settings": {item.name: dict(item.params) for item in order}},
    )
    yearly, error = best.cost * farm.year, spread * farm.year
    label = "run to failure" if best.never_acts else best.label
    report.headline = f"The cheapest policy is {label}, at {money(yearly, farm, error)} a year."
    report.overview.append(" ".join(best.answer.settings.policy.instructions(farm)))
    note = f"95%: {money_range(yearly - error, yearly + error, farm)}, if the inputs are exact" if error else ""
    report.key_figures += [
        KeyFigure("Cheapest policy", label.removeprefix("the ").capitalize()),
        KeyFigure("Cost a year", money(yearly, farm, error), note),
    ]
    if second := next((item for item in order[1:] if not (item.never_acts and best.never_acts)), None):
        _add_lead(report, farm, best, second)
    if missing := [entrant.name for entrant in order if entrant.evaluation.shortfall > 0]:
        who = "No policy meets" if len(missing) == len(order) else f"{', '.join(missing)}: no setting meets"
        if len(missing) == len(order):
            report.headline = f"No policy reaches the availability that was asked for. The nearest is {label}."
        report.warnings.insert(0, f"{who} model.min_availability. Those that miss it are ranked by how far.")
    _add_tables(report, farm, order)
    _add_cautions(report, ranking)
    if ranking.waiting:
        report.headline = f"So far: {report.headline}"
        report.warnings.insert(0, f"Not yet searched, and so not ranked: {', '.join(ranking.waiting)}.")
    else:
        report.figures["ranking"] = ranking_figure(farm, report.tables["ranking_in_parts"])
    return report


def _add_cautions(report: Report, ranking: Ranking) -> None:
    farm, evaluator, order = ranking.farm, ranking.evaluator, ranking.order
    report.details["rules"] = evaluator.rules(farm)
    report.lines += ranking.notes
    report.overview += ranking.notes
    report.assumptions += assumptions(farm, (ranking.monitoring or order[0]).answer.settings.policy, evaluator)
    report.warnings[:0] = [
        *(cautions.unequal_rules_warnings(farm, evaluator) if len(order) > 1 else []),
        *cautions.farm_warnings(farm, evaluator, [item.model.settings.policy for item in order]),
        *cautions.backlog_warnings(farm, order[0].evaluation.metrics),
    ]


def difference_text(ours: Entrant, theirs: Entrant, unit: str) -> str:
    """The sampling error alone would claim too much, since either search may have missed its optimum."""
    lead = saving(ours.evaluation, theirs.evaluation)
    size, direction = abs(lead.amount), "less" if lead.amount >= 0 else "more"
    pair = (ours, theirs)
    if doubted := [item.name for item in pair if item.answer.is_doubted]:
        return (
            f"about {rounded(size, size / 10)} {unit} {direction}, or {abs(lead.share):.0%}, at the settings found; "
            f"{' and '.join(doubted)} may have better ones, so the true difference is not known"
        )
    if not any(
        item.answer.outcome.trials and item.evaluation.samples is not None and not item.never_acts for item in pair
    ):
        return saving_text(lead, ours.cost, unit)
    margin = lead.share_half_width + _SEARCH_ERROR
    verdict = "; too close to call" if abs(lead.share) <= margin else ""
    return (
        f"{rounded(size, margin * theirs.cost)} {unit} {direction}, or {abs(lead.share):.1%} ± {100 * margin:.1f} "
        f"with the errors of sampling and of the searches{verdict}"
    )


def _add_lead(report: Report, farm: Farm, best: Entrant, second: Entrant) -> None:
    lead = difference_text(best, second, farm.rate_unit)
    report.lines.append(f"Against {second.name}, the next best: {lead}")
    report.overview.append(f"Against the next best, {second.label}, it costs {lead}.")


def _add_tables(report: Report, farm: Farm, order: Sequence[Entrant]) -> None:
    table = pd.DataFrame([_row(entrant, order[0]) for entrant in order])
    table.insert(0, "rank", range(1, len(table) + 1))
    report.tables |= {"ranking": table.drop(columns=list(COST_PARTS), errors="ignore"), "ranking_in_parts": table}
    report.printed.append("ranking")
    columns = {"rank": Column("Rank"), "policy": Column("Policy")}
    parts = {name: Column(label.capitalize(), farm.rate_unit) for name, label in COST_PARTS.items() if name in table}
    report.columns["ranking_in_parts"] = {"policy": columns["policy"], **parts}
    columns |= {
        "cost_rate": Column("Cost", farm.rate_unit, error="plus_minus"),
        "plus_minus": Column("± (95%)", digits=2),
        "above_best": Column("Above the best", farm.rate_unit, error="plus_minus"),
        "paired_plus_minus": Column("± (paired)", digits=2),
    }
    if "availability" in table:
        columns["availability"] = Column("Availability", decimals=2, percent=True)
    report.columns["ranking"] = columns
    settings = [f"{item.name}: {item.settings_text}" for item in order if item.settings_text]
    report.lines += [f"Settings of {item.name}: {item.settings_text}" for item in order[1:] if item.settings_text]
    text = (
        "Each policy is at the best settings found for it, and all meet the same simulated lives. The intervals are "
        f"those of sampling; a search may also end some {_SEARCH_ERROR:.1%} above its policy's least cost."
    )
    report.sections += [
        Section("The ranking", [text], ["ranking"], ["ranking"]),
        Section("Where the money goes", tables=["ranking_in_parts"]),
    ]
    if settings:
        report.sections.append(Section("The settings of each policy", settings))


def _row(entrant: Entrant, best: Entrant) -> dict[str, Any]:
    metrics, extra = entrant.evaluation.metrics, saving(best.evaluation, entrant.evaluation)
    shown = ("availability", "net_present_cost", *COST_PARTS)
    return {
        "policy": entrant.name,
        "settings": entrant.settings_text,
        "cost_rate": entrant.cost,
        "plus_minus": half_width(entrant.evaluation),
        "above_best": extra.amount,
        "paired_plus_minus": extra.half_width,
        **{name: metrics[name] for name in shown if name in metrics},
    }
