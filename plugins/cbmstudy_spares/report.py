"""The words, metrics and tables of `model=spares`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmstudy import Notice, Report, significant
from cbmstudy_spares.cox import CoxFit
from cbmstudy_spares.demand import Demand
from cbmstudy_spares.estimation import Estimate
from cbmstudy_spares.figures import demand_figure, hazard_figure, schoenfeld_figure
from cbmstudy_spares.records import RunningUnits, listed
from cbmstudy_spares.schoenfeld import schoenfeld
from cbmstudy_spares.spells import Spells

_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Forecast:
    """Each unit's chance of failing within the lead time, and the demand; `blind` figures ignore condition."""

    units: RunningUnits
    chances: np.ndarray
    blind_chances: np.ndarray
    demand: Demand
    blind_demand: Demand
    lead_time: float
    time_unit: str | None

    @property
    def period(self) -> str:
        return f"{self.lead_time:g} {self.time_unit or 'time units'}"


def add_forecast(
    report: Report,
    forecast: Forecast,
    estimate: Estimate,
    stock: int,
    blind_stock: int,
    service_level: float,
    costs: tuple[float, float] | None,
) -> None:
    demand, blind, units = forecast.demand, forecast.blind_demand, forecast.units
    parts = "1 part" if stock == 1 else f"{stock:,} parts"
    running = "1 running unit" if demand.units == 1 else f"{demand.units:,} running units"
    report.headline = (
        f"Stock {parts}: {running} will need {_parts(demand.mean)} on average within {forecast.period}, and this stock "
        f"suffices with probability {demand.service_level(stock):.1%}."
    )
    if costs:
        report.lines.append(f"Parts left over and parts lacking cost {demand.cost(stock, *costs):,.6g} on average.")
    if estimate.hazard.coefficients:
        report.lines.append(
            f"Ignoring condition, the demand would be put at {_parts(blind.mean)} and the stock at {blind_stock:,}, "
            f"which then suffices with probability {demand.service_level(blind_stock):.1%}."
        )
    report.metrics |= {
        "expected_demand_ignoring_condition": blind.mean,
        "stock_ignoring_condition": blind_stock,
        "failure_probability": demand.mean / demand.units if demand.units else None,
        "running_units": demand.units,
    }
    counts = ("expected_demand", "expected_surplus", "expected_shortage", "stock")
    report.units |= {name + suffix: "parts" for name in counts for suffix in ("", "_ignoring_condition")}
    target = f" and the service level {100 * service_level:g}%" if service_level else ""
    report.assumptions.append(
        f"The lead time is {forecast.period}{target}. "
        "Units keep their condition and fail independently, once at most; the hazard is taken as exact."
    )
    _caution(report, forecast, estimate)
    if demand.service_level(stock) < service_level:
        report.warnings.append(
            Notice(
                f"This stock misses the service level, which needs {demand.stock_for(service_level)}.", "limit_missed"
            )
        )
    age = "running age" if "age" in units.condition else "age"
    header = f"{age} ({forecast.time_unit})" if forecast.time_unit else age
    table = pd.DataFrame({"unit": units.names, header: units.ages})
    chances = {"failure_probability": forecast.chances, "ignoring_condition": forecast.blind_chances}
    table = pd.concat([table, units.condition, pd.DataFrame(chances)], axis=1)
    report.tables["units"] = table.iloc[np.argsort(-forecast.chances, kind="stable")]
    report.tables["demand"] = pd.DataFrame(
        {
            "parts": range(demand.units + 1),
            "probability": demand.probabilities,
            "service_level": demand.service_levels,
            "probability_ignoring_condition": blind.probabilities,
        }
    )
    if costs:
        report.tables["demand"]["expected_cost"] = [demand.cost(parts, *costs) for parts in range(demand.units + 1)]
    report.figures["demand"] = demand_figure(demand, blind, stock, forecast.period)


