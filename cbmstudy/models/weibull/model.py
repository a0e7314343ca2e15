"""The Weibull analysis: a fleet's fit, as metrics, tables and farm files."""

from pathlib import Path

import pandas as pd

from cbmstudy import examples
from cbmstudy.contract import Model, Outcome, Report
from cbmstudy.errors import InputError
from cbmstudy.models.weibull import job_tables, wording
from cbmstudy.models.weibull.damage import add_damage
from cbmstudy.models.weibull.figure import probability_plot
from cbmstudy.notices import Notice, listed
from cbmstudy.reliability import FleetFit, FleetSettings, component_key, fit_fleet, lives_table
from cbmstudy.reliability.farm_file import add_farm_file, farm_text
from cbmstudy.reliability.fleet_fit.life import LifeFit
from cbmstudy.reliability.lives import of_mode

_MOST_PLOTS = _MOST_MODES = 12
_AGES = ("scale", "b10", "mean_life")
_EXAMPLE_END = "2024-12-31"


class WeibullModel(Model[FleetSettings]):
    """Fit a Weibull distribution to failures and suspensions, for each component."""

    schema = FleetSettings
    objective = "shape"

    def report(self, outcome: Outcome) -> Report:
        settings = self.settings
        if settings.data is None:
            example = {"data": str(examples.FOLDER / "lifetimes.csv"), "end": settings.end or _EXAMPLE_END}
            settings = settings.model_copy(update=example)
        fleet = fit_fleet(settings)
        parts, unit = fleet.whole.components, fleet.records.time_unit or ""
        fits = {name: part.fitted for name, part in parts.items() if part.fitted and part.fitted.figures}
        if not fits and not any(part.repairs for part in parts.values()):
            refusals = [notice for notice in fleet.notices if notice.code == "no_estimate"] or [
                Notice("Nothing has failed.")
            ]
            others = [notice for notice in fleet.notices if notice not in refusals]
            raise InputError(
                "\n".join([f"{settings.data}: {refusals[0]}", *refusals[1:5], *fleet.records.notes, *others])
            )

        report = Report(wording.headline(fits, unit, settings.confidence), warnings=list(fleet.notices))
        if self.settings.data is None:
            report.assumptions.append(examples.EXAMPLE_NOTE)
        report.details = {"time_unit": fleet.records.time_unit, "components": [name for name in fits if name]}
        if fits:
            report.lines.append(f"Brackets hold {100 * settings.confidence:g}% likelihood-ratio intervals.")
            _add_fits(report, fits, fleet)
        add_damage(report, fleet.damage, unit)
        report.lines += fleet.notes
        if "installed" in (lives := fleet.records.lives):
            report.tables["lives"] = lives_table(lives[lives["component"].isin(parts)], unit)
        job_tables.add_jobs(report, fleet)
        _add_farms(report, fleet, outcome.folder)
        return report


def _add_fits(report: Report, fits: dict[str, LifeFit], fleet: FleetFit) -> None:
    unit, rows, summaries, panels = fleet.records.time_unit or "", [], [], {}
    for name, whole in fits.items():
        modes = _modes(whole, fleet.records.mode)
        types = {kind: group.components[name].fitted for kind, group in fleet.types.items() if len(fleet.types) > 1}
        parts = [("", "", whole), *(("failure mode", *item) for item in modes.items())]
        parts += [("turbine type", kind, fitted) for kind, fitted in types.items() if fitted]
        report.warnings += wording.cautions_of_modes(name, modes)
        for kind, part, fitted in parts:
            if not fitted.figures:
                continue
            for spelling in _spellings(name, fleet, len(fits) == 1):
                suffix = "".join(f".{word}" for word in (spelling, part) if word)
                report.metrics |= {key + suffix: value for key, value in fitted.figures.items()}
                report.units |= {key + suffix: unit for key in fitted.figures if key.startswith(_AGES) and unit}
            labels = {kind: part} if kind else {}
            rows.append({"component": fleet.extended.name_of(name), **labels, **fitted.figures})
            summaries.append({**({"component": name} if name else {}), **labels, **wording.summary(fitted.figures)})
            if fitted.fit:
                panels[", ".join(filter(None, (name, part)))] = fitted.lifetimes, fitted.fit
    for key, table in (("fits", pd.DataFrame(rows)), ("summary", pd.DataFrame(summaries))):
        labelled = [column for column in ("component", "turbine type", "failure mode") if column in table]
        report.tables[key] = table[labelled].fillna("all").join(table.drop(columns=labelled))
    report.printed.append("summary")
    if plotted := sorted(panels, key=lambda title: -panels[title][1].failures)[:_MOST_PLOTS]:
        shown = {title: panel for title, panel in panels.items() if title in plotted}
        report.figures["probability_plot"] = probability_plot(shown, unit, fleet.settings.confidence)


def _modes(whole: LifeFit, chosen: str | None) -> dict[str, LifeFit]:
    lives = whole.lives
    modes = lives.loc[lives["failed"] & (lives["mode"] != "")].groupby("mode")["count"].sum().nlargest(_MOST_MODES)
    names = modes.index if len(modes) > 1 or chosen else ()
    return {name: LifeFit.of(of_mode(lives, name), whole.given_shape, whole.confidence) for name in names}


def _spellings(name: str, fleet: FleetFit, is_alone: bool) -> list[str]:
    """Return the names under which a component's metrics stand. "Blade A" has those of "Blade"."""
    kinds = fleet.records.history.kinds if fleet.records.history else {}
    names = [name, *(own for own, kind in kinds.items() if kind == name)]
    if is_alone:
        names += ["", fleet.extended.name_of(name) if fleet.settings.component or fleet.extended.base else ""]
    return list(dict.fromkeys(names))


def _add_farms(report: Report, fleet: FleetFit, folder: Path) -> None:
    farm = fleet.farm()
    report.assumptions += farm.assumptions
    report.warnings += farm.notices
    if len(in_service := job_tables.in_service(fleet)):
        report.tables["in_service"] = in_service
    if farm.missing and fleet.jobs["cost"].any():
        keys = dict.fromkeys(".".join(key.split(".")[-2:]) for key in farm.missing)
        text = (
            f"The export does not give {listed(keys)}, which the farm file leaves empty. Fill that in before a study."
        )
        report.warnings.append(Notice(text, "missing_costs", "model.extend"))
    add_farm_file(report, farm.values, folder)
    if len(fleet.sites) > 1 and "defaults" not in fleet.extended.base:
        names = {site: f"fitted_{component_key(site)}" for site in fleet.sites}
        for site, name in names.items():
            report.files[f"farm/{name}.yaml"] = farm_text(fleet.farm(site).values)
            if len(in_service := job_tables.in_service(fleet, site)):
                report.tables[f"in_service_{component_key(site)}"] = in_service
        report.lines.append(f"Each site has its own farm as well: {listed(f'farm={name}' for name in names.values())}.")
