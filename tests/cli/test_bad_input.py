import re
from pathlib import Path

import pytest

import cbmstudy
from tests.support import ROOT, main_in_process

FARM = (ROOT / "conf/farm/zuo2024.yaml").read_text()
POINT = ("optimizer=none", "policy=constant_interval", "policy.t_ci=2000", "evaluator=numerical", "tracking=none")
BOMB = "a0: &a0 [x, x, x, x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


def save_farm(content, name="farm/mine.yaml"):
    path = Path("my conf", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("farm.vist_cost=1", "farm.vist_cost: unknown key. Did you mean visit_cost?"),
        ("farm.components.rotor.shap=1", "farm.components.rotor.shap: unknown key. Did you mean shape?"),
        ("policy.d3=0.1", "policy.d3: unknown key"),
        ("optimiser=grid", "optimiser: unknown key. Did you mean optimizer?"),
        ("optimiser.trials=3", "optimiser: unknown key. Did you mean optimizer?"),
        ("optimizer.trails=3", "optimizer.trails: unknown key. Did you mean trials?"),
        ("farm.visit_cost=-1", "farm.visit_cost: should be greater than or equal to 0, but is -1"),
        ("farm.visit_cost=nan", "farm.visit_cost: should be a finite number"),
        ("farm.visit_cost=true", "farm.visit_cost: should be a number"),
        ("policy.d1=0,5", "a comma separates the values of a sweep"),
        ("policy.d1=0.1 policy.d2=0.1", "policy.d2: must be below policy.d1"),
        ("policy=opportunistic policy.d1=0.1 policy.d3=0.2", "policy.d3: may not exceed policy.d1"),
        ("policy=two_thresholds", "policy=two_thresholds: unknown option. Did you mean two_threshold?"),
        ("policy=opportunistic evaluator=numerical", "evaluator=simulation"),
        ("farm.components.rotor.prediction_sd=null", "rotor.prediction_sd: this policy acts on predictions"),
        ("farm.components.rotor.age=[1,2]", "rotor.age: has 2 ages"),
        ("farm.energy_price=50", "farm.rated_power: lost energy needs both"),
        ("farm.turbines=1000000000", "farm.turbines: should be less than or equal to 10000"),
        ("evaluator.horizon=inf", "evaluator.horizon: should be a finite number"),
        ("evaluator.horizon=1e11", "the limit is 2e+10"),
        ("farm.inspection_interval=1e-6", "the limit is 2e+10"),
        ("optimizer.trials=10000000", "optimizer.trials: should be less than or equal to 100000"),
        ("optimizer.bounds.d1=[0.5,3]", "policy.d1: should be less than or equal to 1"),
        ("optimizer=exact", "no exact optimum"),
        ("tracking.uri=./mlruns", "tracking.uri: ./mlruns is not a store"),
        ("study.name=s study.storage=postgresql+pg8000://127.0.0.1/db", "driver for postgresql+pg8000 is missing"),
        ("model=weibull farm.turbines=3", "model=weibull does not read the farm group"),
        ("model=compare model.policies=[age,agee]", "agee is not a policy"),
        ("seed=${nowhere}", "nowhere"),
        ("trials", "expected KEY=VALUE"),
    ],
)
def test_a_bad_override_is_refused_before_any_work(overrides, message):
    with pytest.raises(cbmstudy.InputError, match=re.escape(message)):
        cbmstudy.run(*overrides.split())
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BOMB, "limit of 50,000 values"),
        ("a: &a [*a]", "limit of 50,000 values"),
        ("#" * 1_000_001, "at most 1,000,000 bytes"),
        ("- 1\n- 2", "expected lines of `key: value`"),
        (FARM.replace("visit_cost: 50000", "visit_cost: 36:30"), "but is '36:30'"),
        ("", "farm.lead_time: a value is required"),
        (FARM + "turbines: 3\n", "duplicate key turbines"),
        (FARM.replace("  rotor", "\trotor"), "mine.yaml, line 9: not valid YAML"),
        (FARM.replace("50000", "50,000"), "farm.visit_cost: should be a valid number"),
        (FARM.replace("112000", "112,500"), "line 9: the comma in 112,500 ends the value"),
        (FARM.replace("shape: 3,", "shape: 2,5,"), "line 9: the comma in 2,5 ends the value"),
        (FARM + "currency: NO\n", "put the word in quotes"),
        (FARM.replace("50000", "50.000"), "line 5: 50.000 could mean 50 or 50000"),
        (FARM.replace("lead_time: 30", "lead_time: 030"), "line 3: YAML reads 030 as 24"),
        (FARM.replace("rotor", "rötor").encode("cp1252"), "line 9: the text is in an unknown code page"),
        (b"PK\x03\x04\x14\x00\x06\x00", "mine.yaml"),
    ],
    ids=lambda value: repr(value)[-24:],
)
def test_a_bad_farm_file_is_refused(content, message):
    save_farm(content)
    with pytest.raises(cbmstudy.InputError, match=re.escape(message)):
        cbmstudy.run("farm=mine", config_dir="my conf")


@pytest.mark.parametrize(
    "content",
    [
        FARM.encode("utf-8-sig"),
        FARM.replace("\n", "\r\n").encode("utf-16"),
        ("# Kosten in € für Süd\n" + FARM).encode("cp1252"),
        "---\n" + FARM.replace("50000", "5e4").replace("\n", " \t\n\n").replace(": 30\b", ":\u00a030"),
    ],
    ids=["bom", "utf16", "code page in a comment", "spacing"],
)
def test_a_farm_file_as_people_save_it_gives_the_same_result(content):
    save_farm(content)
    mine = cbmstudy.run("farm=mine", *POINT, config_dir="my conf")
    assert mine.params == {"t_ci": 2000}
    assert mine.metrics["cost_rate"] == pytest.approx(cbmstudy.run("farm=zuo2024", *POINT).metrics["cost_rate"])


@pytest.mark.parametrize(
    ("name", "option", "message"),
    [
        ("farm/zuo2024.yaml", "zuo2024", "defined by both cbmstudy"),
        ("mine.yaml", "mine", "move "),
        ("farm/mine.yml", "mine", "move "),
    ],
)
def test_a_shadowed_or_misplaced_farm_file_is_not_passed_over(name, option, message):
    save_farm(FARM, name)
    with pytest.raises(cbmstudy.InputError, match=message):
        cbmstudy.run(f"farm={option}", config_dir="my conf")


@pytest.mark.parametrize(
    "arguments",
    [
        ["farm.visit_cost=-1"],
        ["farm=nowhere"],
        ["--config-dir", "my conf", "farm=mine"],
        ["--config-dir", "absent"],
        ["-m", "seed=range(1000000000)"],
        ["-m", "farm=zuo2024,nowhere"],
        ["hydra.run.dir=my conf/farm/mine.yaml/x"],
        ["upload", "absent"],
    ],
    ids=" ".join,
)
def test_the_command_fails_in_a_few_lines_without_a_traceback(capsys, arguments):
    save_farm(BOMB)
    assert main_in_process(*arguments) == 2
    errors = capsys.readouterr().err
    assert errors.startswith("Error: ")
    assert len(errors.splitlines()) <= 3
