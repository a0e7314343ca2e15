"""The prognostics analysis: train or load, predict, and report."""

from typing import Any

from pydantic import Field, field_validator

from cbmstudy import examples
from cbmstudy.contract import Model, Outcome, Report
from cbmstudy.errors import InputError
from cbmstudy.models.prognostics.predictions import read_truth
from cbmstudy.models.prognostics.report import add_predictions, add_score, add_training
from cbmstudy.models.prognostics.training import Trained, train
from cbmstudy.reliability.farm_file import Estimate, EstimateSettings, FarmEstimates, pick_component
from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.history_records import (
    build_histories,
    by_component,
    choose_measurements,
    find_measurements,
    read_inspections,
)
from cbmstudy.reliability.network import Training
from cbmstudy.reliability.predictor import Predictor, load_predictors, predictor_for
from cbmstudy.reliability.records import age_unit
from cbmstudy.tables import Table

MOST_COMPONENTS = 50


class PrognosticsSettings(EstimateSettings):
    measurements: tuple[str, ...] | None = Field(None, min_length=1)
    running: str | None = None
    remaining_life: str | None = None
    trained: str | None = None
    folds: int = Field(5, ge=2, le=100)
    network: Training = Training()

    @field_validator("measurements", mode="before")
    @classmethod
    def _accept_one_name(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | int) else value


class PrognosticsModel(Model[PrognosticsSettings]):
    """Train Tian's life-percentage network, measure its error by cross-validation, and predict failure times."""

    schema = PrognosticsSettings
    objective = "error_sd"

    def report(self, outcome: Outcome) -> Report:
        settings, report = self.settings, Report("")
        running_path = settings.running or (settings.data if settings.trained else None)
        if settings.trained and (running_path is None or (settings.running and settings.data) or settings.extend):
            raise InputError(
                "model.trained predicts without training. Give model.running=FILE, and no model.data or model.extend."
            )
        if settings.remaining_life and running_path is None:
            raise InputError("model.remaining_life scores predictions, so it needs model.running=FILE too.")
        if settings.data is None and not settings.trained:
            report.assumptions.append(examples.EXAMPLE_NOTE)
            running_path = running_path or str(examples.FOLDER / "inspections.csv")
        running = read_inspections(running_path, settings) if running_path else None
        truth = read_truth(settings.remaining_life, settings) if settings.remaining_life else None
        tables = [table for table in (running, truth) if table is not None]

        if settings.trained:
            trained, predictors = {}, load_predictors(settings.trained)
        else:
            farm_file = FarmEstimates(settings)
            tables.insert(0, read_inspections(settings.data or examples.FOLDER / "histories.csv", settings))
            trained = self._train(tables[0], farm_file, outcome.seed, report)
            predictors = {name: item.predictor for name, item in trained.items()}
            add_training(report, trained, farm_file)
        if running is not None:
            units = self._running_units(running, predictors)
        else:
            units = {name: (name, item.histories.only(~item.histories.failed)) for name, item in trained.items()}
        add_predictions(report, {name: (predictors[key], histories) for name, (key, histories) in units.items()})
        if running is None and "predictions" in report.tables:
            report.lines.append("Those are the suspended units of model.data; model.running=FILE predicts others.")
        if truth is not None:
            for name, (key, histories) in units.items():
                add_score(report, name, histories, truth, predictors[key], trained[key].age_only if trained else None)

        report.lines += dict.fromkeys(note for table in tables for note in table.notes)
        report.warnings[:0] = [warning for table in tables for warning in table.warnings]
        if trained:
            unit = next(iter(predictors.values())).time_unit
            turbines = len(set(tables[0].labels("turbine"))) if tables[0].has("turbine") else None
            estimates = {name: _estimate(item) for name, item in trained.items()}
            farm_file.add_to(report, estimates, unit, turbines, outcome.folder)
        return report

    def _train(self, table: Table, farm_file: FarmEstimates, seed: int, report: Report) -> dict[str, Trained]:
        settings = self.settings
        groups = pick_component(by_component(table), settings.component)
        if len(groups) > MOST_COMPONENTS:
            raise InputError(
                f"{table.path} names {len(groups):,} components, and the limit is {MOST_COMPONENTS}. If that column "
                "names single parts, pass it as model.columns.unit; otherwise choose one with model.component."
            )
        unit = settings.time_unit or age_unit(table, "age")
        histories = {}
        for name, rows in groups.items():
            farm_file.name_of(name)
            histories[name] = build_histories(rows, choose_measurements(rows, settings.measurements), unit, ended=True)
        trained, refusals = {}, []
        for name, units in histories.items():
            try:
                trained[name] = train(units, unit, settings.network, settings.folds, seed)
            except InputError as error:
                refusals.append(f"{name or table.path}: {error}")
        if not trained:
            raise InputError("\n".join(refusals[:5]))
        report.warnings += refusals
        return trained

    def _running_units(self, table: Table, predictors: dict[str, Predictor]) -> dict[str, tuple[str, Histories]]:
        """Return, for each component of the table, its predictor's name and the units that have not failed."""
        units = {}
        for name, rows in pick_component(by_component(table), self.settings.component).items():
            key = predictor_for(name or self.settings.component or "", predictors)
            if key is None:
                table.warnings.append(f"{table.path.name}: No network is trained for {name or 'these units'}.")
                continue
            predictor = predictors[key]
            histories = build_histories(
                rows, find_measurements(rows, predictor.measurements), predictor.time_unit, False
            )
            if histories.failed.any():
                table.notes.append(
                    f"{table.path.name}: {histories.failed.sum()} units have failed, and get no prediction."
                )
            units[name] = key, histories.only(~histories.failed)
        if not any(len(histories.end) for _, histories in units.values()):
            raise InputError(
                f"{table.path} has no running unit of a trained component ({', '.join(predictors) or 'unnamed'}). "
                "Check its component and status columns, or choose a network with model.component."
            )
        return units


def _estimate(trained: Trained) -> Estimate:
    predictor = trained.predictor
    values = {
        "prediction_sd": predictor.error_sd,
        "early_prediction_sd": predictor.early_error_sd,
        "error_persistence": predictor.error_persistence,
        "uncertainty": {"prediction_sd": trained.life_error.late.log_sd_error},
    }
    known = {key: value for key, value in values.items() if value is not None}
    return Estimate(known, {"scale": predictor.scale, "shape": predictor.shape})
