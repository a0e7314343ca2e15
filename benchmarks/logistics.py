"""Dinwoodie's farm beside WOMBAT, how the engine scales with its logistics, and what the planner makes of them.

WOMBAT is no dependency: uv installs it into a temporary environment, or WOMBAT_PYTHON names a Python that has it.
"""

import os
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial

from uv import find_uv_bin

from benchmarks.farms import median_seconds, shipped_farm
from cbmstudy.farm import Planner, RunToFailure, Simulation
from cbmstudy.farm.intervals import saving

_WOMBAT = """
import shutil, sys, time
from wombat import Simulation
from wombat.core.library import DINWOODIE

simulation = Simulation(shutil.copytree(DINWOODIE, sys.argv[1] + "/library"), "base.yaml", random_seed=0)
start = time.process_time()
simulation.run(create_metrics=False, save_metrics_inputs=False)
print(time.process_time() - start)
"""
_REPLICATIONS = 40


def wombat_seconds() -> float:
    """One ten-year run of its base case, without its start-up and its metrics."""
    own = [find_uv_bin(), "run", "--quiet", "--no-project", "--isolated", "--with", "wombat==0.13.5", "python"]
    python = [os.environ["WOMBAT_PYTHON"]] if "WOMBAT_PYTHON" in os.environ else own
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run([*python, "-c", _WOMBAT, folder], capture_output=True, text=True, check=True)
    return float(done.stdout.split()[-1])


def speed() -> None:
    base = shipped_farm("dinwoodie2015")
    resources = {
        name: item.model_copy(update={"count": 10 * (item.count or 1)}) for name, item in base.resources.items()
    }
    large = shipped_farm("dinwoodie2015", turbines=800, resources=resources, technicians={"count": 200})
    jobs = {
        "base": partial(Simulation(replications=_REPLICATIONS, threads=1).evaluate, base, RunToFailure()),
        "large": partial(Simulation(replications=_REPLICATIONS // 10, threads=1).evaluate, large, RunToFailure()),
    }
    before, theirs, after = median_seconds(jobs, rounds=5), wombat_seconds(), median_seconds(jobs, rounds=5)
    ours, larger = ((before[name] + after[name]) / 2 / _REPLICATIONS for name in jobs)
    print(f"Ten years of the base case: {1000 * ours:.1f} ms, and WOMBAT {theirs:.1f} s: {theirs / ours:,.0f} times")
    print(f"Ten times the turbines and resources: {larger / ours:.2f} times the time per turbine-year")


def strings() -> None:
    def job(times: int) -> Callable[[], object]:
        base, cable = (
            shipped_farm("dinwoodie2015"),
            {"failure_cost": 1, "failure_duration": "32 h", "resource": "jack_up"},
        )
        resources = {
            name: item.model_copy(update={"count": times * (item.count or 1)}) for name, item in base.resources.items()
        }
        equipment = {
            "substation": {**cable, "rate": 0.5, "stops": "all"},
            "cable": {**cable, "rate": 0.04, "string": 8},
        }
        keys = {"resources": resources, "technicians": {"count": 20 * times}, "equipment": equipment}
        farm = shipped_farm("dinwoodie2015", turbines=80 * times, **keys)
        return partial(Simulation(replications=_REPLICATIONS // times, threads=1).evaluate, farm, RunToFailure())

    seconds = median_seconds({"80": job(1), "800": job(10)}, rounds=5)
    print(f"With a substation and strings, 800 turbines take {seconds['800'] / seconds['80']:.2f} times as long as 80")


def worth_of_charters_and_seasons() -> None:
    farm, simulation = shipped_farm("offshore"), Simulation()
    knowing = simulation.evaluate(farm, Planner())
    print(f"The planner on farm=offshore, unsearched: {knowing.metrics['cost_rate']:,.0f} {farm.rate_unit}")
    for name, policy in (("charters", Planner(charters=False)), ("seasons", Planner(seasons=False))):
        saved = saving(knowing, simulation.evaluate(farm, policy))
        print(f"  knowing of {name} saves {saved.share:.1%} ± {100 * saved.share_half_width:.1f}")


def main() -> None:
    speed()
    strings()
    worth_of_charters_and_seasons()
