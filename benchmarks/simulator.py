"""The tuned kernel beside the plain loop, and how it scales."""

import resource
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.farms import median_seconds, shipped_farm
from cbmstudy.farm import Opportunistic, Policy, Simulation, TwoThreshold

TWO = TwoThreshold(d1=0.1585, d2=3.4145e-6)
THREE = Opportunistic(d1=0.26, d2=5.5e-6, d3=2.6e-3)
_YEARS = 400_000
_REPLICATIONS = 16  # as in a default study


def job(policy: Policy, turbine_years: float, farm_keys: dict[str, Any], **settings: Any) -> Callable[[], object]:
    farm = shipped_farm("tian2011", **farm_keys)
    horizon = turbine_years / farm.turbine_count / settings.get("replications", _REPLICATIONS) * farm.year
    simulation = Simulation(
        **{"horizon": horizon, "warm_up": 0, "replications": _REPLICATIONS, "threads": 1, **settings}
    )
    return partial(simulation.evaluate, farm, policy)


def against_the_plain_loop() -> None:
    print("Turbine-years per CPU-second        plain       tuned   ratio")
    cases: list[tuple[str, Policy, dict[str, Any]]] = [
        ("two thresholds", TWO, {}),
        ("three thresholds", THREE, {}),
        ("error_persistence 0.7", TWO, {"error_persistence": 0.7}),
    ]
    for name, policy, keys in cases:
        jobs = {"plain": job(policy, _YEARS / 20, keys, kernel="plain"), "tuned": job(policy, _YEARS, keys)}
        seconds = median_seconds(jobs)
        plain, tuned = _YEARS / 20 / seconds["plain"], _YEARS / seconds["tuned"]
        print(f"  {name:28}{plain:11,.0f}{tuned:12,.0f}{tuned / plain:8.1f}")


def scaling() -> None:
    sizes = median_seconds({str(count): job(TWO, _YEARS, {"turbines": count}) for count in (5, 50, 500)})
    shares = ", ".join(f"{count} turbines {seconds / sizes['5']:.2f}" for count, seconds in sizes.items())
    print(f"Time per turbine-year: {shares}")

    threads = median_seconds({str(n): job(TWO, 2 * _YEARS, {}, threads=n) for n in (1, 2)}, clock=time.perf_counter)
    print(f"Two threads against one: {threads['1'] / threads['2']:.2f} times as fast")

    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    lengths = median_seconds({"short": job(TWO, _YEARS, {}), "long": job(TWO, 10 * _YEARS, {})}, rounds=3)
    growth = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / before
    print(
        f"Ten times the horizon: {lengths['long'] / lengths['short']:.1f} times the time, {growth:.3f} times the memory"
    )


def main() -> None:
    against_the_plain_loop()
    scaling()


if __name__ == "__main__":
    main()
