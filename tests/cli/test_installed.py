"""The built wheel in a clean environment outside the checkout, with a stranger's plugins beside it."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pandas as pd
import pytest
from uv import find_uv_bin

from tests.support import ROOT, assert_each_trial_logged_once, need_posix

pytestmark = pytest.mark.xdist_group("installed")
BAD_PROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[project]
name = "bad-plugin"
version = "9"
[project.entry-points."cbmstudy.models"]
broken = "bad_plugin:Broken"
rcm = "bad_plugin:Clashing"
[project.entry-points."cbmstudy.configs"]
bad = "bad_plugin"
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Return a function that runs a program of the new environment."""
    need_posix()
    folder = tmp_path_factory.mktemp("installed")
    files = {
        "pyproject.toml": BAD_PROJECT,
        "bad_plugin/__init__.py": "import no_such_library",
        "bad_plugin/conf/model/broken.yaml": "name: broken",
        "bad_plugin/conf/farm/zuo2024.yaml": "turbines: 1",
    }
    for name, content in files.items():
        (folder / "bad" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "bad" / name).write_text(content)

    def uv(*arguments):
        subprocess.run([find_uv_bin(), "--quiet", *arguments], cwd=folder, check=True)

    uv("build", "--wheel", "--out-dir", folder, ROOT)
    uv("venv", "--python", sys.executable, "venv")
    packages = (*folder.glob("*.whl"), ROOT / "plugins/example", folder / "bad", "pytest")
    uv("pip", "install", "--python", "venv", "--constraint", ROOT / "constraints.txt", *packages)
    # The libraries are the versions that this environment has, so their bytecode need not be compiled again.
    ours, (theirs,) = Path(sysconfig.get_path("purelib")), folder.glob("venv/lib/*/site-packages")
    for compiled in ours.rglob("__pycache__"):
        if (copy := theirs / compiled.relative_to(ours)).parent.is_dir():
            shutil.copytree(compiled, copy, dirs_exist_ok=True)

    def run(program, *arguments):
        environment = {key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "PYTEST"))}
        return subprocess.run(
            [folder / "venv/bin" / program, *arguments], capture_output=True, text=True, env=environment
        )

    return run


def test_the_main_study(installed):
    done = installed("cbmstudy")
    assert done.returncode == 0, done.stderr
    assert "Searching" in done.stderr
    for words in (
        "Best: d1 = ",
        "Per year",
        "turbine stops",
        "best constant interval",
        "run to failure",
        "cbmstudy ui",
    ):
        assert words in done.stdout
    assert "Warning" not in done.stdout

    (file,) = Path("outputs").rglob("result.json")
    metrics = json.loads(file.read_text())["metrics"]
    assert metrics["cost_rate_se"] <= 0.0015 * metrics["cost_rate"]
    assert metrics["cost_rate"] == pytest.approx(573.3, abs=0.005 * 573.3 + 3 * metrics["cost_rate_se"])
    assert_each_trial_logged_once(studies=1, trials=100)


def test_every_first_party_model_finds_its_shipped_example(installed):
    models = "weibull,prognostics,decide,spares,nhpp,gearbox,vibration"
    done = installed("cbmstudy", "-m", f"model={models}", "tracking=none")
    assert done.returncode == 0, done.stderr


def test_a_plugin_s_model_sweeps_in_parallel(installed):
    sweep = ("model=oil_change", "model.change_cost=4000,9000", "hydra/launcher=joblib", "hydra.sweep.dir=s")
    done = installed("cbmstudy", "-m", *sweep, "tracking=none")
    assert done.returncode == 0, done.stderr
    assert pd.read_csv("s/summary.csv")["interval"].tolist() == pytest.approx([400, 600])


def test_a_plugin_s_policy_sweeps_and_on_one_part_is_the_two_threshold_policy(installed):
    one_part = ("~farm.components.rotor", "~farm.components.gearbox", "~farm.components.generator")
    point = (*one_part, "evaluator.replications=3", "evaluator.horizon=50000", "tracking=none")
    done = installed("cbmstudy", "-m", "policy=part_threshold", "policy.limit=0.05,0.2", *point, "hydra.sweep.dir=s")
    assert done.returncode == 0, done.stderr
    installed("cbmstudy", "policy.d1=0.2", "policy.d2=0.1", *point, "hydra.run.dir=ours")
    ours = json.loads(Path("ours/result.json").read_text())["metrics"]["cost_rate"]
    assert pd.read_csv("s/summary.csv")["cost_rate"][1] == pytest.approx(ours, rel=1e-12)


def test_the_example_passes_the_contract_tests(installed):
    Path("test_contracts.py").write_text((ROOT / "plugins/example/tests/test_contracts.py").read_text())
    done = installed("pytest", "-q")
    assert done.returncode == 0, done.stdout


def test_the_listing_names_origins_and_problems(installed):
    lines = installed("cbmstudy", "plugins").stdout.splitlines()
    assert ["policy", "part_threshold", "cbmstudy-example", "0.1.0"] in [line.split()[:4] for line in lines]
    assert sum(line.startswith("Problem:") for line in lines) == 2


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ("model=broken", ["bad-plugin 9", "no_such_library"]),
        ("model=rcm", ["both bad-plugin 9 and cbmstudy"]),
        ("farm=zuo2024", ["both cbmstudy", "and bad-plugin 9"]),
    ],
)
def test_a_bad_plugin_breaks_only_the_runs_that_select_it(installed, choice, words):
    done = installed("cbmstudy", choice)
    assert done.returncode == 2
    assert all(word in done.stderr for word in words)
    assert "Traceback" not in done.stderr
