"""What release 0.1.0 stored opens whole, and its studies resume."""

import json
import lzma
import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

import cbmstudy
from cbmstudy.farm import Farm
from tests.compatibility.stored import ROUNDING, STORED, farm_keys
from tests.support import assert_each_trial_logged_once, mlflow_runs

STUDY = ("farm=mixed80", "evaluator.replications=3", "study.precision=null", "optimizer.trials=8")


def resume(policy, folder, *overrides):
    shutil.copytree(STORED / "studies", folder / "studies")
    result = cbmstudy.run(*STUDY, f"policy={policy}", f"study.name={policy}", *overrides)
    released = pd.read_csv(STORED / "studies" / f"{policy}_trials.csv")
    trials = pd.read_csv(result.folder / "trials.csv")
    pd.testing.assert_frame_equal(trials[released.columns], released, rtol=ROUNDING)
    journal = f"studies/{policy}.journal"
    assert (folder / journal).read_text().startswith((STORED / journal).read_text())
    assert (folder / journal).read_text().count('"figures"') == 8  # the stored trials did not run again


def test_a_half_finished_time_based_study_resumes_to_the_released_trials(tmp_path):
    resume("constant_interval", tmp_path, "tracking=none")


def test_a_half_finished_threshold_study_resumes_and_goes_on_in_its_mlflow_run(tmp_path):
    dump = lzma.decompress((STORED / "mlflow.sql.xz").read_bytes()).decode()
    with closing(sqlite3.connect("mlflow.db")) as database:
        database.executescript(dump.replace("/studies/ml", f"{tmp_path}/ml"))
    assert_each_trial_logged_once(studies=1, trials=4)
    _, (before,), _ = mlflow_runs()
    assert json.loads((STORED / "farm_result.json").read_text())["metrics"].items() <= before.data.metrics.items()

    resume("two_threshold", tmp_path)
    assert_each_trial_logged_once(studies=1, trials=8)
    _, (after,), _ = mlflow_runs()
    assert after.info.run_id == before.info.run_id
    assert before.data.params.items() <= after.data.params.items()


@pytest.mark.parametrize("name", ["farm_result.json", "compare_result.json"])
def test_a_result_opens_whole(name):
    stored, result = json.loads((STORED / name).read_text()), cbmstudy.load_result(STORED / name)
    del stored["format_version"]
    assert {key: getattr(result, key) for key in stored} == stored


def test_a_fitted_farm_keeps_every_estimate():
    keys = farm_keys("fitted")
    farm = Farm(**keys)
    assert list(farm.components) == list(keys["components"])
    for name, values in keys["components"].items():
        assert {key: getattr(farm.components[name], key) for key in values} == values


def test_a_trained_predictor_gives_its_released_predictions():
    folder = STORED / "predictor"
    result = cbmstudy.run(
        "model=prognostics", f"model.trained={folder}", f"model.running={folder}/inspections.csv", "tracking=none"
    )
    released, now = pd.read_csv(folder / "predictions.csv"), pd.read_csv(result.folder / "predictions.csv")
    pd.testing.assert_frame_equal(now[released.columns], released, rtol=1e-9)
