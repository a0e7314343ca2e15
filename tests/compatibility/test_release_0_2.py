"""What release 0.2.0 stored opens whole, its studies resume, and its farms and its plugin give the same costs."""

import json
import runpy
import shutil
from contextlib import chdir
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
import yaml

import cbmstudy
from cbmstudy import registry
from cbmstudy.farm import Farm, Policy, Simulation
from tests.compatibility.stored import ROUNDING

STORED = Path(__file__).parent / "release_0_2"
COSTS = json.loads((STORED / "costs.json").read_text())
STUDY = ("farm=land", "evaluator.replications=3", "study.precision=null", "tracking=none")
PLUGIN_POLICIES = {"part_threshold": "PartThreshold", "mean_of_three": "MeanOfThree"}


@cache
def policy_class(name):
    if name in PLUGIN_POLICIES:
        return runpy.run_path(str(STORED / "plugin/cbmstudy_example" / f"{name}.py"))[PLUGIN_POLICIES[name]]
    return registry.load("policy", name, Policy)


@pytest.mark.xdist_group("release_0_2")  # so that the plugin's policies are compiled once
@pytest.mark.parametrize("case", COSTS, ids=lambda case: f"{case['farm']}-{case['policy']}")
def test_a_policy_gives_its_released_cost(case):
    with chdir(STORED / "farm"):
        farm = Farm(**yaml.safe_load(Path(f"{case['farm']}.yaml").read_text()))
        policy = policy_class(case["policy"])(**case["point"])
        metrics = Simulation(**case["run"]).evaluate(farm, policy, case["seed"]).metrics
    assert {name: metrics[name] for name in case["metrics"]} == pytest.approx(case["metrics"], rel=ROUNDING)


def test_a_half_finished_study_resumes_to_the_released_trials():
    shutil.copytree(STORED / "studies", "studies")
    overrides = ("policy=opportunistic", "study.name=opportunistic", "optimizer.trials=8")
    result = cbmstudy.run(*STUDY, *overrides, config_dir=STORED)
    released = pd.read_csv(STORED / "studies/opportunistic_trials.csv")
    pd.testing.assert_frame_equal(pd.read_csv(result.folder / "trials.csv")[released.columns], released, rtol=ROUNDING)
    journal = Path("studies/opportunistic.journal").read_text()
    assert journal.startswith((STORED / "studies/opportunistic.journal").read_text())
    assert journal.count('"figures"') == 8  # the stored trials did not run again


def test_a_planners_journal_keeps_its_trials_and_searches_afresh():
    shutil.copytree(STORED / "studies", "studies")
    result = cbmstudy.run(*STUDY, "policy=planner", "study.name=planner", "optimizer.trials=4", config_dir=STORED)
    # The planner has changed since, so none of the stored costs may count.
    assert len(pd.read_csv(result.folder / "trials.csv")) == 4 and "the search began again" in " ".join(result.warnings)
    assert Path("studies/planner.journal").read_text().count('"figures"') == 8
    assert Path("studies/planner.journal").read_text().startswith((STORED / "studies/planner.journal").read_text())


@pytest.mark.parametrize("name", ["farm", "planner", "compare", "decide"])
def test_a_result_opens_whole(name):
    path = STORED / f"{name}_result.json"
    stored, result = json.loads(path.read_text()), cbmstudy.load_result(path)
    del stored["format_version"]
    assert {key: getattr(result, key) for key in stored} == stored


def decide(name):
    source = (f"model.data={STORED}/today.csv", f"model.result={STORED}/{name}_result.json")
    return cbmstudy.run("model=decide", *source, "model.date=2026-01-05", "tracking=none")


def test_a_farm_studys_result_gives_the_released_work_order():
    released, now = json.loads((STORED / "decide_result.json").read_text()), decide("farm")
    assert now.details["replace"] == released["details"]["replace"]
    kept = [name for name in released["metrics"] if name == "work_cost" or name.startswith("risk.")]
    assert [now.metrics[name] for name in kept] == pytest.approx([released["metrics"][name] for name in kept])


def test_a_planners_result_gives_a_work_order():
    result = decide("planner")
    assert result.config["policy"]["name"] == "planner"
    assert "gearbox" in result.details["replace"]["T1"]  # it is 100 days from its predicted end


def test_a_comparisons_result_gives_its_winners_settings():
    params, policy = cbmstudy.load_result(STORED / "compare_result.json").params, decide("compare").config["policy"]
    assert (policy["name"], policy["d1"], policy["d2"]) == (params["policy"], params["d1"], params["d2"])


def test_a_fitted_farm_keeps_every_estimate():
    text = (STORED / "farm/fitted.yaml").read_text()
    keys = yaml.safe_load(text.replace("failure_cost: null", "failure_cost: 100000").replace("null", "25000"))
    parts = Farm(**keys).components
    assert list(parts) == list(keys["components"])
    for name, stored in keys["components"].items():
        now = parts[name].model_dump(mode="json")
        for key in stored.keys() & {"scale", "shape", "rate", "age"}:
            assert now[key] == stored[key]
        assert stored["uncertainty"].items() <= now["uncertainty"].items()


def test_a_trained_predictor_gives_its_released_predictions():
    folder = STORED / "predictor"
    result = cbmstudy.run(
        "model=prognostics", f"model.trained={folder}", f"model.running={folder}/inspections.csv", "tracking=none"
    )
    released, now = pd.read_csv(folder / "predictions.csv"), pd.read_csv(result.folder / "predictions.csv")
    pd.testing.assert_frame_equal(now[released.columns], released, rtol=1e-9)
