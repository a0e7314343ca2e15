"""How often the 95% range over the inputs covers the true cost, with lives fitted to a few records."""

import math

import numpy as np

from benchmarks.farms import shipped_farm
from cbmstudy.farm import Farm, Simulation, TwoThreshold
from cbmstudy.farm.analysis.input_range import input_spread
from cbmstudy.reliability import Lifetimes, fit_weibull

_REPEATS = {30: 300, 10: 150}  # by the records of each component
_DRAWS, _REPLICATIONS = 64, 2  # the least that a study of this farm takes


def fitted_farm(truth: Farm, records: int, random: np.random.Generator) -> Farm:
    values = truth.model_dump(exclude_unset=True)
    for part in values["components"].values():
        fit = fit_weibull(Lifetimes.of(part["scale"] * random.weibull(part["shape"], records)))
        covariance = fit.covariance
        scale, shape = np.sqrt(np.diag(covariance))
        uncertainty = {"scale": scale, "shape": shape, "correlation": covariance[0, 1] / (scale * shape)}
        part.update(scale=fit.scale, shape=fit.shape, uncertainty=uncertainty)
    return Farm(**values)


def main() -> None:
    truth, simulation, policy = shipped_farm("tian2011"), Simulation(), TwoThreshold(d1=0.2, d2=1e-6)
    # This policy acts on predictions alone, so what it believes of the lives does not change its true cost.
    true_cost = simulation.evaluate(truth, policy, seed=0, effort=64).metrics["cost_rate"]
    print(f"true cost {true_cost:.1f} $/day\nrecords  repeats  covered, %  too low  too high  mean width", flush=True)
    for records, repeats in _REPEATS.items():
        random, ends = np.random.default_rng(records), np.zeros((repeats, 2))
        for seed in range(repeats):
            farm = fitted_farm(truth, records, random)
            nominal = simulation.evaluate(farm, policy, seed).metrics["cost_rate"]
            spread = input_spread([simulation.run_of(farm, policy, seed)], [nominal], _DRAWS, _REPLICATIONS)
            ends[seed] = np.percentile(spread.costs, [2.5, 97.5])
        too_low, too_high = int(np.sum(ends[:, 1] < true_cost)), int(np.sum(ends[:, 0] > true_cost))
        covered = 1 - (too_low + too_high) / repeats
        error = math.sqrt(covered * (1 - covered) / repeats)
        print(
            f"{records:7} {repeats:8} {100 * covered:6.1f} ± {100 * error:.1f} {too_low:8} {too_high:9} "
            f"{np.diff(ends).mean():11.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
