"""`evaluator=numerical` against a long simulation: its error map, the cost of its choice, its time and its memory.

OMP_NUM_THREADS=1 python -m benchmarks.numerical
"""

import resource
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
import yaml
from scipy.optimize import minimize

from cbmstudy.config.sources import BUILT_IN
from cbmstudy.farm import Evaluator, Farm, Numerical, Policy, RunToFailure, Simulation, TwoThreshold

D1 = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)
D2 = (1e-9, 1e-7, 1e-6, 1e-4)
EFFORT = 32
SIMULATION, NUMERICAL = Simulation(threads=1), Numerical()


def cost(evaluator: Evaluator, farm: Farm, policy: Policy) -> float:
    return evaluator.evaluate(farm, policy, seed=0, effort=EFFORT).metrics["cost_rate"]


def error(farm: Farm, policy: Policy) -> float:
    return 100 * (cost(NUMERICAL, farm, policy) / cost(SIMULATION, farm, policy) - 1)


def best(evaluator: Evaluator, farm: Farm) -> TwoThreshold:
    """On common random numbers a long simulation is smooth enough for a simplex too."""
    found = minimize(
        lambda logs: cost(evaluator, farm, TwoThreshold(d1=np.exp(logs[0]), d2=np.exp(logs[1]))),
        np.log([0.15, 1e-6]),
        method="Nelder-Mead",
        options={"initial_simplex": np.log([[0.15, 1e-6], [0.22, 1e-6], [0.18, 1e-8]]), "maxfev": 30},
    )
    return TwoThreshold(d1=np.exp(found.x[0]), d2=np.exp(found.x[1]))


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def report(name: str) -> None:
    farm = Farm(**yaml.safe_load((BUILT_IN / "farm" / f"{name}.yaml").read_text()))
    errors = pd.DataFrame([[error(farm, TwoThreshold(d1=d1, d2=d2)) for d1 in D1] for d2 in D2], index=D2, columns=D1)
    print(f"\n{name}: error in percent, by d2 and d1\n{errors.round(2).rename(index='{:g}'.format)}")
    print(f"Run to failure: {error(farm, RunToFailure()):+.2f}%")

    chosen, true_best = best(NUMERICAL, farm), best(SIMULATION, farm)
    for label, policy in (("numerical", chosen), ("simulation", true_best)):
        fresh = SIMULATION.evaluate(farm, policy, seed=1, effort=EFFORT)
        print(
            f"Best by {label}: d1 = {policy.d1:.3f}, d2 = {policy.d2:.1e}, "
            f"numerical {cost(NUMERICAL, farm, policy):.2f}, "
            f"simulated on new numbers {fresh.metrics['cost_rate']:.2f} ± {fresh.standard_error:.2f}"
        )

    # A simulation's standard error falls with the square root of its time.
    taken, simulated = seconds(lambda: cost(NUMERICAL, farm, chosen)), seconds(lambda: cost(SIMULATION, farm, chosen))
    typical = float(np.sqrt(np.mean(errors.to_numpy() ** 2)))
    equal = simulated * (100 * fresh.standard_error / fresh.metrics["cost_rate"] / typical) ** 2
    print(f"Time: {taken:.2f} s; {taken / equal:.0f} times a simulation whose standard error is {typical:.2f}%")
    for turbines in (50, 5000):
        large = farm.model_copy(update={"turbines": turbines})
        ratio = seconds(lambda large=large: cost(NUMERICAL, large, chosen)) / taken  # type: ignore[misc]
        print(f"With {turbines} turbines: {ratio:.2f} times as long")


def main() -> None:
    for name in ("zuo2024", "tian2011"):
        report(name)
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
