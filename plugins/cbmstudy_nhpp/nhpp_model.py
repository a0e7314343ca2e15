"""`model=nhpp`: is a repairable system getting worse, what comes next, and when is an overhaul cheapest?"""

import math
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cbmstudy import Dimension, Evaluation, InputError, Model, Outcome, Params, Positive, Report
from cbmstudy.reliability import EstimateSettings, FarmEstimates, ObservationSettings
from cbmstudy_nhpp.clock import Form, read_clock
from cbmstudy_nhpp.event_log import LogSettings, read_log
from cbmstudy_nhpp.farm_output import add_farm
from cbmstudy_nhpp.fit import fit_power_law
from cbmstudy_nhpp.fleet_log import read_fleet
from cbmstudy_nhpp.history import History
from cbmstudy_nhpp.nhpp_report import Findings, add_fit, add_forecast, add_overhaul
from cbmstudy_nhpp.power_law import PowerLaw

_EXAMPLE = Path(__file__).parent / "examples" / "failure_gaps.csv"
_EXAMPLE_HORIZON, _EXAMPLE_COSTS = 125.0, (20_000.0, 4_000.0)


class NhppSettings(LogSettings, EstimateSettings):
    times: Form | None = None
    horizon: Positive | None = None
    laplace: Literal["standard", "paper"] = "standard"
    bias_correction: bool = False
    shape: Annotated[float, Field(ge=0.01, le=200)] | None = None
    scale: Annotated[float, Field(gt=1e-30, le=1e30)] | None = None
    overhaul_cost: Positive | None = None
    repair_cost: Positive | None = None
    overhaul_interval: Positive | None = None

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        if (self.shape is None) != (self.scale is None):
            raise ValueError("model.shape and model.scale go together. Give both, or neither.")
        if self.shape and self.data:
            raise ValueError("model.data would be fitted, but model.shape and model.scale are given. Keep one of them.")
        if self.shape and (isinstance(self.end, str) or (self.end or 0) < 0):
            raise ValueError("model.end: with model.shape and model.scale, give the present age, 0 or more.")
        costs = [self.overhaul_cost, self.repair_cost]
        if (self.data or self.shape) and not all(costs) and (any(costs) or self.overhaul_interval):
            raise ValueError("model.overhaul_cost and model.repair_cost are both needed to price overhauls. Give both.")
        return self


class NhppModel(Model[NhppSettings]):
    """Trend test, power-law fit, forecast and overhaul interval of repairable systems."""

    schema = NhppSettings

    def __init__(self, settings: NhppSettings) -> None:
        super().__init__(settings)
        self._is_example = settings.data is None and settings.shape is None
        self._farm = FarmEstimates(settings)
        self._findings = self._given() if settings.shape else self._fitted()
        overhaul, repair = _EXAMPLE_COSTS if self._is_example else (0.0, 0.0)
        self._costs = settings.overhaul_cost or overhaul, settings.repair_cost or repair

    def data_files(self) -> dict[str, Path]:
        return self.settings.data_files()

    def search_space(self) -> list[Dimension]:
        if not all(self._costs):
            return []
        scale, best = self._findings.process.scale, self._findings.process.best_overhaul_interval(*self._costs)
        # Where no interval can win, a search would only run into its upper bound.
        value = self.settings.overhaul_interval or (math.inf if math.isinf(best) else None)
        unit = self._findings.unit
        return [Dimension("overhaul_interval", scale / 1e4, scale * 1e4, log=True, value=value, start=scale, unit=unit)]

    def exact_optimum(self) -> Params:
        return {"overhaul_interval": self._findings.process.best_overhaul_interval(*self._costs)}

    def evaluate(self, params: Params, seed: int, effort: int = 1) -> Evaluation:
        if "overhaul_interval" not in params:
            return Evaluation()
        rate = self._findings.process.overhaul_cost_rate(params["overhaul_interval"] or math.inf, *self._costs)
        return Evaluation({"cost_rate": float(rate)})

    def report(self, outcome: Outcome) -> Report:
        findings, settings = self._findings, self.settings
        report = Report("", assumptions=list(findings.notes), warnings=list(findings.warnings))
        add_fit(report, findings, paper_laplace=settings.laplace == "paper")
        add_forecast(report, findings)
        if "overhaul_interval" in outcome.params:
            interval = outcome.params["overhaul_interval"] or math.inf
            add_overhaul(report, findings, interval, *self._costs)
        else:
            report.lines.append("For the cheapest overhaul interval, give model.overhaul_cost and model.repair_cost.")
        if settings.data:
            add_farm(report, self._farm, findings, outcome.folder)
        else:
            report.warnings += settings.without_effect(("extend", "operating_share"), "without model.data")
        if self._is_example:
            report.assumptions.insert(0, "The example is Table 5 of Condori Yucra et al.; model.data=FILE reads yours.")
            if not (settings.overhaul_cost and settings.repair_cost):
                report.assumptions.append(
                    "The paper has no costs, so those not set with model.overhaul_cost and model.repair_cost are "
                    "illustrative."
                )
        return report

    def _given(self) -> Findings:
        settings = self.settings
        assert settings.shape and settings.scale
        age = float(settings.end or 0)
        fleet = [History(str(number + 1), np.empty(0), age) for number in range(settings.systems or 1)]
        notes = [f"{len(fleet)} system(s) of age {age:g}; model.systems and model.end change that."]
        process, horizon = PowerLaw(settings.shape, settings.scale), settings.horizon or settings.scale
        keys = sorted({*ObservationSettings.model_fields, "times", "laplace", "bias_correction"} - {"end", "systems"})
        idle = settings.without_effect(keys, "with model.shape and model.scale in place of data")
        return Findings(fleet, process, None, horizon, settings.time_unit or "", settings.confidence, notes, idle)

    def _fitted(self) -> Findings:
        settings = self.settings
        log = read_log(settings.data or _EXAMPLE, settings)
        clock = read_clock(log, settings, settings.time_unit, settings.times)
        observed, table, dated = read_fleet(clock, clock.log.counts(), settings), log.table, clock.closes is not None
        if dated and settings.operating_share:
            raise InputError(
                f"model.operating_share: {table.path} has dates, so its ages are in calendar time. Remove it."
            )
        fleet = observed.fleet
        try:
            fit = fit_power_law(fleet, settings.confidence, settings.bias_correction)
        except InputError as error:
            raise InputError("\n".join([str(error), *table.notes, *table.warnings])) from None
        usual = _EXAMPLE_HORIZON if self._is_example else float(f"{max(system.end for system in fleet) / 10:.1g}")
        notes = [] if self._is_example else table.notes
        if settings.bias_correction:
            notes.append("The shape is corrected for bias, and the scale and forecasts follow from it.")
        horizon, unit = settings.horizon or usual, clock.unit or ""
        return Findings(
            fleet,
            fit.process,
            fit,
            horizon,
            unit,
            settings.confidence,
            notes,
            table.warnings,
            any(log.turbine),
            observed.events,
            dated,
        )
