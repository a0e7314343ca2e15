"""The Weibull analysis: settings, metrics and what to tell the user."""

from pathlib import Path
from typing import Annotated

import pandas as pd
from pydantic import Field

from cbmstudy import examples
from cbmstudy.contract import Model, Outcome, Report
from cbmstudy.errors import InputError
from cbmstudy.models.weibull import wording
from cbmstudy.models.weibull.figure import probability_plot
from cbmstudy.models.weibull.fits import Fitted, fit_component
from cbmstudy.reliability import LifetimeRecords, LifetimeSettings, lives_table, read_lifetimes
from cbmstudy.reliability.farm_file import EstimateSettings, FarmEstimates, pick_component
from cbmstudy.reliability.lives import present_ages
from cbmstudy.settings import Probability

MOST_COMPONENTS = 200
_MOST_PLOTS = 12
_AGES = ("scale", "b10", "mean_life")
_EXAMPLE_END = "2024-12-31"


class WeibullSettings(LifetimeSettings, EstimateSettings):
    confidence: Probability = 0.95
    shape: Annotated[float, Field(ge=0.1, le=100)] | None = None


class WeibullModel(Model[WeibullSettings]):
    """Fit a Weibull distribution to failures and suspensions, for each component."""

    schema = WeibullSettings
    objective = "shape"

    def report(self, outcome: Outcome) -> Report:
        settings, farm_file = self.settings, FarmEstimates(self.settings)
        if settings.data is None:
            settings = settings.model_copy(update={"end": settings.end or _EXAMPLE_END})
        path = settings.data or examples.FOLDER / "lifetimes.csv"
        records = read_lifetimes(path, settings, farm_file.turbine_counts)
        if settings.operating_share and "installed" in records.lives:
            raise InputError(f"model.operating_share: {path} has dates, so its ages are in calendar time. Remove it.")
        names = pick_component(records.groups, settings.component)
        if len(names) > MOST_COMPONENTS:
            raise InputError(
                f"{path} names {len(names):,} components, and the limit is {MOST_COMPONENTS}. If that column holds "
                "serial numbers, pass model.columns.component=none; otherwise choose one with model.component."
            )
        lives = records.lives.groupby("component")
        components = {
            name: fit_component(lives.get_group(name), settings.shape, settings.confidence, records.mode)
            for name in names
        }
        fits = {name: fitted for name, fitted in components.items() if fitted.figures}
        refusals = [wording.about(name, fitted.refusal) for name, fitted in components.items() if fitted.refusal]
        if not fits:
            raise InputError("\n".join([f"{path}: {refusals[0]}", *refusals[1:5], *records.notes, *records.warnings]))

        unit = records.time_unit or ""
        report = Report(wording.headline(fits, unit, settings.confidence), warnings=[*records.warnings, *refusals])
        if settings.data is None:
            report.assumptions.append(examples.EXAMPLE_NOTE)
        report.lines += [f"Brackets hold {100 * settings.confidence:g}% likelihood-ratio intervals.", *records.notes]
        report.details = {"time_unit": records.time_unit, "components": [name for name in fits if name]}
        _add_fits(report, fits, farm_file, unit, settings.confidence)
        if "installed" in records.lives:
            report.tables["lives"] = lives_table(records.lives[records.lives["component"].isin(names)], unit)
        _add_farm(report, components, records, farm_file, outcome.folder)
        return report


def _add_fits(report: Report, fits: dict[str, Fitted], farm_file: FarmEstimates, unit: str, confidence: float) -> None:
    rows, summaries, panels = [], [], {}
    for name, whole in fits.items():
        parts = [("", "", whole), *(("failure mode", *item) for item in whole.modes.items())]
        parts += [("turbine type", *item) for item in whole.types.items() if len(whole.types) > 1]
        for kind, part, fitted in parts:
            title, suffix = ", ".join(filter(None, (name, part))), "".join(f".{word}" for word in (name, part) if word)
            if not fitted.figures:
                report.warnings.append(wording.about(title, fitted.refusal))
                continue
            report.metrics |= {key + suffix: value for key, value in fitted.figures.items()}
            report.units |= {key + suffix: unit for key in fitted.figures if key.startswith(_AGES) and unit}
            if kind != "failure mode":
                report.warnings += [wording.about(title, caution) for caution in wording.cautions(fitted)]
            labels = {kind: part} if kind else {}
            rows.append({"component": farm_file.name_of(name), **labels, **fitted.figures})
            summaries.append({**({"component": name} if name else {}), **labels, **wording.summary(fitted.figures)})
            if fitted.fit:
                panels[title] = fitted.lifetimes, fitted.fit
    for key, table in (("fits", pd.DataFrame(rows)), ("summary", pd.DataFrame(summaries))):
        labelled = [column for column in ("component", "turbine type", "failure mode") if column in table]
        report.tables[key] = table[labelled].fillna("all").join(table.drop(columns=labelled))
    report.printed.append("summary")
    if plotted := sorted(panels, key=lambda title: -panels[title][1].failures)[:_MOST_PLOTS]:
        shown = {title: panel for title, panel in panels.items() if title in plotted}
        report.figures["probability_plot"] = probability_plot(shown, unit, confidence)


def _add_farm(
    report: Report, components: dict[str, Fitted], records: LifetimeRecords, farm_file: FarmEstimates, folder: Path
) -> None:
    as_rate = {name: records.from_log and not farm_file.needs_weibull(name) for name in components}
    estimates = {name: fitted.estimate(as_rate[name]) for name, fitted in components.items()}
    estimates = {name: estimate for name, estimate in estimates.items() if estimate.values}
    if random := [farm_file.name_of(name) for name, estimate in estimates.items() if "rate" in estimate.values]:
        report.assumptions.append(
            f"The failures of {', '.join(random)} show no wear-out, so the farm file has a constant rate for them."
        )
    if aged := [name for name, estimate in estimates.items() if len(set(estimate.values.get("age", ()))) > 1]:
        turbines = list(present_ages(components[aged[0]].lives))
        report.assumptions.append(f"The farm file lists today's ages by turbine, from {turbines[0]} to {turbines[-1]}.")
    weibulls = [name for name, estimate in estimates.items() if "age" in estimate.values]
    parts = [
        (turbine, farm_file.name_of(name), age)
        for name in weibulls
        for turbine, age in present_ages(components[name].lives).items()
    ]
    if parts:
        in_service = pd.DataFrame(parts, columns=["turbine", "component", f"age ({records.time_unit})"])
        if "removed" in records.lives:
            # Without their date, model=decide would take the ages for today's.
            in_service["date"] = records.lives.loc[records.lives["running"], "removed"].max().date()
        report.tables["in_service"] = in_service
    if any(len(fitted.types) > 1 for fitted in components.values()) and not set(farm_file.turbine_counts) - {""}:
        report.warnings.append(
            "The farm file pools the turbine types. To keep them apart, pass a farm with turbine_types as model.extend."
        )
    farm_file.add_to(report, estimates, records.time_unit, records.turbines, folder, records.in_operating_time)
