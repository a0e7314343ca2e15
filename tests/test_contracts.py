"""Our own models, policies and evaluators pass the tests that plugin authors get."""

import math

import numpy as np
import pytest

from cbmstudy import Evaluation, registry, testing
from cbmstudy.models.farm.model import FarmModel

SMALL = ("farm=zuo2024", "evaluator.horizon=20000", "evaluator.replications=4")
OVERRIDES = {
    "farm": SMALL,
    "compare": (*SMALL, "model.prediction_sd=[]", "model.policies=[age,two_threshold]"),
    "plan": ("evaluator.replications=16", "model.where.Site=Highfield", "model.start=2022-01-01"),
    "on_condition": (
        *testing.PolicyContract.overrides,
        "farm.components.gearbox.damage={yellow:{lasts:120,repair:{cost:9000}},red:{lasts:90}}",
        "farm.detection.vibration.finds.gearbox=0.8",
    ),
    "simulation": SMALL,
    "numerical": ("farm=zuo2024", "policy=age"),
    "state_grid": ("farm=zuo2024", "optimizer=grid"),
}
CONTRACTS = {"model": testing.ModelContract, "policy": testing.PolicyContract, "evaluator": testing.EvaluatorContract}

for kind, contract in CONTRACTS.items():
    for plugin in registry.installed(kind):
        if plugin.origin.startswith("cbmstudy "):
            keys = {"name": plugin.name, "overrides": OVERRIDES.get(plugin.name, contract.overrides)}
            globals()[f"Test_{kind}_{plugin.name}"] = type(f"Test_{kind}_{plugin.name}", (contract,), keys)


def test_the_contract_catches_a_model_that_ignores_its_seed(monkeypatch):
    generator = np.random.default_rng(0)
    monkeypatch.setattr(FarmModel, "evaluate", lambda *_: Evaluation({"cost_rate": math.exp(generator.normal())}))
    careless = type("Careless", (testing.ModelContract,), {"name": "farm"})()
    with pytest.raises(AssertionError, match="same point and seed"):
        careless.test_evaluation_is_a_pure_function_of_point_and_seed()
