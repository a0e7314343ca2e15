"""What the prognostics analysis adds to its report."""

from typing import Any

import pandas as pd

from cbmstudy.contract import Report
from cbmstudy.models.prognostics.figures import forecast_figure, validation_figure
from cbmstudy.models.prognostics.predictions import prediction_table, score, true_lives
from cbmstudy.models.prognostics.training import Trained
from cbmstudy.reliability.farm_file import FarmEstimates
from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.predictor import PREDICTOR_FILE, Predictor, dump_predictors
from cbmstudy.rounding import significant
from cbmstudy.tables import Table

_MOST_PLOTS = 12


def _suffixed(values: dict[str, Any], component: str, prefix: str = "") -> dict[str, Any]:
    return {f"{prefix}{key}.{component}" if component else f"{prefix}{key}": value for key, value in values.items()}


def add_training(report: Report, trained: dict[str, Trained], farm_file: FarmEstimates) -> None:
    rows = []
    for name, item in trained.items():
        report.metrics |= _suffixed(item.metrics, name)
        report.warnings += [f"{name}: {caution}" if name else caution for caution in item.cautions]
        error, early_sd, failed = item.life_error.late, item.life_error.early_sd, item.histories.failed
        persistence = "{:.2f} [{:.2f} to {:.2f}]".format(error.persistence or 0, *error.persistence_interval)
        rows.append(
            {
                "component": farm_file.name_of(name),
                "failed": int(failed.sum()),
                "suspended": int((~failed).sum()),
                "prediction sd": "{:.3f} [{:.3f} to {:.3f}]".format(error.sd, *error.sd_interval),
                "early prediction sd": None if early_sd is None else f"{early_sd:.3f}",
                "persistence": None if error.persistence is None else persistence,
                "error mean": f"{item.error.mean:+.3f}",
                "error sd": "{:.3f} [{:.3f} to {:.3f}]".format(item.error.sd, *item.error.sd_interval),
                "sd from age alone": f"{item.age_only.percentage_sd:.3f}",
            }
        )
    deviations = ", ".join(
        f"{item.predictor.error_sd:.0%} ({name})" if name else f"{item.predictor.error_sd:.0%}"
        for name, item in trained.items()
    )
    report.headline = f"On units left out of training, a life that is predicted near its end is off by {deviations}."
    report.lines += [
        "That is the farm's prediction sd; the early one holds until half the mean life. Persistence is the share of "
        "its variance between units.",
        "The last three columns are errors of the share of life used. Brackets hold 95% intervals.",
    ]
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
    if all(predictor.spread for predictor, _ in units.values()):
        report.assumptions.append(
            "The failure-time intervals follow the errors on units left out of training, at the same stage of life. "
            "They hold for units that wear as those did."
        )
    first = table.iloc[0]
    nearest = " ".join(first[column] for column in ("unit", "component") if column in first)
    left = f"{significant(first['failure_age_p50'] - first['age'], 2)} {unit or ''}".strip()
    sentence = f"Of {len(table):,} units in predictions.csv, {nearest} is nearest to failure: a median of {left} to go."
    if report.headline:
        report.lines.append(sentence)
    else:
        report.headline = sentence


def add_score(
    report: Report, name: str, running: Histories, truth: Table, predictor: Predictor, age_only: Predictor | None
) -> None:
    lives = true_lives(truth, running, predictor.time_unit)
    whose = f" of {name}" if name else ""
    for prefix, label, rival in (("test_", "the network", predictor), ("baseline_test_", "age alone", age_only)):
        if rival is not None:
            scores = score(rival, running, lives)
            report.metrics |= _suffixed(scores, name, prefix)
            report.lines.append(
                f"Against the true lives{whose}, {label} has error sd {scores['error_sd']:.3f} "
                f"and remaining-life RMSE {scores['rul_rmse']:,.4g}; its 90% intervals hold {scores['coverage']:.0%}."
            )
