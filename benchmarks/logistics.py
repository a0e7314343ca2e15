"""Dinwoodie's farm beside WOMBAT, how the engine scales with its logistics, and what the planner makes of them.

WOMBAT is no dependency: uv installs it into a temporary environment, or WOMBAT_PYTHON names a Python that has it.
"""

import os
import statistics
import subprocess
import tempfile
import time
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
print("ready", flush=True)
start = time.process_time()
simulation.run(create_metrics=False, save_metrics_inputs=False)
print(time.process_time() - start)
"""
_REPLICATIONS = 40


def beside_wombat(job: Callable[[], object]) -> tuple[float, float]:
    """The job's mean time, and that of one ten-year run of WOMBAT's base case without its start-up and its metrics.

    The job is repeated while WOMBAT works, so that a change in the machine's speed touches both alike."""
    own = [find_uv_bin(), "run", "--quiet", "--no-project", "--isolated", "--with", "wombat==0.13.5", "python"]
    python, ours = [os.environ["WOMBAT_PYTHON"]] if "WOMBAT_PYTHON" in os.environ else own, []
    with tempfile.TemporaryDirectory() as folder:
        with subprocess.Popen([*python, "-c", _WOMBAT, folder], stdout=subprocess.PIPE, text=True) as wombat:
            assert wombat.stdout
            wombat.stdout.readline()
            while wombat.poll() is None:
                start = time.process_time()
                job()
                ours.append(time.process_time() - start)
            printed = wombat.stdout.read()
        if wombat.returncode:
            raise subprocess.CalledProcessError(wombat.returncode, python)
    return statistics.mean(ours), float(printed.split()[-1])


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
    seconds = median_seconds(jobs, rounds=5)
    ours, theirs = beside_wombat(jobs["base"])
    ours, larger = ours / _REPLICATIONS, seconds["large"] / seconds["base"]
    print(f"Ten years of the base case: {1000 * ours:.1f} ms, and WOMBAT {theirs:.1f} s: {theirs / ours:,.0f} times")
    print(f"Ten times the turbines and resources: {larger:.2f} times the time per turbine-year")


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
