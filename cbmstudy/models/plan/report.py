"""The plan's page and files: the fleet, each site, and last how the export was read."""

from dataclasses import asdict, replace

import pandas as pd

from cbmstudy.contract import Column, Report, Section
from cbmstudy.farm.intervals import saving
from cbmstudy.farm.wording import duration, money, money_column, money_range
from cbmstudy.models.farm.analyses.budget import add_budget
from cbmstudy.models.plan import actions
from cbmstudy.models.plan.advice import PRESENT
from cbmstudy.models.plan.first_screen import verdict
from cbmstudy.models.plan.history import add_history
from cbmstudy.models.plan.prices import PRICES_FILE, break_even_sentences, prices_file
from cbmstudy.models.plan.stages import Plan, SitePlan
from cbmstudy.models.weibull import job_tables
from cbmstudy.models.weibull.damage import add_damage
from cbmstudy.notices import Notice, counted, listed
from cbmstudy.reliability import component_key, lives_table
from cbmstudy.reliability.farm_file import FARM_FILE, farm_text


def plan_report(plan: Plan) -> Report:
    """All but the first screen."""
    report = Report("")
    if plan.budget:
        _add_budget(report, plan)
    if plan.of_sites:
        _add_work(report, plan)
    report.lines, report.overview = [], []
    if plan.history:
        add_history(report, plan.history)
    for item in plan.of_sites:
        _add_site(report, plan, item)
    if plan.of_sites:
        _add_totals(report, plan)
    _add_reading(report, plan)
    return report


def _add_budget(report: Report, plan: Plan) -> None:
    assert plan.budget
    add_budget(report, replace(plan.budget, parts=plan.parts[:0]))
    columns = report.columns["budget"]
    del columns["preventive"]
    if plan.budget.farm == plan.practice.farm:
        columns["failures"] = Column("Exchanges and repairs", decimals=0)
        report.sections[-1].text.insert(
            0, "Under the present practice: the kinds of job that the export shows, at its own prices."
        )
    if not plan.budget.years["spend"].any():  # no price is not a price of 0
        report.tables["budget"] = plan.budget.years[["year", "availability", "failures"]]
        report.figures, report.metrics, report.sections[-1].text = {}, {}, []
    elif plan.practice.has_costs and plan.practice.unpriced:
        text = f"The export has no cost for {listed(plan.practice.unpriced)}, so the spend leaves those jobs out."
        report.warnings.append(Notice(text, "unpriced_jobs", "model.data"))
    report.metrics["first_year_exchanges"] = plan.parts["expected"].sum()
    report.metrics |= {f"first_year_exchanges.{row.component}": row.expected for row in plan.parts.itertuples()}
    if len(plan.parts):
        report.tables["parts_to_order"] = plan.parts
        report.columns["parts_to_order"] = {
            "component": Column("Component"),
            "expected": Column("Expected exchanges", decimals=1),
            "p90": Column("P90"),
        }
        text = "There are 9 chances in 10 that no more than the P90 are needed."
        report.sections.append(Section("Parts for the next 12 months", [text], ["parts_to_order"]))


def _add_work(report: Report, plan: Plan) -> None:
    farm, site = plan.sites[0].farm, {"site": Column("Site")} if len(plan.sites) > 1 else {}
    rows = sorted((row for item in plan.of_sites for row in item.work.rows), key=actions.urgency)
    report.tables["actions"] = pd.DataFrame(rows, columns=actions.COLUMNS)
    headers = {
        "turbine": "Turbine",
        "component": "Part",
        "action": "Job",
        "when": "When",
        "date": "Date",
        "reason": "Why",
    }
    report.columns["actions"] = {key: Column(text) for key, text in headers.items()} | {
        "cost": Column("Cost", farm.currency, digits=3)
    }
    if rows:
        report.sections.insert(0, Section("What to order", tables=["actions"]))
    if stock := [row for item in plan.of_sites for row in item.stock]:
        report.tables["stock"] = pd.DataFrame(stock).dropna(axis="columns", how="all")
        report.columns["stock"] = site | {
            "component": Column("Component"),
            "failures_per_year": Column("Failures a year", decimals=1),
            "lead_time_days": Column("Lead time", "days", decimals=0),
            "spares": Column("Spares"),
            "basis": Column("Sized for"),
            "days_saved_by_first": Column("Turbine-days a year that the first saves", decimals=0),
            "break_even_holding_cost": Column("It pays below a holding cost of", f"{farm.currency} a year", digits=2),
        }
        text = (
            "With an energy price and a part's holding_cost, the stock is that of least cost; otherwise it serves 90% "
            "of failures at once. A lead time from the "
            "export is all of a failure's waiting: if that was for a crane, a spare saves less. No spare is budgeted."
        )
        report.sections.append(Section("Spares", [text], ["stock"]))


