"""The Weibull analysis: settings, metrics and what to tell the user."""

import math

import pandas as pd

from cbmstudy import examples
from cbmstudy.contract import Model, Outcome, Report
from cbmstudy.errors import InputError
from cbmstudy.models.weibull.farm_file import Estimate, EstimateSettings, FarmFile, pick_component
from cbmstudy.models.weibull.figure import probability_plot
from cbmstudy.reliability import Lifetimes, LifetimeSettings, NoEstimateError, WeibullFit, fit_weibull, read_lifetimes
from cbmstudy.settings import Probability

MOST_COMPONENTS = 200
_MOST_PLOTS = 12
_FEW_FAILURES = 10
_AGES = ("scale", "b10", "mean_life")
_EXAMPLE_END = "2024-12-31"


class WeibullSettings(LifetimeSettings, EstimateSettings):
    confidence: Probability = 0.95


class WeibullModel(Model[WeibullSettings]):
    """Fit a Weibull distribution to failures and suspensions, for each component."""

    schema = WeibullSettings
    objective = "shape"

    def report(self, outcome: Outcome) -> Report:
        settings, farm_file = self.settings, FarmFile(self.settings)
        if settings.data is None:
            settings = settings.model_copy(update={"end": settings.end or _EXAMPLE_END})
        path = settings.data or examples.FOLDER / "lifetimes.csv"
        records = read_lifetimes(path, settings)
        groups: dict[str, Lifetimes] = pick_component(records.groups, settings.component)
        if len(groups) > MOST_COMPONENTS:
            raise InputError(
                f"{path} names {len(groups):,} components, and the limit is {MOST_COMPONENTS}. If that column holds "
                "serial numbers, pass model.columns.component=none; otherwise choose one with model.component."
            )
        fits, refusals = _fit_each(groups)
        if not fits:
            raise InputError("\n".join([f"{path}: {refusals[0]}", *refusals[1:5], *records.notes, *records.warnings]))

        unit = records.time_unit or ""
        figures = {name: _estimates(fit, settings.confidence) for name, fit in fits.items()}
        report = Report(_headline(fits, unit), warnings=[*records.warnings, *refusals])
        report.assumptions += [examples.EXAMPLE_NOTE] * (settings.data is None)
        for name, values in figures.items():
            suffix = f".{name}" if name else ""
            report.metrics |= {key + suffix: value for key, value in values.items()}
            report.units |= {key + suffix: unit for key in values if key.startswith(_AGES) and unit}
            report.warnings += [_about(name, caution) for caution in _cautions(values, groups[name])]
        report.tables["fits"] = pd.DataFrame([{"component": farm_file.name_of(n), **row} for n, row in figures.items()])
        report.tables["summary"] = pd.DataFrame([_summary(name, values) for name, values in figures.items()])
        report.printed.append("summary")
        report.lines += [f"Brackets hold {100 * settings.confidence:g}% likelihood-ratio intervals.", *records.notes]
        plotted = sorted(fits, key=lambda name: -fits[name].failures)[:_MOST_PLOTS]
        panels = {name: (groups[name], fit) for name, fit in fits.items() if name in plotted}
        report.figures["probability_plot"] = probability_plot(panels, unit, settings.confidence)
        report.details = {"time_unit": records.time_unit, "components": [name for name in fits if name]}
        estimates = {name: Estimate({"scale": fit.scale, "shape": fit.shape}) for name, fit in fits.items()}
        farm_file.add_to(report, estimates, records.time_unit, records.turbines, outcome.folder)
        return report


def _fit_each(groups: dict[str, Lifetimes]) -> tuple[dict[str, WeibullFit], list[str]]:
    fits, refusals = {}, []
    for name, lifetimes in groups.items():
        try:
            fits[name] = fit_weibull(lifetimes)
        except NoEstimateError as error:
            refusals.append(_about(name, str(error)))
    return fits, refusals


def _about(component: str, sentence: str) -> str:
    return f"{component}: {sentence}" if component else sentence


def _estimates(fit: WeibullFit, confidence: float) -> dict[str, float]:
    estimates = {
        "shape": (fit.shape, *fit.shape_interval(confidence)),
        "scale": (fit.scale, *fit.scale_interval(confidence)),
        "b10": (fit.b_life(0.1), *fit.b_life_interval(0.1, confidence)),
        "mean_life": (fit.mean_life, *fit.mean_life_interval(confidence)),
    }
    ends = ("", "_low", "_high")
    flat = {key + end: value for key, values in estimates.items() for end, value in zip(ends, values, strict=True)}
    return {**flat, "failures": fit.failures, "suspensions": fit.suspensions, "log_likelihood": fit.log_likelihood}


def _number(value: float) -> str:
    return "no limit" if math.isinf(value) else f"{value:,.0f}" if 1e3 <= value < 1e9 else f"{value:.4g}"


def _headline(fits: dict[str, WeibullFit], unit: str) -> str:
    if len(fits) > 1:
        return f"Weibull fits for {len(fits)} components{f', with ages in {unit}' if unit else ''}."
    [(name, fit)] = fits.items()
    return _about(name, f"Weibull shape {fit.shape:.6g}, scale {fit.scale:,.6g} {unit}".strip() + ".")


def _summary(name: str, values: dict[str, float]) -> dict[str, str]:
    row = {"component": name} if name else {}
    row |= {"failed": f"{values['failures']:,.0f}", "suspended": f"{values['suspensions']:,.0f}"}
    for key, title in {"shape": "shape", "scale": "scale", "b10": "B10", "mean_life": "mean life"}.items():
        value, low, high = (_number(values[key + end]) for end in ("", "_low", "_high"))
        row[title] = f"{value} [{low} to {high}]"
    return row


def _cautions(values: dict[str, float], lifetimes: Lifetimes) -> list[str]:
    cautions = []
    if values["shape"] <= 1:
        cautions.append(
            f"The shape is {values['shape']:.3g}, so an old part is no likelier to fail than a new one. "
            "Preventive replacement by age cannot pay."
        )
    elif values["shape_low"] <= 1:
        cautions.append(
            "The interval for the shape includes 1, so these records do not prove wear-out. "
            "Preventive replacement by age may not pay."
        )
    if values["failures"] < _FEW_FAILURES:
        cautions.append(
            f"With only {values['failures']:.0f} failed, the shape tends to come out too high, and the intervals are "
            "approximate."
        )
    if values["scale"] > 2 * lifetimes.age.max():
        cautions.append(
            f"The scale and mean life are extrapolated: the greatest age is {_number(lifetimes.age.max())}."
        )
    return cautions
