"""Each preset, made small, ends in a table and a figure."""

import pandas as pd
import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf

from cbmstudy.config.sources import BUILT_IN
from tests.support import main_in_process

PRESETS = BUILT_IN / "experiment"
JOBS = {
    "zuo2024_grid": 36,
    "zuo2024_turbine_cost": 21,
    "zuo2024_visit_cost": 21,
    "zuo2024_iterations": 15,
    "zuo2024_repeats": 28,
    "tian2011_comparison": 2,
}


@pytest.fixture
def sweep(tmp_path):
    def run(name, *overrides):
        assert main_in_process(f"+experiment={name}", "tracking=none", "hydra.sweep.dir=sweep", *overrides) == 0
        assert (tmp_path / "sweep" / "summary.png").read_bytes().startswith(b"\x89PNG")
        return pd.read_csv(tmp_path / "sweep" / "summary.csv")

    return run


@pytest.mark.parametrize("name", JOBS)
def test_a_full_preset_has_all_its_jobs(name):
    jobs = 1
    for key, values in OmegaConf.load(PRESETS / f"{name}.yaml").hydra.sweeper.params.items():
        jobs *= len(list(OverridesParser.create().parse_override(f"{key}={values}").sweep_iterator()))
    assert jobs == JOBS[name]


def test_grid(sweep):
    table = sweep("zuo2024_grid", "policy.d2=1e-6").set_index("d1")
    assert len(table) == 6
    # As in Table 4.2, no state's risk reaches the highest d1.
    assert table.cost_rate[4.6416e-2] == pytest.approx(table.run_to_failure_cost_rate[4.6416e-2])
    assert table.preventive_per_year[2.1544e-3] > 0


@pytest.mark.parametrize(("kind", "events"), [("turbine", "turbine_stops_per_year"), ("visit", "visits_per_year")])
def test_cost_sweeps(sweep, kind, events):
    held = ["optimizer.points.d1=[0.01]", "optimizer.points.d2=[1e-6]", "study.precision=null"]
    table = sweep(f"zuo2024_{kind}_cost", f"farm.{kind}_cost=40000", *held).set_index("evaluator")
    assert list(table.index) == ["simulation", "numerical", "state_grid"]
    assert list(table[f"{kind}_cost_rate"]) == pytest.approx(list(40000 * table[events] / 365.25))
    assert table.cost_rate["numerical"] == pytest.approx(table.cost_rate["simulation"], rel=0.02)


def test_iterations(sweep):
    first, earlier, last = sweep("zuo2024_iterations", "evaluator.iterations=1,70,80").cost_rate
    assert abs(last - earlier) < 0.005 * last < abs(last - first)


def test_repeats(sweep):
    runs = sweep("zuo2024_repeats", "seed=1,2").groupby("experiment/run").cost_rate
    assert runs.nunique().to_dict() == {f"inspections_{n}": 2 for n in (1080, 18000, 50000)} | {"numerical": 1}
    assert runs.mean()["numerical"] == pytest.approx(125.8, rel=0.01)


def test_tians_comparison(sweep):
    table = sweep("tian2011_comparison", "optimizer.trials=12", "optimizer.leaders=1", "study.precision=null")
    costs = table.set_index("policy").cost_rate
    assert costs["two_threshold"] < 0.8 * costs["constant_interval"]
    assert costs["constant_interval"] == pytest.approx(833.5, rel=0.03)


def test_the_spares_case_of_tracht(sweep):
    table = sweep("tracht2013").set_index("model.condition.exceedances")
    assert table.expected_demand[[0, 80]].tolist() == pytest.approx([2.4968, 8.8255], abs=1e-4)
    assert table.expected_demand_ignoring_condition.tolist() == pytest.approx([2.4968] * 5, abs=1e-4)