def add_estimate(report: Report, estimate: Estimate, forecast: Forecast) -> None:
    hazard, spells, unit = estimate.hazard, estimate.spells, forecast.time_unit or "time units"
    source = f"fitted to {spells.failures:,} failures" if spells else "as given"
    report.lines.append(
        f"Weibull baseline {source}: shape {hazard.shape:.3g}, scale {significant(hazard.scale, 3)} {unit}"
        f"{' with all covariates at 0' if hazard.coefficients else ''}."
    )
    report.metrics |= {f"coef.{name}": value for name, value in hazard.coefficients.items()}
    report.metrics |= {"shape": hazard.shape, "scale": hazard.scale, "failures": spells.failures if spells else None}
    report.units["scale"] = unit
    oldest = max(forecast.units.ages.max(initial=0) + forecast.lead_time, spells.stop.max() if spells else 0)
    report.figures["hazard"] = hazard_figure(hazard, estimate.blind, forecast.units.condition.dropna(), oldest, unit)
    if estimate.cox and spells:
        _add_regression(report, estimate.cox, spells, unit)
    if estimate.cox and estimate.sets is not None:
        report.tables["covariate_sets"] = estimate.sets
        if len(estimate.sets) > 1:
            report.printed.append("covariate_sets")
        if (best := estimate.sets["covariates"][0]) != " + ".join(estimate.cox.coefficients.index):
            report.lines.append(
                f"The set with the smallest p-value is {best}; model.select=smallest_p forecasts with it."
            )


def _add_regression(report: Report, cox: CoxFit, spells: Spells, unit: str) -> None:
    residuals = schoenfeld(spells, cox)
    table = cox.table().assign(schoenfeld_p=residuals.p_values.to_numpy())
    for key, column in (("coef_se", "se"), ("coef_p", "p"), ("schoenfeld_p", "schoenfeld_p")):
        report.metrics |= {
            f"{key}.{name}": value for name, value in zip(table["covariate"], table[column], strict=True)
        }
    report.metrics |= {
        "likelihood_ratio": cox.likelihood_ratio,
        "likelihood_ratio_p": cox.p_value,
        "log_likelihood": cox.log_likelihood,
        "schoenfeld_p": residuals.global_p,
    }
    report.details["covariates"] = list(cox.coefficients.index)
    tested = f"; Schoenfeld test p = {residuals.global_p:.2g}" if np.isfinite(residuals.global_p) else ""
    report.lines.append(f"Cox regression: likelihood ratio {cox.likelihood_ratio:.1f}, p = {cox.p_value:.2g}{tested}.")
    if cox.p_value > _SIGNIFICANCE:
        report.warnings.append(
            Notice(
                "Condition has no proven effect on failures; the forecast that ignores it may be as good.",
                "effect_not_proven",
            )
        )
    if residuals.global_p < _SIGNIFICANCE:
        text = (
            f"The effect of {residuals.p_values.idxmin()} seems to change with age, against the model's assumption. "
            "See schoenfeld.png."
        )
        report.warnings.append(Notice(text, "hazards_not_proportional"))
    report.tables["coefficients"] = table
    report.printed.append("coefficients")
    report.tables["schoenfeld_residuals"] = pd.concat(
        [pd.Series(residuals.ages, name="failure age"), residuals.residuals], axis=1
    )
    report.figures["schoenfeld"] = schoenfeld_figure(residuals, cox.coefficients, unit)


def _caution(report: Report, forecast: Forecast, estimate: Estimate) -> None:
    units, names = forecast.units, np.array(forecast.units.names, object)
    if not len(names):
        report.warnings.append(
            Notice(
                "No unit is running, so there is no demand. Name the units in service with model.fleet.",
                "no_running_units",
                "model.fleet",
            )
        )
        return
    if unknown := list(names[units.condition.isna().any(axis=1)]):
        report.warnings.append(
            Notice(f"The present condition of {listed(unknown)} is unknown, and is ignored.", "condition_unknown")
        )
    if estimate.spells is not None:
        seen = estimate.spells.covariates[units.condition.columns]
        if beyond := list(names[((units.condition > seen.max()) | (units.condition < seen.min())).any(axis=1)]):
            report.warnings.append(
                Notice(f"The condition of {listed(beyond)} lies outside all that was fitted.", "beyond_the_data")
            )
    new = np.zeros(len(names))
    # A successor has, on average, half the lead time in which to fail.
    second = np.nansum(
        forecast.chances * estimate.hazard.failure_probability(new, units.condition, forecast.lead_time / 2)
    )
    if second > max(0.5, 0.1 * forecast.demand.mean):
        text = (
            f"If their condition carries over, about {second:,.1f} of the new parts could fail within the same lead "
            "time. The demand leaves those out."
        )
        report.warnings.append(Notice(text, "second_failures"))


def _parts(mean: float) -> str:
    return significant(mean, 2 if mean < 10 else 3)
