"""The optimal replacement age beside ReLife and `reliability`: error and time, each as it comes.

Neither is a dependency. Whichever is installed is compared:

    uv run --no-project --with . --with relife --with reliability python -m benchmarks.gearbox
"""

import math
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from importlib.util import find_spec

from scipy import integrate, optimize

from cbmstudy_gearbox.replacement import AgeReplacement

# Scale, shape, preventive cost and failure cost.
CASES = [
    (12300, 3.5, 4000, 20000),
    (1000, 2.5, 1, 5),
    (20, 3.5, 4000, 20000),
    (0.5, 2.5, 1, 5),
    (1e7, 2.5, 1, 5),
    (1000, 1.2, 1, 5),
    (1000, 1.0, 1, 5),
    (1000, 0.8, 1, 5),
]
Solver = Callable[[float, float, float, float], float]


def by_quadrature(scale: float, shape: float, preventive: float, failure: float) -> float:
    """The reference: Barlow and Proschan's condition, with the integral taken numerically at a scale of 1."""

    def condition(age: float) -> float:
        uptime = integrate.quad(lambda t: math.exp(-(t**shape)), 0, age, epsabs=1e-13, epsrel=1e-13)[0]
        return shape * age ** (shape - 1) * uptime + math.expm1(-(age**shape)) - preventive / (failure - preventive)

    return scale * optimize.brentq(condition, 1e-3, 10, xtol=1e-14) if shape > 1 else math.inf


def with_cbmstudy(scale: float, shape: float, preventive: float, failure: float) -> float:
    return AgeReplacement(scale, shape, preventive, failure).best_age("cost")


def with_relife(scale: float, shape: float, preventive: float, failure: float) -> float:
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    return float(AgeReplacementPolicy(Weibull(shape, 1 / scale)).compute_optimal_ar(cf=failure, cp=preventive))


def with_reliability(scale: float, shape: float, preventive: float, failure: float) -> float:
    from reliability.Repairable_systems import optimal_replacement_time

    quiet = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
    return float(optimal_replacement_time(preventive, failure, scale, shape, **quiet).ORT)


def attempt(solver: Solver, case: tuple[float, ...]) -> tuple[str, float]:
    """What the solver gave, and its least CPU seconds of three calls."""
    seconds = []
    try:
        for _ in range(3):
            began = time.process_time()
            age = solver(*case)
            seconds.append(time.process_time() - began)
    except Exception as error:
        return type(error).__name__, math.nan
    right = by_quadrature(*case)
    miss = f" ({abs(age / right - 1):.0e})" if math.isfinite(right) else ""
    return "never" if age == math.inf else f"{age:.6g}{miss}", min(seconds)


def main() -> None:
    warnings.simplefilter("ignore")
    solvers: dict[str, Solver] = {"cbmstudy": with_cbmstudy}
    for name, solver in {"relife": with_relife, "reliability": with_reliability}.items():
        if find_spec(name):
            solvers[f"{name} {version(name)}"] = solver
        else:
            print(f"{name} is not installed, and is left out.")
    print("Each cell: the age (its relative error), and the time as a multiple of cbmstudy's.\n")
    print(f"{'scale':>8}{'shape':>7}" + "".join(f"{name:>34}" for name in solvers))
    for case in CASES:
        results = [attempt(solver, case) for solver in solvers.values()]
        cells = [f"{answer}, {seconds / results[0][1]:.0f}x" if seconds >= 0 else answer for answer, seconds in results]
        print(f"{case[0]:8g}{case[1]:7g}" + "".join(f"{cell:>34}" for cell in cells))


if __name__ == "__main__":
    main()
