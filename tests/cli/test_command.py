import json
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from hydra import compose, initialize_config_dir

import cbmstudy
from tests.support import QUICK, ROOT, assert_each_trial_logged_once, empty_mlflow_store, main_in_process, mlflow_runs


def test_help_lists_the_options_and_imports_neither_mlflow_nor_numba():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "cbmstudy", "--help"], capture_output=True, text=True
    )
    assert done.returncode == 0
    assert all(
        word in done.stdout for word in ("two_threshold", "zuo2024", "gearbox", "visit_cost", "cbmstudy plugins")
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "hydra" in imported
    assert not imported & {"mlflow", "numba", "optuna", "matplotlib", "pandas"}


def test_version_is_that_of_the_project(cli):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    done = cli("--version")
    assert (done.returncode, done.stdout) == (0, f"cbmstudy {project['version']}\n")


def test_the_saved_command_reproduces_a_run_on_a_user_s_farm(capsys):
    Path("my conf/farm").mkdir(parents=True)
    Path("my conf/farm/süd.yaml").write_text((ROOT / "conf/farm/zuo2024.yaml").read_text() + "currency: €\n", "utf-8")
    main_in_process("farm=süd", "--config-dir", "my conf", *QUICK[1:], "optimizer.trials=3", "tracking=none")
    assert "€/day" in capsys.readouterr().out
    (file,) = Path("outputs").rglob("result.json")
    stored = json.loads(file.read_text())
    assert (stored["format_version"], stored["model"]) == (1, "farm")
    main_in_process(*shlex.split(stored["command"])[1:], "hydra.run.dir=again")
    assert cbmstudy.load_result("again").metrics == stored["metrics"]


def test_a_python_call_works_inside_another_hydra_app(tmp_path, zuo):
    (tmp_path / "theirs.yaml").write_text("a: 1")
    with initialize_config_dir(str(tmp_path), version_base="1.3"):
        result = cbmstudy.run("policy=run_to_failure", "tracking=none", farm=zuo)
        assert compose("theirs").a == 1
    assert "\n  Cost: 18" in repr(result)
    again = cbmstudy.run("policy=run_to_failure", "tracking=none", "farm=custom", config_dir=result.folder)
    assert again.metrics == result.metrics


def test_four_parallel_jobs_on_a_new_store_match_a_serial_sweep(cli):
    sweep = ("-m", *QUICK, "optimizer.trials=6", "farm.visit_cost=35000,50000", "seed=1,2")
    parallel = cli(*sweep, "hydra/launcher=joblib", "hydra.launcher.n_jobs=4", "study.name=s", "hydra.sweep.dir=a")
    assert parallel.returncode == 0, parallel.stderr
    assert "did not take" not in parallel.stdout
    assert_each_trial_logged_once(studies=4, trials=6)
    assert len({run.data.tags["sweep"] for run in mlflow_runs()[1]}) == 1

    assert main_in_process(*sweep, "tracking=none", "hydra.sweep.dir=b") == 0
    assert Path("a/summary.csv").read_text() == Path("b/summary.csv").read_text()
    assert pd.read_csv("a/summary.csv")["cost_rate"].nunique() == 4


def test_one_bad_job_loses_no_other_and_shows_in_the_exit_status(capsys):
    status = main_in_process("-m", *QUICK, "optimizer=none", "tracking=none", "farm.visit_cost=35000,-1,65000")
    printed = capsys.readouterr()
    assert status == 1
    assert "Traceback" not in printed.err
    assert "Job 1 failed: farm.visit_cost" in printed.out
    (summary,) = Path("multirun").rglob("summary.csv")
    table = pd.read_csv(summary)
    assert table["cost_rate"].notna().tolist() == table["error"].isna().tolist() == [True, False, True]
    assert table["cost_rate"][2] == cbmstudy.load_result(summary.parent / "2").metrics["cost_rate"]
    assert summary.with_suffix(".png").stat().st_size > 10_000


def test_the_slurm_preset_selects_submitit(cli):
    done = cli("+cluster=slurm", "--cfg", "hydra", "--package", "hydra.launcher")
    assert "submitit_launcher.SlurmLauncher" in done.stdout, done.stderr


@pytest.mark.parametrize("sweep", [[], ["-m", "hydra/launcher=joblib", "seed=0,1"]], ids=["one run", "workers"])
def test_a_terminal_that_has_only_ascii(cli, monkeypatch, sweep):
    empty_mlflow_store()
    Path("conf/farm").mkdir(parents=True)
    Path("conf/farm/south.yaml").write_text((ROOT / "conf/farm/zuo2024.yaml").read_text() + "currency: €\n", "utf-8")
    for name, value in {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}.items():
        monkeypatch.setenv(name, value)
    done = cli(*sweep, "--config-dir", "conf", "farm=south", "policy=age", "evaluator=numerical", "optimizer=none")
    assert done.returncode == 0, done.stderr
    assert r"\u20ac/day" in done.stdout
    assert {run.data.params["farm.currency"] for run in mlflow_runs()[1]} == {"€"}
