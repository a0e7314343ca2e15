from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import cbmstudy
from cbmstudy import InputError
from cbmstudy.settings import validate
from cbmstudy_spares.model import SparesModel

PAPER = {"shape": 1.339, "scale": 43.156, "coefficients": {"heat": 0.023}, "units": 11, "age": 20}
ROWS = """id,start,stop,event,heat
a,0,4,0,1
a,4,9,1,5
b,0,7,1,2
c,0,8,0,3
c,8,12,0,4
d,0,10,0,1
e,0,11,1,2
"""


def model_of(**values):
    return SparesModel(validate(SparesModel.schema, values, "model"))


def report_of(**values):
    model = model_of(**values)
    return model.report(SimpleNamespace(params=model.exact_optimum()))


def saved(text):
    Path("rows.csv").write_text(text)
    return "rows.csv"


@pytest.mark.parametrize(("heat", "chance", "demand", "stock"), [(0, 0.2270, 2.4968, 5), (80, 0.8023, 8.8255, 11)])
def test_the_papers_parameters(heat, chance, demand, stock):
    model = model_of(**PAPER, condition={"heat": heat})
    metrics = model.report(SimpleNamespace(params={"stock": stock})).metrics
    assert model.exact_optimum() == {"stock": stock}
    assert model.evaluate({"stock": stock}, 0).metrics["expected_demand"] == pytest.approx(demand, abs=5e-5)
    assert metrics["failure_probability"] == pytest.approx(chance, abs=5e-5)
    assert metrics["expected_demand_ignoring_condition"] == pytest.approx(2.4968, abs=5e-5)


def test_units_that_differ_need_less_stock_than_the_binomial_says():
    differing = {**PAPER, "units": 10, "condition": {"heat": [-300] * 5 + [300] * 5}}
    assert model_of(**differing).exact_optimum() == {"stock": 5}
    assert model_of(**differing, demand="binomial").exact_optimum() == {"stock": 8}


def test_matches_r_on_the_stanford_heart_data(shared_data):
    result = cbmstudy.run("model=spares", f"model.data={shared_data}/survival/stanford_heart.csv", "tracking=none")
    names = ["age", "year", "surgery", "transplant"]
    coefficients, errors = ([result.metrics[f"{key}.{name}"] for name in names] for key in ("coef", "coef_se"))
    assert coefficients == pytest.approx([0.02717, -0.14635, -0.63721, -0.01025], abs=5e-6)
    assert errors == pytest.approx([0.0137, 0.0705, 0.3672, 0.3138], abs=5e-5)
    assert result.metrics["likelihood_ratio"] == pytest.approx(15.1115, abs=5e-5)
    assert {"schoenfeld.png", "demand.png", "covariate_sets.csv"} <= {file.name for file in result.folder.iterdir()}


@pytest.mark.parametrize("aim", [[], ["model.holding_cost=1", "model.shortage_cost=3"]], ids=["service", "cost"])
def test_optuna_agrees_with_the_exact_stock(aim):
    given = ["model=spares", "tracking=none", "model.shape=1.3", "model.scale=43", "model.units=200", "model.age=20"]
    exact, searched = (cbmstudy.run(*given, *aim, *how) for how in ([], ["optimizer=tpe", "optimizer.trials=20"]))
    assert (exact.trials, searched.trials) == (0, 20)
    assert searched.params == exact.params


def test_the_example_selects_the_covariate_that_made_its_failures():
    report = report_of(select="smallest_p")
    assert report.details["covariates"] == ["generator_temp"]
    assert report.metrics["coef.generator_temp"] == pytest.approx(
        0.023, abs=3 * report.metrics["coef_se.generator_temp"]
    )


def test_row_order_and_r_row_numbers_do_not_matter():
    plain = report_of(data=saved(ROWS))
    pd.read_csv("rows.csv").sample(frac=1, random_state=1).to_csv("shuffled.csv")
    assert report_of(data="shuffled.csv").metrics == pytest.approx(plain.metrics)
    assert plain.tables["units"][["unit", "age", "heat"]].to_numpy().tolist() == [["c", 12, 4], ["d", 10, 1]]
    assert any("Too few events: 3" in warning for warning in plain.warnings)


def test_one_name_may_serve_several_parts_in_turn():
    report = report_of(data=saved(ROWS.replace("id,", "turbine,").replace("d,", "b,")))
    assert sorted(report.tables["units"]["unit"]) == ["b", "c"]


def test_separation_is_reported():
    rows = "".join(f"{unit},0,{unit},{int(unit < 7)},{20 - unit}\n" for unit in range(1, 11))
    report = report_of(data=saved("id,start,stop,event,heat\n" + rows))
    assert any(warning.startswith("Separation: heat") for warning in report.warnings)
    assert 0 < report.metrics["coef.heat"] < 5


def test_a_covariate_far_from_zero_changes_no_forecast():
    table = pd.read_csv(saved(ROWS))
    table.assign(heat=table["heat"] + 20_000).to_csv("far.csv", index=False)
    far, near = (report_of(data=name).metrics["failure_probability"] for name in ("far.csv", "rows.csv"))
    assert far == pytest.approx(near, rel=1e-5)


def test_a_fleet_file_with_an_unknown_condition():
    fleet = saved("turbine,age (days),heat\nT1,140,80\nT2,140,\n")
    report = report_of(shape=1.339, scale=43.156, coefficients={"heat": 0.023}, fleet=fleet)
    assert np.array(report.tables["units"]["failure_probability"]) == pytest.approx([0.8023, 0.2270], abs=5e-5)
    assert any("condition of T2 is unknown" in warning for warning in report.warnings)


@pytest.mark.parametrize(
    ("text", "values", "words"),
    [
        (ROWS.replace("a,4,9", "a,4,4"), {}, "row 3, column 'stop'"),
        (ROWS.replace("a,4,9", "a,3,9"), {}, "overlaps another row"),
        (ROWS + "e,0,11,1,2\n", {}, "overlaps another row"),
        ("id,start,stop,event,heat\na,0,4,0,1\n", {}, "at 0 ages"),
        ("id,start,stop,event,heat\na,0,4,1,3-\nb,0,5,1,2-\n", {}, "row 2, column 'heat'"),
        (ROWS, {"covariates": ["haet"]}, "no covariate 'haet'"),
        (ROWS, {"covariate_sets": [["wind"]]}, "no covariate 'wind'"),
        (ROWS, {"age": 5}, "model.condition.heat"),
        (ROWS, {"condition": {"heat": [1, 2, 3]}}, "3 values for 2 units"),
        (ROWS, {"holding_cost": 1}, "go together"),
    ],
)
def test_bad_input_names_the_cause(text, values, words):
    with pytest.raises(InputError, match=words):
        model_of(data=saved(text), **values)
