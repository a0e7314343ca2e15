"""Block replacement beside RePyability's `RepairableRBD.cost`, which must be installed for this alone."""

import sys
from functools import partial
from itertools import pairwise
from typing import Any

from benchmarks.farms import median_seconds, shipped_farm
from cbmstudy.farm import ConstantInterval, Farm, Numerical, Simulation

_T_CI, _CYCLES, _REPLICATIONS = 1460.0, 250, 400


def their_farm(farm: Farm) -> Any:
    """The same farm as one series system, with the fixed costs shared out as in Tian's equation 16."""
    from repyability import RepairableRBD
    from surpyval import Weibull

    parts = farm.all_components
    shared = ((farm.turbine_cost or 0) + farm.visit_cost / farm.turbine_count) / len(parts)
    nodes = {
        f"{turbine}.{column}": {
            "reliability": Weibull.from_params([part.scale, part.shape]),
            "repairability": "instant",
            "replace_cost": part.failure_cost + farm.visit_cost,
            "preventive": {"policy": "block", "interval": _T_CI, "cost": part.preventive_cost + shared},
        }
        for turbine in range(farm.turbine_count)
        for column, part in enumerate(parts)
    }
    return RepairableRBD(list(pairwise(["in", *nodes, "out"])), nodes)


def main() -> None:
    farm, policy, horizon = shipped_farm("tian2011"), ConstantInterval(t_ci=_T_CI), _T_CI * _CYCLES
    try:
        diagram = their_farm(farm)
    except ImportError:
        sys.exit("This benchmark needs RePyability: uv pip install repyability")
    ours = partial(Simulation(horizon=horizon, replications=_REPLICATIONS, threads=1).evaluate, farm, policy)
    plain = {"control_variate": False, "conditional": False}  # time its simulation alone
    theirs = partial(diagram.cost, horizon + 1, mc_samples=_REPLICATIONS, seed=0, engine="numba", **plain)
    seconds = median_seconds({"cbmstudy": ours, "RePyability": theirs}, rounds=5)
    costs = {
        "cbmstudy": (ours().metrics["cost_rate"], Numerical().evaluate(farm, policy).metrics["cost_rate"]),
        "RePyability": (theirs().cost_rate, diagram.expected_cost_rate()),
    }
    turbine_years = _REPLICATIONS * farm.turbine_count * horizon / farm.year
    for name, (simulated, exact) in costs.items():
        speed = turbine_years / seconds[name]
        print(f"{name:12}{speed:12,.0f} turbine-years per CPU-second; {simulated:.1f} $/day, exactly {exact:.3f}")
    print(f"Ratio: {seconds['RePyability'] / seconds['cbmstudy']:.1f}")


if __name__ == "__main__":
    main()
