"""The fleet fit: its growth with an export's size, its intervals' coverage, and what the prior on the shape saves."""

import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid

from cbmstudy.examples.fleet import Part, Site, work_orders
from cbmstudy.reliability import FleetSettings, Lifetimes, NoEstimateError, fit_fleet, fit_weibull
from cbmstudy.reliability.fleet_fit.life import PRIOR
from cbmstudy.reliability.weibull import fit_with_prior

PERIOD = {"start": "2016-01-01", "end": "2024-12-31"}
PARTS = {
    "Gearbox": Part(2.4, 13, 300_000, 1, caught=0.2, warning=100),
    "Generator": Part(2, 16, 130_000, 1),
    "Blade": Part(2.5, 45, 200_000, 1, count=3),
}
ROWS_A_TURBINE = 38


def write_export(path: Path, rows: int) -> int:
    """More rows are more sites, each with 50 turbines and a commissioning date of its own."""
    sites = [
        Site(f"{number:03} site", 50, f"Type {number % 2}", str(np.datetime64("2008-01-01") + 17 * number), PARTS)
        for number in range(round(rows / ROWS_A_TURBINE / 50))
    ]
    orders = work_orders(np.random.default_rng(0), sites, **PERIOD)
    orders.assign(Description=orders["Description"] + ", ticket " + orders.index.astype(str)).to_csv(path, index=False)
    return len(orders)


def measure(path: Path) -> tuple[float, float]:
    """Return the CPU seconds and the growth of peak memory, in MB, for the fit, its intervals and all of its farms."""
    start, before = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    fleet = fit_fleet(FleetSettings(data=str(path), **PERIOD))
    for group in (fleet.whole, *fleet.types.values()):
        assert all(part.fitted and part.fitted.figures for part in group.components.values())
    for site in (None, *fleet.sites):
        fleet.farm(site)
    return time.process_time() - start, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e3


def growth() -> None:
    # A fresh process for each task keeps their peaks of memory apart.
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        path, found = Path(folder, "orders.csv"), []
        for rows in (20_000, 200_000):
            written = pool.apply(write_export, (path, rows))
            found.append(pool.apply(measure, (path,)))
            print(f"{written:,} rows: {found[-1][0]:.1f} CPU s, {found[-1][1]:.0f} MB")
    print("Ratios: time {:.1f}, memory {:.1f}".format(*np.divide(found[1], found[0])))


def coverage(fleets: int = 100) -> None:
    """Of the 95% intervals, where the log starts 6 to 14 years late and does not name the blade."""
    random = np.random.default_rng(1)
    held: dict[str, list[list[bool]]] = {"Gearbox": [], "Blade": []}
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(fleets):
            parts = {
                name: Part(random.uniform(1.5, 4), random.uniform(9, 18) * count**0.5, 2e5, count=count)
                for name, count in zip(held, (1, 3), strict=True)
            }
            site = Site("Hill", int(random.integers(20, 80)), "", f"{random.integers(2002, 2011)}-01-01", parts)
            orders = work_orders(random, [site], **PERIOD).drop(columns="Description")
            orders.to_csv(path := Path(folder, "orders.csv"), index=False)
            settings = FleetSettings(data=str(path), time_unit="years", parts_per_turbine={"blade": 3}, **PERIOD)
            for name, part in fit_fleet(settings).whole.components.items():
                assert part.fitted
                figures = part.fitted.figures
                held[name].append(
                    [
                        figures[f"{key}_low"] < getattr(parts[name], key) < figures[f"{key}_high"]
                        for key in ("shape", "scale")
                    ]
                )
    for name, own in held.items():
        print(
            "{}: the interval holds the shape in {:.0%} and the scale in {:.0%} of the fleets".format(
                name, *np.mean(own, 0)
            )
        )


def age_replacement_costs(shape: float, scale: float, ages: np.ndarray, ratio: float) -> np.ndarray:
    """The long-run cost for each unit of time at each replacement age, where a failure costs `ratio` planned ones."""
    with np.errstate(over="ignore"):
        survival = np.exp(-((ages / scale) ** shape))
    return (survival + ratio * (1 - survival)) / (ages[0] + cumulative_trapezoid(survival, ages, initial=0))


def prior_against_plain(fleets: int = 400) -> None:
    """Each fleet is watched until its nth failure and a little longer. Each fit then chooses a replacement age."""
    random, ages = np.random.default_rng(2), np.geomspace(0.003, 30, 1500)
    print("failures   excess cost with the plain fit: mean, worst   with the prior: mean, worst")
    for failures in range(1, 11):
        excess = []
        for _ in range(fleets):
            shape, ratio = random.uniform(1, 4.5), random.uniform(1.5, 6)
            lives = np.sort(random.weibull(shape, random.integers(20, 150)))
            today = random.uniform(lives[failures - 1], lives[failures])
            lifetimes = Lifetimes.of(np.minimum(lives, today), lives < today)
            try:
                fits = fit_weibull(lifetimes), fit_with_prior(lifetimes, PRIOR)
            except NoEstimateError:
                continue
            true = age_replacement_costs(shape, 1, ages, ratio)
            chosen = [age_replacement_costs(fit.shape, fit.scale, ages, ratio).argmin() for fit in fits]
            excess.append(true[chosen] / true.min() - 1)
        (plain, prior), (worst_plain, worst_prior) = np.mean(excess, 0), np.max(excess, 0)
        print(f"{failures:8}   {plain:36.0%} {worst_plain:6.0%}   {prior:20.0%} {worst_prior:6.0%}")


def main() -> None:
    prior_against_plain()
    growth()
    coverage()


if __name__ == "__main__":
    main()
