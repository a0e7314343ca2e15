"""The CPU time of whole studies, as ratios within one run."""

import tempfile
import time
from pathlib import Path

import cbmstudy

_THREE_SITES = Path(__file__).parents[2] / "shared/data/exports/three_sites_november.csv"
_JOINT = ("model.vary.resources.crew_boat.count=[1,5]", "model.vary.components.gearbox.stock=[0,4]")


def _seconds(*overrides: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        cbmstudy.run(*overrides, "tracking=none", output_dir=folder)
        return time.process_time() - start


def _warm_up() -> None:
    """Compile every policy, under both rules, before anything is timed."""
    for farm in ("tian2011", "onshore"):
        _seconds("model=compare", f"farm={farm}", "optimizer=none", "study.precision=null", "model.prediction_sd=[]")


def sizes() -> None:
    for rules in ("paper", "operations"):
        few, many = (_seconds(f"farm.rules={rules}", f"farm.turbines={turbines}") for turbines in (5, 500))
        print(f"{rules}: 5 turbines take {few:.0f} CPU-seconds, and 500 take {many:.0f}: {many / few:.1f} times")


def comparison() -> None:
    study, compared = _seconds("farm=onshore"), _seconds("farm=onshore", "model=compare")
    print(f"onshore: a study takes {study:.0f}, and the comparison {compared:.0f}: {compared / study:.1f} times")
    if _THREE_SITES.exists():
        plan = _seconds("model=plan", f"model.data={_THREE_SITES}")
        print(f"the plan of three sites takes {plan:.0f}: {plan / study:.1f} times that study")


def joint_search() -> None:
    print(f"offshore: a joint search of policy, boats and stock takes {_seconds('farm=offshore', *_JOINT):.0f}")


def main() -> None:
    _warm_up()
    sizes()
    comparison()
    joint_search()


if __name__ == "__main__":
    main()
