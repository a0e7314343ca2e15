"""Studies that are really killed."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import cbmstudy
from tests.support import (
    QUICK,
    assert_each_trial_logged_once,
    empty_mlflow_store,
    main_in_process,
    mlflow_runs,
    study_process,
    trials_logged,
    wait_until,
)

STUDY = (*QUICK, "optimizer.trials=40", "evaluator.replications=40")


def logger_of(study):
    (child,) = Path(f"/proc/{study.pid}/task/{study.pid}/children").read_text().split()
    return int(child)


def test_ctrl_c_then_a_power_cut_then_the_same_command(capsys):
    empty_mlflow_store()
    command = (*STUDY, "study.name=north")
    with study_process(*command, "hydra.run.dir=first") as study:
        wait_until(lambda: trials_logged("first") >= 5)
        os.killpg(study.pid, signal.SIGINT)
        _, errors = study.communicate()
    assert study.returncode == 130
    assert "Traceback" not in errors
    _, (parent,), children = mlflow_runs()
    assert (parent.info.status, len(children)) == ("KILLED", trials_logged("first"))

    with study_process(*command, "hydra.run.dir=second") as study:
        wait_until(lambda: trials_logged("second") >= 24)
        study.send_signal(signal.SIGSTOP)
        wait_until(lambda: len(mlflow_runs()[2]) > len(children))
        if Path("/proc/self/task").exists():  # its logger dies too, in mid-run
            os.kill(logger_of(study), signal.SIGKILL)
    assert not Path("second/result.json").exists()

    assert main_in_process(*command, "hydra.run.dir=third") == 0
    assert "Resuming:" in capsys.readouterr().err
    resumed, whole = cbmstudy.load_result("third"), cbmstudy.run(*STUDY, "tracking=none", output_dir="whole")
    assert (resumed.params, resumed.metrics) == (whole.params, whole.metrics)
    assert Path("third/trials.csv").read_text() == Path("whole/trials.csv").read_text()
    assert Path("studies/north.journal").read_text().count('"figures"') <= 40 + 2  # only the two cut short run again
    assert_each_trial_logged_once(studies=1, trials=40)


def test_a_ctrl_c_that_comes_during_a_finalizer_is_not_lost():
    program = """
import time
from cbmstudy.cli import interrupts

class Lock:
    def __del__(self):
        raise KeyboardInterrupt

interrupts.listen()
try:
    Lock()
    for _ in range(3000):
        time.sleep(0.01)
except KeyboardInterrupt:
    print("interrupted")
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("interrupted\n", "")


def test_the_run_of_an_unnamed_study_is_closed_after_sigkill():
    empty_mlflow_store()
    cbmstudy.run(*QUICK, "optimizer=none")
    with study_process(*STUDY, "optimizer.trials=5000", "evaluator.replications=2000", "hydra.run.dir=killed") as study:
        wait_until(lambda: mlflow_runs()[2])
        if Path("/proc/self/task").exists():  # on Windows, a pipe there would hang the logger's import of NumPy
            assert Path(f"/proc/{logger_of(study)}/fd/0").resolve() == Path(os.devnull)
        study.kill()
    wait_until(lambda: "KILLED" in {run.info.status for run in mlflow_runs()[1]})
    assert {run.info.status for run in mlflow_runs()[2]} == {"FINISHED"}


def test_extending_keeps_one_run_and_updates_its_result():
    empty_mlflow_store()
    cbmstudy.run(*QUICK, "study.name=a/b c", "optimizer.trials=2")
    longer = cbmstudy.run(*QUICK, "study.name=a/b c", "optimizer.trials=14", "evaluator.threads=1")
    assert_each_trial_logged_once(studies=1, trials=14)
    metrics = mlflow_runs()[1][0].data.metrics
    assert (metrics["cost_rate"], metrics["best_d1"]) == (longer.metrics["cost_rate"], longer.params["d1"])


@pytest.fixture(scope="module")
def begun(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")
    command = (*QUICK, "study.name=s", f"study.storage={folder}", "optimizer.trials=1", "tracking=none")
    cbmstudy.run(*command, output_dir=folder / "run")
    return command


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("farm.components.rotor.shape=4", "farm.components.rotor.shape was 3.0, and is now 4.0"),
        ("farm.error_persistence=0.5", "farm.error_persistence was not set, and is now 0.5"),
        ("policy=opportunistic", "policy.name was two_threshold, and is now opportunistic"),
        ("seed=1", "seed was 0, and is now 1"),
        ("optimizer=cmaes", "optimizer.name was tpe"),
    ],
)
def test_resuming_a_changed_study_is_refused(begun, change, named):
    with pytest.raises(cbmstudy.InputError, match=named):
        cbmstudy.run(*begun, change)
