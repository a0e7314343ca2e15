"""`model=spares`: how many spare parts to hold, given the age and condition of those in service."""

from pathlib import Path

import numpy as np

from cbmstudy import Dimension, Evaluation, Model, Outcome, Params, Report
from cbmstudy_spares.age_records import age_records
from cbmstudy_spares.demand import Demand
from cbmstudy_spares.estimation import estimate
from cbmstudy_spares.records import Records
from cbmstudy_spares.report import Forecast, add_estimate, add_forecast
from cbmstudy_spares.running_units import running_units
from cbmstudy_spares.scada_records import scada_records
from cbmstudy_spares.settings import SparesSettings
from cbmstudy_spares.start_stop import read_start_stop

_EXAMPLE = Path(__file__).parent / "examples" / "synthetic_start_stop.csv"
_USUAL_SERVICE_LEVEL = 0.95


class SparesModel(Model[SparesSettings]):
    """Spare-part demand and stock from a proportional hazards model of SCADA exceedances."""

    schema = SparesSettings

    def __init__(self, settings: SparesSettings) -> None:
        super().__init__(settings)
        self._records = _records(settings)
        self._estimate = estimate(settings, self._records.spells)
        holding, shortage = settings.holding_cost, settings.shortage_cost
        self._costs = (holding, shortage) if holding and shortage else None
        self._service_level = settings.service_level or (0.0 if self._costs else _USUAL_SERVICE_LEVEL)
        # Without costs, the aim is the least stock left over that meets the service level.
        self.objective = "expected_cost" if self._costs else "expected_surplus"
        self._forecast = self._forecast_demand()

    def data_files(self) -> dict[str, Path]:
        return self.settings.data_files()

    def search_space(self) -> list[Dimension]:
        demand = self._forecast.demand
        value = self.settings.stock if demand.units else self.settings.stock or 0
        return [Dimension("stock", 0, demand.units, integer=True, value=value, start=round(demand.mean), unit="parts")]

    def exact_optimum(self) -> Params:
        return {"stock": self._best_stock(self._forecast.demand)}

    def evaluate(self, params: Params, seed: int, effort: int = 1) -> Evaluation:
        demand, stock = self._forecast.demand, int(params["stock"])
        metrics = {
            "expected_demand": demand.mean,
            "service_level": demand.service_level(stock),
            "expected_surplus": demand.surplus(stock),
            "expected_shortage": demand.shortage(stock),
        }
        if self._costs:
            metrics["expected_cost"] = demand.cost(stock, *self._costs)
        # The chance of a stock-out is flat far below the mean, where the expected shortage still points the way.
        missed = metrics["service_level"] < self._service_level
        return Evaluation(metrics, shortfall=1 + metrics["expected_shortage"] if missed else 0.0)

    def report(self, outcome: Outcome) -> Report:
        records = self._records
        report = Report("", warnings=[*records.warnings, *self._estimate.warnings], assumptions=list(records.notes))
        report.warnings += _idle_options(self.settings)
        stocks = int(outcome.params["stock"]), self._best_stock(self._forecast.blind_demand)
        add_forecast(report, self._forecast, self._estimate, *stocks, self._service_level, self._costs)
        add_estimate(report, self._estimate, self._forecast)
        report.metrics |= records.metrics
        report.tables |= records.tables
        return report

    def _best_stock(self, demand: Demand) -> int:
        return max(demand.stock_for(self._service_level), demand.cheapest_stock(*self._costs) if self._costs else 0)

    def _forecast_demand(self) -> Forecast:
        settings, hazard = self.settings, self._estimate.hazard
        units = running_units(settings, self._records, list(hazard.coefficients))
        blind = self._estimate.blind.failure_probability(units.ages, units.condition, settings.lead_time)
        informed = hazard.failure_probability(units.ages, units.condition, settings.lead_time)
        informed = np.where(np.isnan(informed), blind, informed)
        count = Demand.binomial if settings.demand == "binomial" else Demand.poisson_binomial
        return Forecast(units, informed, blind, count(informed), count(blind), settings.lead_time, self._records.unit)


def _records(settings: SparesSettings) -> Records:
    if settings.scada:
        return scada_records(settings)
    if settings.replacements:
        return age_records(settings.replacements, settings)
    if settings.data:
        return read_start_stop(settings.data, settings)
    if settings.shape:
        return Records(unit=settings.time_unit or "weeks")
    records = read_start_stop(_EXAMPLE, settings)
    records.notes = ["The example is a synthetic farm; model.data=FILE, or model.scada=FOLDER, reads yours."]
    return records


def _idle_options(settings: SparesSettings) -> list[str]:
    idle = []
    if not settings.replacements:
        keys = ("replacement_columns", "renewal_values", "cancelled_values", "items", "where", "exclude")
        idle += settings.without_effect(keys, "without model.replacements")
    if settings.scada or not settings.replacements:
        idle += settings.without_effect(
            ("start", "systems", "turbine_type"), "here: it is for model.replacements alone"
        )
    if not settings.scada:
        idle += settings.without_effect(("counting", "min_coverage", "max_gap"), "without model.scada")
    if not settings.fleet:
        idle += settings.without_effect(("fleet_columns",), "without model.fleet")
    if settings.shape or settings.coefficients:
        idle += settings.without_effect(("select", "covariate_sets"), "with given coefficients")
    return idle
