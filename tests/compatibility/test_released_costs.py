"""The same farm, policy, point, seed and run length give the cost that release 0.1.0 gave."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from uv import find_uv_bin

from cbmstudy import registry
from cbmstudy.farm import Farm, Policy, Simulation
from tests.compatibility.stored import COSTS, ROUNDING, STORED, farm_keys

BUILT_IN = [case for case in COSTS if case["policy"] != "part_threshold"]
FROM_PLUGIN = [case for case in COSTS if case["policy"] == "part_threshold"]
PLUGIN_PROGRAM = """
import json, sys
import cbmstudy
from cbmstudy.api import compose_request
from cbmstudy.farm import Farm, Policy, Simulation
from cbmstudy.registry import load

policy = load("policy", compose_request("policy=part_threshold").config["policy"]["name"], Policy)
costs = [
    Simulation(**case["run"]).evaluate(Farm(**case["farm"]), policy(**case["point"]), case["seed"]).metrics["cost_rate"]
    for case in json.load(sys.stdin)
]
oil = cbmstudy.run("model=oil_change", "model.change_cost=4000", "tracking=none")
print(json.dumps({"costs": costs, "interval": oil.params["interval"]}))
"""


@pytest.mark.parametrize("case", BUILT_IN, ids=lambda case: f"{case['farm']}-{case['policy']}")
def test_a_built_in_policy_gives_its_released_cost(case):
    policy = registry.load("policy", case["policy"], Policy)(**case["point"])
    evaluation = Simulation(**case["run"]).evaluate(
        Farm(**farm_keys(case["farm"]), rules="paper"), policy, case["seed"]
    )
    assert evaluation.metrics["cost_rate"] == pytest.approx(case["cost_rate"], rel=ROUNDING)


def test_the_released_example_plugin_installs_and_gives_its_released_results(tmp_path):
    source, target = shutil.copytree(STORED / "plugin", tmp_path / "plugin"), tmp_path / "site"
    options = ["--quiet", "--python", sys.executable, "--no-deps", "--target", target]
    subprocess.run([find_uv_bin(), "pip", "install", *options, source], check=True)
    done = subprocess.run(
        [sys.executable, "-c", PLUGIN_PROGRAM],
        input=json.dumps([{**case, "farm": {**farm_keys(case["farm"]), "rules": "paper"}} for case in FROM_PLUGIN]),
        env={**os.environ, "PYTHONPATH": str(target)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout.splitlines()[-1])
    assert found["costs"] == pytest.approx([case["cost_rate"] for case in FROM_PLUGIN], rel=ROUNDING)
    assert found["interval"] == pytest.approx(400)