def _add_site(report: Report, plan: Plan, item: SitePlan) -> None:
    site, farm, ahead = item.site, item.site.farm, item.forecast
    assert farm.project
    text = f"{counted(farm.turbine_count, 'turbine')}, with {duration(farm.project.life, farm)} left to run. "
    text += f"Under the present practice, the next 12 months bring about {ahead['exchanges_predicted']:.1f} exchanges"
    if "spend_predicted" in ahead and len(plan.sites) > 1:
        spend, bounds = money(ahead["spend_predicted"], farm), money_range(ahead["spend_p10"], ahead["spend_p90"], farm)
        text += f", and a spend of {spend} (8 chances in 10: {bounds})"
        report.metrics |= {
            f"first_year_spend.{site.name}": ahead["spend_predicted"],
            f"first_year_spend_p90.{site.name}": ahead["spend_p90"],
        }
    table = f"policies_{component_key(site.name)}" if site.name else "policies"
    if advice := item.advice:
        costs = {PRESENT: advice.present, **{entrant.name: entrant.evaluation for entrant in advice.ranking.order}}
        savings = {name: saving(own, advice.present) for name, own in costs.items()}
        shown = report.tables[table] = pd.DataFrame(
            {
                "policy": name,
                "cost_per_year": own.metrics["cost_per_year"],
                "saving_per_year": savings[name].amount * farm.year,
            }
            | {"plus_minus": savings[name].half_width * farm.year}
            for name, own in costs.items()
        )
        headers = {
            "cost_per_year": "Cost a year, over the remaining life",
            "saving_per_year": "Saving",
            "plus_minus": "± (95%)",
        }
        report.columns[table] = {"policy": Column("Policy")} | {
            name: money_column(header, farm, shown["cost_per_year"] / 10) for name, header in headers.items()
        }
    paragraphs = [f"{text}.", *verdict(item), " ".join(break_even_sentences(site, item.break_evens))]
    report.sections.append(Section(site.name or "The policy", list(filter(None, paragraphs)), [table]))
    report.warnings += item.work.warnings


def _add_totals(report: Report, plan: Plan) -> None:
    advised = {item.site.name: item.advice for item in plan.of_sites if item.advice}
    report.params = {f"policy.{name}" if name else "policy": advice.name for name, advice in advised.items()}
    report.metrics["orders"] = int((report.tables["actions"]["when"] == actions.ORDER).sum())
    if advised:
        farm = plan.sites[0].farm
        saved = sum(advice.saving.amount * farm.year for advice in advised.values() if advice.is_change)
        report.metrics |= {"saving_per_year": saved, "work_cost": sum(item.work.cost for item in plan.of_sites)}
        if "first_year_spend" in report.metrics:
            extra = sum(advice.extra_spend for advice in advised.values())
            report.metrics["first_year_spend_advised"] = (report.metrics["first_year_spend"] or 0) + extra
        report.units |= {"saving_per_year": f"{farm.currency}/year", "work_cost": farm.currency}
    if found := [asdict(own) for item in plan.of_sites for own in item.break_evens]:
        report.tables["break_even"] = pd.DataFrame(found)
    report.details["most_worth_finding_out"] = plan.question and plan.question.subject


def _add_reading(report: Report, plan: Plan) -> None:
    fit = plan.fit
    for site in plan.sites:
        report.files[f"farm/fitted_{component_key(site.name)}.yaml" if site.name else FARM_FILE] = farm_text(
            site.values
        )
        report.warnings += site.notices
    report.further_assumptions += dict.fromkeys(line for site in plan.sites for line in site.assumptions)
    if missing := list(dict.fromkeys(key for site in plan.sites for key in site.missing)):
        report.files[PRICES_FILE] = prices_file(fit, missing)
        keys = listed(
            ".".join(filter(None, key)) for key in missing if key[1] not in ("rated_power", "capacity_factor")
        )
        report.assumptions.append(
            f"No price is invented for {keys}. A part without both its costs is replaced only on failure, and any "
            "other missing price counts as 0."
        )
    report.warnings = [*(plan.findings.warnings if plan.findings else ()), *report.warnings, *fit.notices]
    report.further_assumptions += plan.findings.assumptions if plan.findings else []
    report.tables["lives"] = lives_table(fit.records.lives, fit.records.time_unit)
    jobs = Report("")
    job_tables.add_jobs(jobs, fit)
    if fit.damage:
        add_damage(jobs, fit.damage, str(fit.records.time_unit))
    report.warnings += [item for item in jobs.warnings if item not in report.warnings]
    report.tables |= jobs.tables
    report.columns |= jobs.columns
    report.sections.append(
        Section(
            "How the export was read",
            [*fit.notes, *jobs.lines, *(plan.findings.notes if plan.findings else ())],
            jobs.printed,
            appendix=True,
        )
    )
