"""The same farm with predictions of another quality."""

from typing import Any

from cbmstudy.contract import Outcome, Report
from cbmstudy.farm import Farm, Simulation
from cbmstudy.farm.intervals import saving
from cbmstudy.farm.wording import amount, saving_text
from cbmstudy.models.farm.settings import FarmSettings

_USUAL_PERSISTENCE = 0.7


def with_predictions(farm: Farm, **keys: Any) -> Farm:
    """Set these keys for every monitored component."""
    values = farm.model_dump(exclude_unset=True)
    for name, kind in farm.given_types.items():
        components = (values["turbine_types"][name] if farm.turbine_types else values)["components"]
        for part, component in kind.components.items():
            if component.is_monitored:
                components[part].update(keys)
    return Farm.model_validate(values)


def add_cost_if_errors_persist(report: Report, settings: FarmSettings, outcome: Outcome) -> None:
    """Averaging a part's predictions pays most where their errors are independent."""
    farm, policy, simulation = settings.farm, settings.policy, settings.evaluator
    if policy.reads_predictions != "combined" or not isinstance(simulation, Simulation):
        return
    if not policy.uses_monitoring(farm) or any(component.error_persistence for component in farm.all_components):
        return
    assumed = outcome.evaluation
    if settings.average_over_inputs:
        assumed = simulation.evaluate(farm, policy, outcome.seed, outcome.effort)
    truth = with_predictions(farm, error_persistence=_USUAL_PERSISTENCE)
    persistent = simulation.evaluate(farm, policy, outcome.seed, outcome.effort, truth=truth)
    cost = report.metrics["cost_rate_if_errors_persist"] = persistent.metrics["cost_rate"]
    report.units["cost_rate_if_errors_persist"] = farm.rate_unit
    change = saving_text(saving(persistent, assumed), cost, farm.rate_unit)
    sentence = (
        f"If prediction errors in fact persist (error_persistence = {_USUAL_PERSISTENCE}, where the farm assumes 0), "
        f"these settings cost {amount(cost)} {farm.rate_unit}: {change}."
    )
    report.lines.append(sentence)
    if report.overview:
        report.overview.append(sentence)
