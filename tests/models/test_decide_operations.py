"""Parts on order, resources, the project's end, histories, and what a result brings."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cbmstudy
from cbmstudy import InputError
from cbmstudy.farm import Farm, Planner
from cbmstudy.farm.orders.parts import PartState, Prediction, known_parts
from cbmstudy.models.decide.listing import read_parts
from cbmstudy.models.decide.settings import DecideSettings
from tests.models.test_decide_model import PUBLISHED, WORKED, decide

WEAR = {"scale": 3000, "shape": 3, "failure_cost": 90_000, "preventive_cost": 20_000}
FARM = {
    "turbines": 3,
    "inspection_interval": 10,
    "turbine_cost": 1000,
    "resources": {
        "crane": {"mobilisation_time": 20, "mobilisation_cost": 50_000, "day_rate": 2000},
        "van": {"mobilisation_cost": 300, "wait": 1},
    },
    "components": {
        "gearbox": {**WEAR, "prediction_sd": 0.1, "lead_time": 40, "resource": "crane", "preventive_duration": 3},
        "battery": {**WEAR, "monitored": False, "lead_time": 5, "resource": "van"},
        "converter": {"rate": 0.2, "failure_cost": 7000, "lead_time": 2, "resource": "van"},
    },
}
COLUMNS = ["turbine", "component", "age", "predicted life", "status", "due date"]
THRESHOLDS = ("policy.d1=0.1", "policy.d2=0.01")
WORN = ("A", "gearbox", 2400, 2300)


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *arguments, **options: None)


def order(rows, *overrides, **farm):
    frame = pd.DataFrame([dict(zip(COLUMNS, row, strict=False)) for row in rows])
    return decide(frame, "model.date=2027-03-01", "model.priced=false", *overrides, farm={**FARM, **farm})


def by_part(result, key):
    return {f"{row['turbine']} {row['component']}": row[key] for row in result.details["parts"]}


def with_gearbox(**keys):
    return {**FARM["components"], "gearbox": {**FARM["components"]["gearbox"], **keys}}


def test_each_resource_has_its_visit_date_and_cost():
    result = order([WORN, ("A", "battery", 2000), ("B", "converter", None, None, "failed")], *THRESHOLDS)
    visits = [(visit["resource"], visit["date"], visit["cost"]) for visit in result.details["visits"]]
    assert visits == [("van", "2027-03-04", 7300), ("crane", "2027-04-10", 50_000 + 3 * 2000 + 1000 + 20_000)]
    assert result.metrics["work_cost"] == 84_300
    life = stats.weibull_min(3, scale=3000)
    assert result.metrics["risk.A.battery"] == pytest.approx(1 - life.sf(2010) / life.sf(2000))
    median = by_part(result, "remaining_life")["A battery"]
    assert median == pytest.approx(life.isf(life.sf(2000) / 2) - 2000, rel=1e-3)
    assert "converter" not in " ".join(result.warnings)


@pytest.mark.parametrize("status", ["on order", "ORDERED", "Failed - awaiting parts"])
def test_a_part_on_order_is_not_ordered_again(status):
    frame = WORKED.assign(status=[status, *[""] * 7])
    result = decide(frame, *PUBLISHED)
    assert result.details["replace"] == {} and result.metrics["work_cost"] == 0
    assert by_part(result, "reason")["T1 rotor"] == ("failed; on order" if "Failed" in status else "on order")


def test_new_work_joins_a_booked_visit_only_if_its_part_is_there_in_time():
    booked = ("B", "gearbox", 2500, None, "On order")
    joined = order([WORN, (*booked, "2027-04-10")], *THRESHOLDS)
    assert joined.metrics["work_cost"] == 3 * 2000 + 1000 + 20_000
    assert order([WORN, (*booked, "2027-03-20")], *THRESHOLDS).metrics["work_cost"] == 77_000
    assert "whose date is not given" in order([WORN, booked], *THRESHOLDS).warnings[-1]
    early = order([WORN, (*booked, "2027-04-20")], *THRESHOLDS)
    assert "calls crane twice, 10 days apart" in early.warnings[-1]
    planned = order([("A", "gearbox", 2000, 2100), (*booked, "2027-04-10")], "policy=planner")
    assert planned.metrics["work_cost"] == 27_000


@pytest.mark.parametrize(
    "columns",
    [
        {"status": "on order", "ETA": "25/03/2027"},
        {"status": "on order", "due in (weeks)": 24 / 7},
        {"status": "on order", "order date": "2027-02-13"},
        {"status": "on order", "crane comes": "2027-03-25"},
        {"status": "On order until 2027-03-25"},
        {"status": "ordered", "date": "2027-03-25"},
        {"ordered": "2027-02-13"},
    ],
    ids=str,
)
def test_the_ways_to_date_a_visit(columns):
    pd.DataFrame([{"turbine": "A", "component": "gearbox", "age": None, **columns}]).to_csv("a.csv", index=False)
    settings = DecideSettings(farm={}, policy={}, date="2027-03-01")
    (part,) = read_parts("a.csv", settings, Farm(**FARM), Planner()).parts
    assert part.on_order and part.due_in == pytest.approx(24)


def test_early_predictions_count_for_less():
    farm = Farm(**{**FARM, "components": with_gearbox(early_prediction_sd=0.3)})
    (part,) = known_parts(farm, [PartState("A", "gearbox", 2000, 2400, earlier=(Prediction(500, 3400),))])
    assert part.forecasts.combined() == pytest.approx((2500, (0.1**-2 + 0.3**-2) ** -0.5))


def test_a_spare_in_stock_serves_the_first_failure_only():
    failed = [(name, "gearbox", None, None, "failed") for name in "ABCD"]
    result = order(failed, "policy=run_to_failure", components=with_gearbox(stock=1))
    assert list(by_part(result, "date").values()) == ["2027-03-21", *["2027-04-10"] * 3]


def test_nothing_is_ordered_that_cannot_come_before_the_project_ends():
    rows, project = [WORN, ("B", "gearbox", None, None, "failed")], {"life": 400, "start": "2026-02-25"}
    result = order(rows, *THRESHOLDS, project=project)
    assert by_part(result, "action") == {"B gearbox": "abandon", "A gearbox": "keep"}
    assert order(rows, *THRESHOLDS, project={"life": 400}).metrics["turbines_visited"] == 2
    with pytest.raises(InputError, match="ended on 2026-06-05"):
        order(rows, *THRESHOLDS, project={**project, "life": 100})


def test_a_block_is_ordered_within_its_lead_time_and_foreseen_before():
    rows, block = [("A", "gearbox", 980), ("B", "gearbox", 300), ("B", "battery", 980)], "policy=constant_interval"
    result = order(rows, block, "policy.t_ci=1000")
    assert result.details["replace"] == {"A": ["gearbox"], "B": ["gearbox"]}
    assert result.details["next_visits"][0] == {
        "resource": "van",
        "date": "2027-03-21",
        "order_date": "2027-03-15",
        "jobs": 1,
        "work": "B (battery)",
    }


def test_the_planner_weighs_all_predictions_whether_by_age_or_by_date():
    ages, lives = [1980, 1990, 2000], [2900, 3100, 2100]
    rows = [("A", "gearbox", age, life) for age, life in zip(ages, lives, strict=True)]
    result = order(rows, "policy=planner")
    assert result.metrics["send_crew"] == 0 and order(rows[-1:], "policy=planner").metrics["send_crew"] == 1
    assert by_part(result, "reason")["A gearbox"].startswith("kept until about")
    grid = np.arange(2000.0, 6000)
    density = stats.weibull_min(3, scale=3000).pdf(grid) * stats.norm(grid, 0.1 * grid / 3**0.5).pdf(2700)
    expected = np.interp([0.05, 0.95], density.cumsum() / density.sum(), grid) - 2000
    part = result.details["parts"][0]
    assert [part["remaining_life_p05"], part["remaining_life_p95"]] == pytest.approx(expected, abs=2)
    assert 40 < result.metrics["next_visit_in"] < part["remaining_life"]

    dates = ["2026-01-01", "2027-02-09", "2027-02-19", "2027-03-01"]
    dated = pd.DataFrame({"turbine": "A", "component": "gearbox", "date": dates, "predicted life": [9, *lives]})
    again = decide(dated.assign(age=[5000, *ages])[::-1], "policy=planner", farm=FARM)
    assert again.details["parts"] == result.details["parts"] and "replaced since" in again.warnings[0]
    one_age = decide(dated.assign(age=[None, None, None, 2000])[1:], "policy=planner", farm=FARM)
    assert one_age.details["parts"] == result.details["parts"]


def test_the_order_leads_with_its_actions_and_their_reasons():
    result = decide(WORKED, *PUBLISHED, "policy.d3=2.6e-3")
    reasons = by_part(result, "reason")
    expected = ["due", "shares the turbine's stop", "shares the visit"]
    assert [reasons[part] for part in ("T1 rotor", "T1 gearbox", "T2 gearbox")] == expected
    page = (result.folder / "report.html").read_text().partition("<h2>Assumptions")[0]
    assert "shares the visit" in page and "kept until" not in page + result.summary
    assert "under 0.01%" in pd.read_csv(result.folder / "kept_parts.csv")["risk"].tolist()


def result_file(params, farm, **keys):
    config = {"farm": farm, "policy": keys.pop("policy", {})}
    stored = {"format_version": 1, "model": "farm", "params": params, "metrics": {}, "config": config, **keys}
    Path("study.json").write_text(json.dumps(stored))
    return "model.result=study.json"


def test_a_result_brings_ages_a_varied_farm_and_never_replace():
    frame = pd.DataFrame({"turbine": "A", "component": ["gearbox", "battery"], "age": 2000})
    params = {"ages.gearbox": 2010, "ages.battery": None, "components.gearbox.stock": 1}
    keys = {"policy": {"name": "age", "per_component": True}, "details": {"varied": ["components.gearbox.stock"]}}
    farm = {**FARM, "components": with_gearbox(stock=1), "visit_cost": 5}
    result = decide(frame, result_file(params, farm, partial=True, **keys), "farm.components.battery.lead_time=6")
    assert result.details["replace"] == {"A": ["gearbox"]}
    assert result.config["farm"]["components"]["battery"] == {**FARM["components"]["battery"], "lead_time": 6}
    assert "had not finished" in result.warnings[0] and "farm.visit_cost has no effect" in result.warnings[-1]
    never = decide(frame, result_file({"age": None}, FARM, policy={"name": "age"}))
    assert never.details["policy"] == {"name": "run_to_failure"}


def test_a_released_result_keeps_the_paper_s_rules():
    farm = cbmstudy.run("model=decide", "tracking=none").config["farm"] | {"project": {"life": 20}}
    params = {"d1": 0.1585, "d2": 3.4145e-6}
    released = decide(WORKED, result_file(params, farm))
    assert released.metrics["work_cost"] == 166_000 and released.config["farm"]["rules"] == "paper"
    assert decide(WORKED, result_file(params, farm, partial=False)).metrics["work_cost"] == 0


def test_a_next_visit_that_a_failure_would_probably_precede_says_so():
    rows = [(f"T{number}", "battery", 1000) for number in range(20)]
    days = 3000 * ((1000 / 3000) ** 3 + np.log(2) / 20) ** (1 / 3) - 1000
    failure = f"as likely as not to fail by {pd.Timestamp('2027-03-01') + pd.Timedelta(days=days):%b %Y}"
    late, soon = (order(rows, "policy=age", f"policy.age={years} years").summary for years in (4, 3))
    assert failure in late and "Next visit, at the latest" in late
    assert "as likely as not" not in soon and "Likely next visit" in soon
