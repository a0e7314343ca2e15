from pathlib import Path

import pandas as pd
import pytest
import yaml

import cbmstudy
from cbmstudy import InputError, examples

QUICK = ("model=prognostics", "tracking=none", "model.folds=2", "model.network.iterations=40")
INSPECTIONS = examples.FOLDER / "inspections.csv"


def gearboxes():
    return pd.read_csv(examples.FOLDER / "histories.csv", comment="#").query("Component == 'gearbox'")


def prognostics(frame, *overrides):
    frame.to_csv("histories.csv", index=False)
    return cbmstudy.run(*QUICK, "model.data=histories.csv", *overrides, output_dir="net")


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chain")
    cbmstudy.run("model=weibull", "tracking=none", output_dir=folder / "fit")
    return cbmstudy.run(*QUICK, f"model.extend={folder / 'fit'}", output_dir=folder / "net")


def test_c_mapss_meets_its_targets_and_beats_age_alone(shared_data):
    files = {"data": "train", "running": "test", "remaining_life": "RUL"}
    paths = [f"model.{key}={shared_data / 'run-to-failure' / name}_FD001.txt" for key, name in files.items()]
    metrics = cbmstudy.run("model=prognostics", "tracking=none", "model.folds=2", *paths).metrics
    assert metrics["test_error_sd"] <= 0.065 < metrics["baseline_test_error_sd"]
    assert metrics["test_rul_rmse"] <= 24 < metrics["baseline_test_rul_rmse"]
    assert 0.85 <= metrics["test_coverage_all_inspections"] <= 0.95
    assert metrics["test_coverage"] == pytest.approx(0.9, abs=3 * (0.9 * 0.1 / 100) ** 0.5)


def test_the_farm_file_joins_both_estimates(example):
    gearbox = yaml.safe_load((example.folder / "farm/fitted.yaml").read_text())["components"]["gearbox"]
    fit = cbmstudy.load_result(example.folder.parent / "fit")
    assert gearbox["scale"] == pytest.approx(fit.metrics["scale.gearbox"])
    for key in ("prediction_sd", "early_prediction_sd", "error_persistence"):
        assert gearbox[key] == pytest.approx(example.metrics[f"{key}.gearbox"])
    assert example.metrics["error_sd.gearbox"] < gearbox["prediction_sd"] < gearbox["early_prediction_sd"]
    assert gearbox["prediction_sd"] < example.metrics["baseline_prediction_sd.gearbox"]
    assert 0.05 < gearbox["uncertainty"]["prediction_sd"] < 0.4


def test_a_saved_model_predicts_the_same_without_training(example):
    again = cbmstudy.run(
        "model=prognostics", "tracking=none", f"model.trained={example.folder}", f"model.running={INSPECTIONS}"
    )
    assert (again.folder / "predictions.csv").read_text() == (example.folder / "predictions.csv").read_text()


def test_deciding_from_measurements_uses_the_same_lives_as_the_predictions(example):
    def lives(*overrides):
        result = cbmstudy.run("model=decide", "tracking=none", "model.d1=0.05", "model.d2=1e-6", *overrides)
        return {(row["turbine"], row["component"]): row["predicted_life"] for row in result.details["parts"]}

    measured = lives(f"model.data={INSPECTIONS}", f"model.trained={example.folder}")
    assert len(measured) == 20
    assert measured == pytest.approx(lives(f"model.data={example.folder / 'predictions.csv'}"))


def test_order_and_columns_that_give_the_answer_away_change_nothing():
    frame = gearboxes()
    plain = prognostics(frame)
    leaky = frame.assign(RUL=frame["End age (days)"] - frame["Age (days)"]).sample(frac=1, random_state=0).iloc[:, ::-1]
    assert prognostics(leaky).metrics == pytest.approx(plain.metrics)
    assert len(pd.read_csv("net/predictions.csv")) == plain.metrics["suspensions.gearbox"] > 0
    assert {"scale", "shape"} <= set(yaml.safe_load(Path("net/farm/fitted.yaml").read_text())["components"]["gearbox"])


def test_measurements_far_outside_the_training_data_are_flagged(example):
    Path("now.csv").write_text("unit,component,age (h),vibration (mm/s),temperature\nG1,gearbox,24000,90,60\n")
    result = cbmstudy.run(
        "model=prognostics", "tracking=none", f"model.trained={example.folder}", "model.running=now.csv"
    )
    assert "G1 (Vibration (mm/s))" in result.warnings[0]
    assert pd.read_csv(result.folder / "predictions.csv")["age (days)"][0] == 1000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.assign(Status="Suspended"), "Only 0 of"),
        (lambda frame: frame.drop(columns="End age (days)").groupby("Unit").tail(1), "between being new and failing"),
        (lambda frame: pd.concat([frame, frame.head(1)]), "repeats an age"),
        (lambda frame: frame.drop(columns="Unit"), "model.columns.unit"),
        (lambda frame: frame.filter(regex="Unit|Age|Status"), "0 columns of measurements"),
        (lambda frame: frame.assign(Status=["Failed"] + ["Running"] * (len(frame) - 1)), "last row does not"),
        (lambda frame: frame.assign(**{"End age (days)": 200}), "below the age"),
    ],
)
def test_bad_histories_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        prognostics(change(gearboxes()))
