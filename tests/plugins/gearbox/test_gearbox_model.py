from pathlib import Path

import pandas as pd
import pytest

import cbmstudy
import cbmstudy_gearbox
from cbmstudy import InputError
from cbmstudy.settings import validate
from cbmstudy_gearbox.cases import CASES
from cbmstudy_gearbox.gearbox_model import GearboxModel
from cbmstudy_gearbox.replacement import AgeReplacement


def model_of(**values):
    return GearboxModel(validate(GearboxModel.schema, values, "model"))


def best_age(**values):
    return model_of(**values).exact_optimum()["replacement_age"]


def test_the_default_is_the_healthy_gearbox_by_equation_2():
    result = cbmstudy.run("model=gearbox", "tracking=none")
    assert (result.params["replacement_age"], result.trials) == (pytest.approx(6390.97, abs=0.005), 0)
    assert result.metrics["cost_rate"] == pytest.approx(0.886006, abs=5e-7)


@pytest.mark.parametrize(
    "values",
    [{"objective": "availability"}, {"objective": "combined", "scale": 1e7}, {"min_availability": 0.99405}],
    ids=str,
)
def test_optuna_agrees_with_the_exact_optimum(values):
    overrides = [f"model.{key}={value}" for key, value in values.items()]
    searched = cbmstudy.run("model=gearbox", "tracking=none", "optimizer=tpe", "optimizer.trials=15", *overrides)
    assert searched.trials == 15
    assert searched.params["replacement_age"] == pytest.approx(best_age(**values), rel=1e-4)


def test_the_combined_objective_prices_downtime():
    model = model_of(objective="combined")
    assert model.evaluate(model.exact_optimum(), 0).metrics["cost_rate"] == pytest.approx(1.478244, abs=5e-7)


def test_never_is_null_with_words():
    result = cbmstudy.run("model=gearbox", "tracking=none", "model.scale=1000", "model.shape=1", "optimizer=tpe")
    assert result.params == {"replacement_age": None}
    assert result.metrics["cost_rate"] == pytest.approx(20)
    assert result.summary.startswith("Never replace")


def test_another_time_unit_gives_the_same_policy():
    assert 24 * best_age(objective="combined", time_unit="days") == pytest.approx(6084.29, abs=0.005)


def test_from_a_lifetime_file(shared_data):
    expected = AgeReplacement(11792.178, 2.035319, 4000, 20000).best_age("cost")
    assert best_age(data=str(shared_data / "lifetimes/bearing_cage.csv")) == pytest.approx(expected, rel=1e-5)


def test_one_sweep_gives_the_savings_tables(cli):
    done = cli("+experiment=gearbox_savings", "tracking=none", "model.objective=cost", "model.case=bearing_crack_20")
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(next(Path("multirun").rglob("summary.csv"))).set_index("model.scale_reading")
    assert table.loc["implied", "paper.value"] == pytest.approx(71.83, abs=0.005)
    assert table.loc["printed", "paper.value"] == pytest.approx(0.886006 * 12300 / 240, rel=1e-6)


def test_the_preset_sweeps_all_twelve_cases():
    preset = (Path(cbmstudy_gearbox.__file__).parent / "conf/experiment/gearbox_savings.yaml").read_text()
    assert len(CASES) == 12
    assert f"model.case: {','.join(CASES)}\n" in preset


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"case": "sick"}, "Choose from: healthy_20"),
        ({"case": "healthy_40", "scale": 5}, "Keep one"),
        ({"shape": 12300, "scale": 3.5}, "model.shape"),
        ({"objective": "availability", "preventive_downtime": 0}, "model.preventive_downtime"),
        ({"objective": "availability", "scale": 9e6, "time_unit": "cycles"}, "required, in cycles"),
        ({"data": "lives.csv"}, "one of: gear, shaft"),
    ],
    ids=str,
)
def test_bad_input_names_the_cause(values, words):
    Path("lives.csv").write_text("component,age,status\ngear,5,F\ngear,9,F\nshaft,4,F\nshaft,7,F\n")
    with pytest.raises(InputError, match=words):
        model_of(**values)
