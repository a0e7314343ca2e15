"""What the prognostics analysis adds to its report."""

from typing import Any

import pandas as pd

from cbmstudy.contract import Report
from cbmstudy.models.prognostics.figures import forecast_figure, validation_figure
from cbmstudy.models.prognostics.predictions import prediction_table, score, true_lives
from cbmstudy.models.prognostics.training import Trained
from cbmstudy.models.weibull.farm_file import FarmFile
from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.predictor import PREDICTOR_FILE, Predictor, dump_predictors
from cbmstudy.tables import Table

_MOST_PLOTS = 12


def _suffixed(values: dict[str, Any], component: str, prefix: str = "") -> dict[str, Any]:
    return {f"{prefix}{key}{'.' * bool(component)}{component}": value for key, value in values.items()}


def add_training(report: Report, trained: dict[str, Trained], farm_file: FarmFile) -> None:
    rows = []
    for name, item in trained.items():
        report.metrics |= _suffixed(item.metrics, name)
        report.warnings += [f"{name}: {caution}" if name else caution for caution in item.cautions]
        error, failed = item.error, item.histories.failed
        persistence = "{:.2f} [{:.2f} to {:.2f}]".format(error.persistence or 0, *error.persistence_interval)
        rows.append(
            {
                "component": farm_file.name_of(name),
                "failed": int(failed.sum()),
                "suspended": int((~failed).sum()),
                "error mean": f"{error.mean:+.3f}",
                "error sd": "{:.3f} [{:.3f} to {:.3f}]".format(error.sd, *error.sd_interval),
                "sd from age alone": f"{item.age_only.error_sd:.3f}",
                "persistence": None if error.persistence is None else persistence,
            }
        )
    deviations = ", ".join(f"{item.error.sd:.3f}{f' ({name})' * bool(name)}" for name, item in trained.items())
    report.headline = f"On units left out of training, the life-percentage error has sd {deviations}."
    report.lines.append("Persistence is the share of the error's variance between units. Brackets hold 95% intervals.")
    report.tables["errors"] = pd.DataFrame(rows)
    report.printed.append("errors")
    report.figures["validation"] = validation_figure(dict(list(trained.items())[:_MOST_PLOTS]))
    named = bool(farm_file.component or farm_file.base)
    stored = {farm_file.name_of(name) if named else name: item.predictor for name, item in trained.items()}
    report.files[PREDICTOR_FILE] = dump_predictors(stored)
    report.details["measurements"] = {name: item.predictor.measurements for name, item in trained.items()}


def add_predictions(report: Report, units: dict[str, tuple[Predictor, Histories]]) -> None:
    tables = []
    for name, (predictor, running) in units.items():
        if len(running.end):
            tables.append(prediction_table(predictor, running))
            if name:
                tables[-1].insert(1, "component", name)
            report.warnings += [f"{name}: {text}" if name else text for text in predictor.warnings_for(running)]
    if not tables:
        return
    table = pd.concat(tables, ignore_index=True)
    table = table.iloc[(table["failure_age_p50"] - table["age"]).argsort(kind="stable")]
    unit = next(iter(units.values()))[0].time_unit
    report.figures["failure_times"] = forecast_figure(table, unit)
    # With the unit in their names, model=decide reads these columns as they are.
    times = [name for name in table if name.endswith(("age", "life", "sd")) or name.startswith("failure")]
    headers = {name: f"{name} ({unit})" for name in times if unit} | {"life_percentage": "life_percentage (%)"}
    report.tables["predictions"] = table.rename(columns=headers)
    report.assumptions.append(
        "A failure time is normal, with the error sd times the predicted life as its deviation, as in Tian et al. "
        "(2011). That holds near the end of life; for young units the interval is too narrow."
    )
    first = table.iloc[0]
    nearest = " ".join(first[column] for column in ("unit", "component") if column in first)
    left = f"{first['failure_age_p50'] - first['age']:,.4g} {unit or ''}".strip()
    sentence = f"Of {len(table):,} units in predictions.csv, {nearest} is nearest to failure: a median of {left} to go."
    report.lines += [sentence] * bool(report.headline)
    report.headline = report.headline or sentence


def add_score(
    report: Report, name: str, running: Histories, truth: Table, predictor: Predictor, age_only: Predictor | None
) -> None:
    lives = true_lives(truth, running, predictor.time_unit)
    for prefix, label, rival in (("test_", "the network", predictor), ("baseline_test_", "age alone", age_only)):
        if rival is not None:
            scores = score(rival, running, lives)
            report.metrics |= _suffixed(scores, name, prefix)
            report.lines.append(
                f"Against the true lives{f' of {name}' * bool(name)}, {label} has error sd {scores['error_sd']:.4f} "
                f"and remaining-life RMSE {scores['rul_rmse']:.4g}; its 90% intervals hold {scores['coverage']:.0%}."
            )
