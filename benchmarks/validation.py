"""The computed figures of docs/method.md, from long simulations."""

from benchmarks.farms import shipped_farm
from cbmstudy.farm import Opportunistic, Policy, RunToFailure, Simulation, TwoThreshold

_PUBLISHED = TwoThreshold(d1=0.1585, d2=3.4145e-6)
_CASES: list[tuple[str, Policy]] = [
    ("tian2011", RunToFailure()),
    ("tian2011", _PUBLISHED),
    ("tian2011", TwoThreshold(d1=0.21, d2=4e-7)),
    ("tian2011", Opportunistic(d1=0.26, d2=5.5e-6, d3=2.6e-3)),
    ("tian2011", Opportunistic(d1=0.35, d2=9e-6, d3=2.5e-3)),
    ("zuo2024", RunToFailure()),
    ("zuo2024", TwoThreshold(d1=0.1, d2=1e-7)),
    ("zuo2024", TwoThreshold(d1=0.17, d2=2e-8)),
]


def main() -> None:
    for name, policy in _CASES:
        metrics = Simulation().evaluate(shipped_farm(name), policy, effort=200).metrics
        print(f"{name:9} {policy!r:55} {metrics['cost_rate']:8.2f} ± {metrics['cost_rate_se']:.2f}")


if __name__ == "__main__":
    main()
