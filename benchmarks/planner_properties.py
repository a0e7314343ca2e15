"""On random farms: the unsearched planner against the best searched rival, and against itself on a better farm."""

from typing import NamedTuple

import numpy as np

from benchmarks.farms import TRUTH_SEED
from benchmarks.planner import searched
from benchmarks.planner_farms import Keys, improvements, large_farm, varied_farm
from benchmarks.planner_variations import unusual_farm
from cbmstudy.farm import Farm, Planner, Policy, RunToFailure, Simulation

SEEDS = range(900, 1000)  # the planner was developed on those below
UNUSUAL_SEEDS = range(2457, 2514)  # three farms with each variation
LARGE_SEEDS = range(630, 660)
ALLOWED = 0.01
_SHOWN = 3


class Excess(NamedTuple):
    """How much dearer the planner is than `other`, as a share, with that share's standard error."""

    share: float
    error: float
    other: str

    @property
    def is_too_much(self) -> bool:
        return self.share - 2 * self.error > ALLOWED


def costs(farm: Farm, policy: Policy, share: float) -> np.ndarray:
    """On this `share` of the usual replications."""
    count = max(round(share * Simulation().run_length(farm).replications), 8)
    return np.array(Simulation(replications=count).evaluate(farm, policy, TRUTH_SEED).samples)


def excess(ours: np.ndarray, theirs: np.ndarray, other: str) -> Excess:
    more = (ours - theirs) / theirs.mean()
    return Excess(float(more.mean()), float(more.std(ddof=1) / np.sqrt(len(more))), other)


def against_rivals(keys: Keys, ours: np.ndarray, share: float) -> Excess:
    farm = Farm(**keys)
    lighter: tuple[str, ...] = (
        f"evaluator.replications={max(Simulation().run_length(farm).replications // 4, 3)}",
        "optimizer.leaders=2",
    )
    lighter += ("farm=alarms",) if farm.detection else ()  # only so that the request for on_condition is valid
    trials = {"age": 14, "opportunistic": 36} | ({"on_condition": 8} if farm.detection else {})
    rivals = {name: searched(farm, name, *lighter, f"optimizer.trials={count}") for name, count in trials.items()}
    found = {name: costs(farm, policy, share) for name, policy in {**rivals, "run_to_failure": RunToFailure()}.items()}
    best = min(found, key=lambda name: found[name].mean())
    return excess(ours, found[best], best)


def on_better_farms(keys: Keys, ours: np.ndarray, share: float) -> list[Excess]:
    return [excess(costs(Farm(**own), Planner(), share), ours, name) for name, own in improvements(keys).items()]


def if_retiring(keys: Keys, share: float) -> Excess:
    """Then no part is saved only because it could not come before the project's end."""
    keys, name = {**keys, "project": {**keys["project"], "retire": True}}, "a shorter lead time"
    shorter, usual = (costs(Farm(**own), Planner(), share) for own in (improvements(keys)[name], keys))
    return excess(shorter, usual, name)


def report(farms: dict[str, Keys], share: float) -> None:
    found: dict[str, dict[str, Excess]] = {}
    for name, keys in farms.items():
        ours = costs(Farm(**keys), Planner(), share)
        found.setdefault("against the best rival", {})[name] = against_rivals(keys, ours, share)
        for item in on_better_farms(keys, ours, share):
            found.setdefault(f"with {item.other}", {})[name] = item
        if "energy_price" in keys:
            found.setdefault("with a shorter lead time, where turbines may retire", {})[name] = (
                if_retiring(keys, share) if "project" in keys else found["with a shorter lead time"][name]
            )
    for title, own in found.items():
        median, count = np.median([item.share for item in own.values()]), sum(item.is_too_much for item in own.values())
        print(
            f"The planner's cost {title}: median {median:+.1%}; clearly above {ALLOWED:+.0%} on {count} of {len(own)}"
        )
        for name, item in sorted(own.items(), key=lambda pair: -pair[1].share)[:_SHOWN]:
            print(f"  farm {name}: {item.share:+.1%} ± {196 * item.error:.1f} ({item.other})")


def main(
    seeds: range = SEEDS, unusual_seeds: range = UNUSUAL_SEEDS, large_seeds: range = LARGE_SEEDS, share: float = 0.5
) -> None:
    report({str(seed): varied_farm(seed) for seed in seeds}, share)
    print("With a key that fewer farms have:")
    report({f"{seed}, {name}": keys for seed in unusual_seeds for keys, name in [unusual_farm(seed)]}, share)
    print("With 100 to 400 turbines:")
    report({str(seed): large_farm(seed) for seed in large_seeds}, share)
