import math
import socket
from pathlib import Path

import pandas as pd
import pytest

import cbmstudy
from tests.support import (
    QUICK,
    assert_each_trial_logged_once,
    empty_mlflow_store,
    free_port,
    main_in_process,
    mlflow_runs,
)


def test_a_study_is_a_parent_run_with_a_child_for_each_trial(monkeypatch, tmp_path):
    uri = f"sqlite:///{tmp_path}/elsewhere/runs.db"
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    result = cbmstudy.run(*QUICK, "optimizer.trials=12")
    assert f"cbmstudy ui {result.folder}" in result.summary
    assert_each_trial_logged_once(1, 12, uri)

    client, (parent,), children = mlflow_runs(uri)
    assert result.metrics.items() <= parent.data.metrics.items()
    assert parent.data.params["farm.components.rotor.scale"] == "3000"
    assert float(parent.data.params["d1"]) == result.params["d1"]
    assert parent.data.tags["version.numba"] == result.versions["numba"]
    artifacts = {artifact.path for artifact in client.list_artifacts(parent.info.run_id)}
    assert artifacts == {file.name for file in result.folder.iterdir()} - {"tracking.jsonl"}
    assert {"cost_surface.png", "cost_vs_d1.png", "cost_vs_d2.png", "cost_vs_t_ci.png"} < artifacts
    assert {"cost_vs_simulated_time.png", "search_history.png", "report.html", "result.json"} < artifacts

    trials = pd.read_csv(result.folder / "trials.csv")
    for child in children:
        row = trials.iloc[int(child.info.run_name.split()[1])]
        assert child.data.metrics["cost_rate_se"] == pytest.approx(row["cost_rate_se"])
        assert float(child.data.params["_log10_d2"]) == pytest.approx(math.log10(row["d2"]), abs=1e-4)


def test_names_that_mlflow_refuses_as_keys_are_all_logged(zuo):
    empty_mlflow_store()
    names = ("blade [a]", "blade (a)", "../x=y")
    farm = zuo.model_copy(update={"components": dict.fromkeys(names, zuo.components["rotor"])})
    result = cbmstudy.run("optimizer=none", "policy=run_to_failure", "study.precision=null", farm=farm)
    assert not result.warnings
    assert sum(key.endswith("scale") or ".scale_" in key for key in mlflow_runs()[1][0].data.params) == 3


@pytest.mark.parametrize("server", ["refuses", "never answers"])
def test_a_dead_server_costs_no_result_and_one_command_uploads_later(server):
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", port := free_port()))
        if server == "never answers":
            listener.listen()
        timeout = 60 if server == "refuses" else 8
        uri = f"tracking.uri=http://127.0.0.1:{port}"
        result = cbmstudy.run(*QUICK, "optimizer.trials=3", uri, f"tracking.timeout={timeout}", output_dir="run")
    assert f"cbmstudy upload {Path('run').resolve()}" in cbmstudy.load_result("run").warnings[-1]
    assert result.metrics["cost_rate"] > 0

    assert main_in_process("upload", ".", "--uri", f"sqlite:///{empty_mlflow_store()}") == 0
    assert_each_trial_logged_once(studies=1, trials=3)


def test_a_store_that_is_deleted_between_two_calls_is_made_anew():
    empty_mlflow_store()
    cbmstudy.run("model=gearbox")
    Path("mlflow.db").unlink()
    cbmstudy.run("model=gearbox")
    assert_each_trial_logged_once(studies=1, trials=0)
