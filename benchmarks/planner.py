"""The planner's cost on Tian's farm, and where its assumptions are wrong."""

from pathlib import Path

from benchmarks.farms import TRUTH_SEED, shipped_farm
from cbmstudy.api import compose_request
from cbmstudy.farm import Farm, Planner, Policy, Simulation
from cbmstudy.models.farm.model import FarmModel
from cbmstudy.study.progress import Progress
from cbmstudy.study.request import validate_request
from cbmstudy.study.search.optimization import Optimization
from cbmstudy.study.storage.store import open_store

_TRIALS = 40


def searched(farm: Farm, policy: str, *overrides: str) -> Policy:
    """The policy at the settings that a study chooses, without that study's report."""
    settings, usual = validate_request(compose_request(f"policy={policy}", "study.precision=null", *overrides))
    model = FarmModel(usual.settings.model_copy(update={"farm": farm}))
    with open_store(None, "", {}) as store:
        outcome = Optimization(settings, store, Path(), Progress(False), lambda *_: None).run("", model)
    return model.settings.policy.at(outcome.params)


def on_tian() -> None:
    for persistence in (0, 0.7, 1):
        farm = shipped_farm("tian2011", error_persistence=persistence)
        policies = Planner(), searched(farm, "planner", f"optimizer.trials={_TRIALS}")
        unsearched, best = (Simulation().evaluate(farm, policy, TRUTH_SEED, 12) for policy in policies)
        costs = f"unsearched {unsearched.metrics['cost_rate']:.1f}; searched {best.metrics['cost_rate']:.1f}"
        print(f"Persistence {persistence}: {costs}, each ± {1.96 * best.standard_error:.1f}")


def when_it_is_wrong() -> None:
    """Each policy keeps its settings and its beliefs, and the predictions' errors are other than it believes."""

    def tian(persistence: float, factor: float = 1.0) -> Farm:
        parts = shipped_farm("tian2011").types["turbine"].components
        changes = {name: {"prediction_sd": factor * (part.prediction_sd or 0)} for name, part in parts.items()}
        scaled = {
            name: part.model_copy(update={**changes[name], "error_persistence": persistence, "lead_time": None})
            for name, part in parts.items()
        }
        return shipped_farm("tian2011", components=scaled)

    truths = {
        "0": tian(0),
        "0.7": tian(0.7),
        "1": tian(1),
        "0.7, sd x 1.5": tian(0.7, 1.5),
        "0.7, sd / 1.5": tian(0.7, 1 / 1.5),
    }
    print(f"{'True persistence:':34}" + "".join(f"{name:>15}" for name in truths))
    for believed in ("0", "0.7"):
        for name in ("planner", "opportunistic", "two_threshold"):
            policy = Planner() if name == "planner" else searched(truths[believed], name)
            costs = [Simulation().evaluate(truths[believed], policy, TRUTH_SEED, 4, truth) for truth in truths.values()]
            print(
                f"{name + ', believing ' + believed:34}"
                + "".join(f"{item.metrics['cost_rate']:15.0f}" for item in costs)
            )


def main() -> None:
    on_tian()
    when_it_is_wrong()
