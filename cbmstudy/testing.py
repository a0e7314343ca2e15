"""Contract tests for plugin authors. Subclass one in a test file, and pytest runs its checks on your plugin:

    class TestMyModel(ModelContract):
        name = "my_model"

The plugin must be installed, because the checks find it as users will: by its entry point and its YAML.
"""

import json
import math
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from cbmstudy.api import compose_request, run
from cbmstudy.contract import Model
from cbmstudy.errors import InputError
from cbmstudy.study.request import validate_request
from cbmstudy.study.search.optimization import space_of
from cbmstudy.study.search.ranking import rank
from cbmstudy.study.search.space import Space

__all__ = ["EvaluatorContract", "ModelContract", "PolicyContract"]

_OPERATIONS = ("farm.rules=operations",)


class ModelContract:
    """What every model owes the study runner."""

    #: The name of the entry point and of the YAML file.
    name: ClassVar[str]
    #: Further overrides, for a model that is slow with its defaults.
    overrides: ClassVar[tuple[str, ...]] = ()
    _group: ClassVar[str] = "model"

    def test_refuses_an_unknown_key(self) -> None:
        try:
            self._build(f"{self._group}.no_such_key=1")
        except InputError as error:
            assert f"{self._group}.no_such_key" in str(error), f"The error does not name the key: {error}"
        else:
            raise AssertionError("An unknown key was accepted.")

    def test_search_space_is_well_formed(self) -> None:
        earlier: list[str] = []
        for dimension in self._build()[0].search_space():
            assert dimension.name not in earlier, f"{dimension.name} is in the search space twice."
            assert -math.inf < dimension.low < dimension.high < math.inf, f"{dimension.name} needs finite low < high."
            assert dimension.low > 0 or not dimension.log, f"{dimension.name} is logarithmic, so needs low > 0."
            assert dimension.below in (None, *earlier), f"{dimension.name} is below a later or unknown dimension."
            assert dimension.above in (None, *earlier), f"{dimension.name} is above a later or unknown dimension."
            earlier.append(dimension.name)

    def test_evaluation_is_a_pure_function_of_point_and_seed(self) -> None:
        model, space = self._build()
        first = model.evaluate(space.start(), 1)
        model.evaluate(space.decode({dimension.name: 0.3 for dimension in space.free}), 2)
        again = model.evaluate(space.start(), 1)
        np.testing.assert_equal(dict(again.metrics), dict(first.metrics), "The same point and seed gave other figures.")
        assert model.objective in first.metrics or not space.free, f"The metrics lack the objective, {model.objective}."

    def test_samples_are_replications_of_the_objective(self) -> None:
        model, space = self._build()
        first = model.evaluate(space.start(), 1)
        other_seed = model.evaluate(space.start(), 2)
        if first.samples is None:
            message = "The figures depend on the seed, so the evaluation must give its samples."
            np.testing.assert_equal(dict(other_seed.metrics), dict(first.metrics), message)
            return
        assert math.isclose(first.samples.mean(), first.metrics[model.objective]), "The samples' mean is another value."
        assert not np.array_equal(first.samples, other_seed.samples), "The seed is ignored."  # type: ignore[arg-type]
        doubled = model.evaluate(space.start(), 1, 2).samples
        assert doubled is not None and len(doubled) == 2 * len(first.samples), "Effort must multiply the replications."

    def test_no_point_beats_the_exact_optimum(self) -> None:
        model, space = self._build()
        if type(model).exact_optimum is Model.exact_optimum or not space.free:
            return
        shortfall, value = rank(model, model.evaluate(model.exact_optimum(), 1))
        best = (shortfall * (1 - 1e-9), value - 1e-9 * abs(value) if math.isfinite(value) else value)
        for share in np.linspace(0, 1, 21).tolist():
            params = space.decode({dimension.name: share for dimension in space.free})
            assert rank(model, model.evaluate(params, 1)) >= best, f"{params} beats the optimum."

    def test_runs_as_it_comes_and_saves_a_result(self, tmp_path: Path) -> None:
        result = run(*self._overrides(), "optimizer.trials=4", "study.precision=null", output_dir=tmp_path)
        assert result.summary.strip() and result.metrics, "The report needs a headline and at least one metric."
        assert json.loads((tmp_path / "result.json").read_bytes())["metrics"] == result.metrics
        assert (tmp_path / "report.html").is_file()

    def _overrides(self) -> tuple[str, ...]:
        return (f"{self._group}={self.name}", "tracking=none", *self.overrides)

    def _build(self, *more: str) -> tuple[Model[Any], Space]:
        settings, model = validate_request(compose_request(*self._overrides(), *more))
        return model, space_of(model, settings)


class EvaluatorContract(ModelContract):
    """The same checks, on the farm model under your evaluator. Choose a policy that it handles in `overrides`."""

    _group: ClassVar[str] = "evaluator"


class PolicyContract(ModelContract):
    """The same checks, on the farm model under your policy; and that it runs, repeatably, under both rules."""

    _group: ClassVar[str] = "policy"
    overrides: ClassVar[tuple[str, ...]] = (
        "evaluator.horizon=20000",
        "evaluator.warm_up=0",
        "evaluator.replications=4",
    )

    def test_threads_do_not_change_the_result(self) -> None:
        for rules in ((), _OPERATIONS):
            (one, space), (three, _) = (self._build(*rules, f"evaluator.threads={count}") for count in (1, 3))
            assert one.evaluate(space.start(), 1).metrics == three.evaluate(space.start(), 1).metrics, (
                "The decision function keeps state outside the view's memory, or draws random numbers of its own."
            )

    def test_a_replication_does_not_depend_on_the_others(self) -> None:
        model, space = self._build(*_OPERATIONS)
        few, many = (model.evaluate(space.start(), 1, effort).samples for effort in (1, 3))
        assert few is not None and many is not None
        np.testing.assert_array_equal(few, many[: len(few)], "The decision function carries state between runs.")

    def test_makes_a_work_order(self, tmp_path: Path) -> None:
        own = [override for override in self.overrides if override.startswith("policy.")]
        if any(override.startswith("farm") for override in self.overrides):
            return  # the example table is for the default farm
        point = [f"policy.{name}={value}" for name, value in self._build()[1].start().items()]
        result = run("model=decide", f"policy={self.name}", *own, *point, "tracking=none", output_dir=tmp_path)
        assert "work_cost" in result.metrics

    def test_runs_on_a_farm_with_unmonitored_parts_and_a_crane(self) -> None:
        crane = ("farm.resources.crane.mobilisation_cost=90000", "farm.resources.crane.mobilisation_time=20")
        part = "{scale:2000,shape:3,failure_cost:9000,preventive_cost:3000,monitored:false,resource:crane}"
        added = (f"farm.components.unmonitored={part}", "farm.components.random={rate:0.2,failure_cost:5000}")
        model, space = self._build(*_OPERATIONS, *crane, *added)
        metrics = model.evaluate(space.start(), 1).metrics
        assert math.isfinite(metrics["cost_rate"]) and metrics["preventive_per_year.random"] == 0
