"""How good the default search's choice truly is, and whether its intervals cover."""

import tempfile

import cbmstudy
from benchmarks.farms import TRUTH_SEED, shipped_farm
from cbmstudy.farm import Opportunistic, Simulation, TwoThreshold
from cbmstudy.farm.intervals import half_width
from cbmstudy.models.farm.model import FarmModel
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.study.search.confirmation import confirm

_SEEDS = 20
_POINTS = 500


def _study(*overrides: str) -> cbmstudy.Result:
    with tempfile.TemporaryDirectory() as folder:
        return cbmstudy.run(*overrides, "tracking=none", output_dir=folder)


def choices(name: str, policy: type[TwoThreshold]) -> None:
    farm, costs, covered = shipped_farm("tian2011"), [], 0
    for seed in range(_SEEDS):
        result = _study(f"policy={name}", f"seed={seed}")
        costs.append(Simulation().evaluate(farm, policy(**result.params), TRUTH_SEED + seed, 64).metrics["cost_rate"])
        covered += result.metrics["cost_rate_low"] <= costs[-1] <= result.metrics["cost_rate_high"]
    print(
        f"{name}: the choices of {_SEEDS} seeds truly cost from {min(costs):.1f} to {max(costs):.1f} $/day, "
        f"and {covered} of their intervals cover"
    )


def coverage() -> None:
    """The confirmation stage alone, at one point, over enough seeds to tell 95% from 90%."""
    farm, policy = shipped_farm("tian2011"), TwoThreshold(d1=0.21, d2=4e-7)
    truth = Simulation().evaluate(farm, policy, TRUTH_SEED, 600).metrics
    model = FarmModel(FarmSettings(farm=farm, policy=policy, evaluator=Simulation()))
    confirmed = [confirm(model, {}, seed, 0.0015)[0] for seed in range(_POINTS)]
    covered = sum(abs(item.metrics["cost_rate"] - truth["cost_rate"]) <= half_width(item) for item in confirmed)
    print(
        f"{covered / _POINTS:.1%} of {_POINTS} 95% intervals cover {truth['cost_rate']:.2f} "
        f"± {truth['cost_rate_se']:.2f} (chance alone moves this by {(0.95 * 0.05 / _POINTS) ** 0.5:.1%})"
    )


def main() -> None:
    choices("two_threshold", TwoThreshold)
    choices("opportunistic", Opportunistic)
    coverage()


if __name__ == "__main__":
    main()
