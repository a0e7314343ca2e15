"""The costs in the manual's tables are those that the code gives today, and the README repeats them truly."""

import re

import pytest

from benchmarks import iea26
from benchmarks.farms import shipped_farm
from cbmstudy.farm import ConstantInterval, Numerical, Opportunistic, Planner, RunToFailure, Simulation, TwoThreshold
from tests.support import ROOT

NUMBER = r"\d[\d,]*(?:\.\d+)?(?:e-\d+)?"


def page(name):
    return (ROOT / name).read_text("utf-8")


def numbers(text):
    return [float(number.replace(",", "")) for number in re.findall(rf"(?<![\w.]){NUMBER}", text)]


def table(name, first_header):
    """The rows of a page's table, as lists of cells."""
    (block,) = (block for block in page(name).split("\n\n") if block.startswith(f"| {first_header} |"))
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in block.splitlines()[2:]]


def computed(farm):
    return {row[0]: numbers(row[2]) for row in table("docs/method.md", f"`{farm}`")}


def figure(rows, words):
    return next(figures for label, figures in rows.items() if words in label)[0]


def policy_of(label):
    thresholds = {name: float(value) for name, value in re.findall(rf"(d\d) = ({NUMBER})", label.replace(",", " "))}
    return {0: RunToFailure, 2: TwoThreshold, 3: Opportunistic}[len(thresholds)](**thresholds)


@pytest.mark.parametrize("farm", ["tian2011", "zuo2024"])
def test_the_simulated_costs_of_the_validation(farm):
    simulated = {label: figures for label, figures in computed(farm).items() if "constant interval" not in label}
    assert len(simulated) >= 3
    for label, (cost, error) in simulated.items():
        now = Simulation().evaluate(shipped_farm(farm), policy_of(label), seed=7, effort=12)
        assert now.metrics["cost_rate"] == pytest.approx(cost, abs=3.5 * (now.standard_error + error)), label


def test_the_best_constant_interval_and_the_saving_against_it():
    rows = computed("tian2011")
    cost, days = rows["best constant interval"]
    sooner, best, later = (
        Numerical().evaluate(shipped_farm("tian2011"), ConstantInterval(t_ci=days + step)).metrics["cost_rate"]
        for step in (-1, 0, 1)
    )
    assert round(best, 2) == cost and best < min(sooner, later)
    assert figure(rows, "saving") == round(100 * (1 - figure(rows, "d2 = 4e-7") / cost), 1)


def test_our_figures_for_iea_task_26(shared_data):
    (block,) = (block for block in page("docs/method.md").split("\n\n") if block.startswith("| | NOWIcob"))
    ours = {line.split("|")[1].strip(): numbers(line.split("|")[4]) for line in block.splitlines()[2:]}
    now = iea26.figures(iea26.farm(shared_data / "iea26"), 16)
    assert ours["time availability, %"] == pytest.approx([now["availability"]], abs=0.05 + 4 * now["availability_se"])
    assert ours["balance of plant"] == pytest.approx([now["balance of plant"]], rel=0.2)


def planner_on_tian():
    """By persistence: the unsearched cost, and that after a search."""
    rows = table("docs/policies.md", "`error_persistence`")
    return {float(persistence): numbers(" ".join(costs)) for persistence, *costs in rows}


def test_the_unsearched_planner():
    for persistence, (cost, *_) in planner_on_tian().items():
        now = Simulation().evaluate(shipped_farm("tian2011", error_persistence=persistence), Planner(), 7, 3)
        # The page's own figure has four times these replications, and so half this error.
        assert now.metrics["cost_rate"] == pytest.approx(cost, abs=3.5 * 1.12 * now.standard_error)


def test_the_readme_repeats_the_manual_s_figures():
    rows, (_, searched) = computed("tian2011"), planner_on_tian()[0]
    planner, *others = (numbers(cost)[0] for _, cost in table("README.md", "policy"))
    assert planner == round(searched)
    assert f"the planner costs {planner_on_tian()[0.7][0]:.0f} $/day" in page("README.md")
    sources = ("opportunistic", "d2 = 4e-7", "best constant interval", "run to failure")
    assert others == pytest.approx([figure(rows, words) for words in sources], abs=0.5)

    speeds = re.search(r"our speed beside it.*", page("README.md"))[0]
    quoted = re.findall(rf"{NUMBER} times", speeds)
    sources = ("docs/benchmarks.md", "docs/benchmarks.md", "docs/gearbox.md")
    assert all(f" {ratio} as " in page(source) for ratio, source in zip(quoted, sources, strict=True))
