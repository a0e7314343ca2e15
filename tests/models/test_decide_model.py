import json
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import cbmstudy
from cbmstudy import InputError

PARTS = ("rotor", "main_bearing", "gearbox", "generator")
WORKED = pd.DataFrame(
    {
        "turbine": ["T1"] * 4 + ["T2"] * 4,
        "component": PARTS * 2,
        "age": [2400, 900, 2100, 2000, 1500, 3000, 1700, 300],
        "predicted life": [2300, 4000, 2150, 3000, 3100, 3600, 2300, 3300],
    }
)
PUBLISHED = ("policy.d1=0.1585", "policy.d2=3.4145e-6")


def decide(frame, *overrides, **options):
    frame.to_csv("today.csv", index=False)
    return cbmstudy.run("model=decide", "model.data=today.csv", "tracking=none", *overrides, **options)


def risk(age, life, sd, lead_time):
    law = stats.norm(life, sd * life)
    return 1 - law.sf(age + lead_time) / law.sf(age)


def test_the_worked_case():
    result = decide(WORKED, *PUBLISHED)
    assert result.metrics["work_cost"] == 166_000
    assert result.details["replace"] == {"T1": ["rotor", "gearbox", "generator"]}
    assert (result.metrics["risk.T1"], result.metrics["risk.T2"]) == pytest.approx((0.181799, 0.013953), abs=5e-7)
    assert result.summary.startswith("Send a crew: replace 3 parts on T1, for $166,000.")
    assert pd.read_csv(result.folder / "work_order.csv")["action"].tolist() == ["replace"] * 3 + ["keep"] * 5


def test_the_worked_case_with_an_opportunistic_threshold():
    result = decide(WORKED, "model.d1=0.1585", "model.d2=3.4145e-6", "model.d3=2.6e-3")
    assert result.metrics["work_cost"] == 272_000
    assert result.details["replace"]["T2"] == ["main_bearing", "gearbox", "rotor"]


LIFE, AGE = WORKED["predicted life"], WORKED["age"]
BARE = WORKED.drop(columns="predicted life")


@pytest.mark.parametrize(
    "frame",
    [
        BARE.assign(life_percentage=100 * AGE / LIFE),
        BARE.assign(life_percentage=AGE / LIFE),
        BARE.assign(RUL=LIFE - AGE),
        BARE.drop(columns="age").assign(
            age_h=24 * AGE, predicted_life=24 * LIFE, component=["Rotor", "Main Bearing", "GEARBOX", "generator"] * 2
        ),
    ],
    ids=["per cent", "fraction", "remaining", "hours"],
)
def test_other_forms_of_the_prediction_give_the_same_risk(frame):
    assert decide(frame, *PUBLISHED).metrics["risk.T1"] == pytest.approx(0.181799, abs=5e-7)


def test_a_failed_part_needs_no_prediction_and_spares_the_turbine_cost():
    frame = WORKED.astype({"age": float, "predicted life": float}).assign(status="")
    frame.loc[1, ["age", "predicted life", "status"]] = None, None, "Failed"
    result = decide(frame, *PUBLISHED)
    assert result.metrics["work_cost"] == 60_000 + 28_000 + 38_000 + 25_000 + 50_000
    assert result.details["replace"]["T1"][0] == "main_bearing"


def test_a_quiet_day_costs_nothing_and_a_new_part_is_no_risk():
    frame = pd.DataFrame({"turbine": "T1", "component": PARTS[:2], "age": [0, 900], "life used (%)": [0, 25]})
    result = decide(frame, *PUBLISHED)
    assert (result.metrics["work_cost"], result.metrics["send_crew"]) == (0, 0)
    assert "No row for T1 gearbox and T1 generator" in result.warnings[0]


def test_a_result_brings_its_thresholds_and_its_farm():
    study = ("policy=opportunistic", "policy.d3=2.6e-3", "optimizer=none", "farm.visit_cost=1000", "tracking=none")
    cbmstudy.run(*study, *PUBLISHED, "study.precision=null", "evaluator.replications=4", output_dir="study")
    assert decide(WORKED, "model.result=study/result.json").metrics["work_cost"] == 272_000 - 49_000
    changed = decide(WORKED, "model.result=study", "model.d3=0.1", "farm.visit_cost=2000")
    assert changed.metrics["work_cost"] == 166_000 - 48_000 and "differs" in changed.warnings[0]
    cheaper_rotor = decide(WORKED, "model.result=study", "model.d3=0.1", "farm.components.rotor.preventive_cost=27000")
    assert cheaper_rotor.metrics["work_cost"] == 166_000 - 49_000 - 1000


def test_a_comparison_brings_its_winner():
    quick = ("model.policies=[run_to_failure,two_threshold]", "optimizer=none", "study.precision=null", "tracking=none")
    cbmstudy.run("model=compare", *quick, output_dir="ranking")
    assert decide(WORKED, "model.result=ranking").metrics["work_cost"] == 166_000


def test_turbine_types_and_lead_times_of_their_own():
    def kind(turbine_cost, lead_time):
        part = {"scale": 3000, "shape": 3, "failure_cost": 99, "preventive_cost": 10, "prediction_sd": 0.1}
        return {"count": 1, "turbine_cost": turbine_cost, "components": {"gearbox": {**part, "lead_time": lead_time}}}

    farm = {"lead_time": 30, "inspection_interval": 10, "visit_cost": 1000}
    farm["turbine_types"] = {"small": kind(100, None), "big": kind(200, 120)}
    frame = pd.DataFrame({"turbine": ["A", "B"], "type": ["Small", "big"], "age": 2000, "predicted life": 2100})
    result = decide(frame, *PUBLISHED, farm=farm)
    assert [result.metrics[f"risk.{name}"] for name in "AB"] == pytest.approx(
        [risk(2000, 2100, 0.1, days) for days in (30, 120)]
    )
    assert result.metrics["work_cost"] == 1210
    with pytest.raises(InputError, match="do not show its type"):
        decide(frame.drop(columns="type"), *PUBLISHED, farm=farm)


def test_the_example_sends_a_crew():
    result = cbmstudy.run("model=decide", "tracking=none")
    assert result.metrics["send_crew"] == 1 and "synthetic" in result.summary


@pytest.mark.parametrize(
    ("frame", "overrides", "message"),
    [
        (WORKED, (), "needs d1 and d2"),
        (WORKED, (*PUBLISHED, "model.d1=0.2"), "differ"),
        (WORKED, ("policy=age",), "needs age"),
        (WORKED, ("model.result=other.json",), "from model=weibull"),
        (WORKED.replace("gearbox", "gaerbox"), PUBLISHED, "row 4.*Did you mean gearbox"),
        (WORKED.replace("T2", "T1"), PUBLISHED, "row 6.*twice"),
        (WORKED.replace(2150, None), PUBLISHED, "row 4.*no prediction"),
        (BARE, PUBLISHED, "no column of predicted life"),
    ],
)
def test_bad_input_is_refused(frame, overrides, message):
    Path("other.json").write_text(json.dumps({"format_version": 1, "model": "weibull", "params": {}, "metrics": {}}))
    with pytest.raises(InputError, match=message):
        decide(frame, *overrides)
