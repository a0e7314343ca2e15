"""The planner's cost over seeds, on other farms, and where its assumptions are wrong."""

from pathlib import Path

import numpy as np

from benchmarks.farms import TRUTH_SEED, random_farm, shipped_farm
from cbmstudy.api import compose_request
from cbmstudy.farm import Farm, Planner, Policy, Simulation
from cbmstudy.farm.intervals import saving
from cbmstudy.models.farm.model import FarmModel
from cbmstudy.study.progress import Progress
from cbmstudy.study.request import validate_request
from cbmstudy.study.search.optimization import Optimization
from cbmstudy.study.storage.store import open_store

_SEEDS = 20
_RANDOM_FARMS = range(1000, 1020)  # none of these had a part in choosing the planner's starting values


def searched(farm: Farm, policy: str, *overrides: str) -> Policy:
    """The policy at the settings that a study chooses, without that study's report."""
    settings, usual = validate_request(compose_request(f"policy={policy}", "study.precision=null", *overrides))
    model = FarmModel(usual.settings.model_copy(update={"farm": farm}))
    with open_store(None, "", {}) as store:
        outcome = Optimization(settings, store, Path(), Progress(False), lambda *_: None).run("", model)
    return model.settings.policy.at(outcome.params)


def over_seeds() -> None:
    for persistence in (0, 0.7, 1):
        farm = shipped_farm("tian2011", error_persistence=persistence)
        policies = [Planner(), *(searched(farm, "planner", f"seed={seed}") for seed in range(_SEEDS))]
        costs = [Simulation().evaluate(farm, policy, TRUTH_SEED, 12).metrics["cost_rate"] for policy in policies]
        unsearched, *costs = costs
        print(f"Persistence {persistence}: unsearched {unsearched:.1f}; searched {min(costs):.1f} to {max(costs):.1f}")


def against_opportunistic(shipped: tuple[str, ...] = ("zuo2024", "mixed80", "onshore")) -> None:
    farms = {name: shipped_farm(name) for name in shipped}
    shares = {}
    for name, farm in (farms | {f"random {seed}": random_farm(seed) for seed in _RANDOM_FARMS}).items():
        # A random farm gets lighter searches, or the twenty would take half an hour.
        quarter = max(3, Simulation().run_length(farm).replications // 4)
        lighter = () if name in farms else (f"evaluator.replications={quarter}", "optimizer.leaders=2")
        trials = () if name in farms else ("optimizer.trials=20",)
        rival_trials = () if name in farms else ("optimizer.trials=60",)
        policies = (
            searched(farm, "opportunistic", *lighter, *rival_trials),
            searched(farm, "planner", *lighter, *trials),
            Planner(),
        )
        effort = 3 if name in farms else 1
        rival, best, unsearched = (Simulation().evaluate(farm, policy, TRUTH_SEED, effort) for policy in policies)
        saved = shares[name] = saving(best, rival)
        print(
            f"{name:12} saves {saved.share:6.1%} ± {100 * saved.share_half_width:.1f} against opportunistic; "
            f"unsearched {saving(unsearched, rival).share:6.1%}"
        )
    random = [saved.share for name, saved in shares.items() if name not in farms]
    print(f"Random farms: from {min(random):.1%} to {max(random):.1%}, with a median of {np.median(random):.1%}")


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
            policy = searched(truths[believed], name)
            costs = [Simulation().evaluate(truths[believed], policy, TRUTH_SEED, 4, truth) for truth in truths.values()]
            print(
                f"{name + ', believing ' + believed:34}"
                + "".join(f"{item.metrics['cost_rate']:15.0f}" for item in costs)
            )


def main() -> None:
    when_it_is_wrong()
    over_seeds()
    against_opportunistic()
