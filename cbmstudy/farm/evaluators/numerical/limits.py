"""The farms on which the threshold policies' numerical costs are known to hold, and to come quickly."""

from collections.abc import Iterator
from typing import NoReturn

from cbmstudy.errors import InputError
from cbmstudy.farm.evaluators.numerical.part import Lattice
from cbmstudy.farm.evaluators.numerical.turbine import rank_at
from cbmstudy.farm.evaluators.refusals import refuse_features
from cbmstudy.farm.risk import failure_risk
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component

MAX_COMPONENTS = 24  # over all turbine types
MAX_STATES = 50_000
MAX_CELLS = 120_000  # of age, times the resolution

# Past these, the error against the simulation grows beyond a few percent.
MIN_STEPS_PER_LIFE = 10
SHAPES = (0.9, 12.0)
MAX_PREDICTION_SD = 0.25
MIN_D1_OVER_NEW_RISK = 5  # within the limits above, this is always below the default search range


def check_clock(farm: Farm) -> None:
    """What both run to failure and the two thresholds need."""
    first = farm.all_components[0].lead_time or farm.lead_time
    for key, component in _components(farm):
        if component.lead_time != first:
            _refuse(f"{key}.lead_time", "needs one lead time for all components")
    longest = min(component.mean_life for component in farm.all_components) / MIN_STEPS_PER_LIFE
    for key, time in (("inspection_interval", farm.inspection_interval), ("lead_time", first)):
        if time > longest:
            limit = f"{longest:,.4g} {farm.time_unit}s"
            _refuse(f"farm.{key}", f"takes at most 1/{MIN_STEPS_PER_LIFE} of the shortest mean life, {limit}")


def check_chain(farm: Farm, resolution: float) -> None:
    refuse_features(farm, "numerical", ["error_persistence"])
    for key, component in _components(farm):
        if not SHAPES[0] <= component.shape <= SHAPES[1]:
            _refuse(f"{key}.shape", f"takes shapes from {SHAPES[0]:g} to {SHAPES[1]:g} under this policy")
        if (component.prediction_sd or 0) > MAX_PREDICTION_SD:
            _refuse(f"{key}.prediction_sd", f"takes at most {MAX_PREDICTION_SD:g}")

    key = "farm.turbine_types" if farm.turbine_types else "farm.components"
    coarser = ", or lower evaluator.resolution" if resolution > 1 else ""
    if len(farm.all_components) > MAX_COMPONENTS:
        _refuse(key, f"takes at most {MAX_COMPONENTS} components, counted over the turbine types")
    rank = rank_at(resolution)
    if (states := sum(rank ** len(kind.components) for kind in farm.types.values())) > MAX_STATES:
        reason = f"would need {states:,} states ({rank} to the power of a turbine's components)"
        _refuse(key, f"{reason}, and its limit is {MAX_STATES:,}", coarser)
    cells = resolution * sum(Lattice.of(component, farm, resolution).cells for component in farm.all_components)
    if cells > MAX_CELLS:
        key = "inspection_interval" if farm.inspection_interval <= farm.lead_time else "lead_time"
        reason = f"would need {cells:,.0f} steps of age for so short a time, and its limit is {MAX_CELLS:,}"
        _refuse(f"farm.{key}", reason, coarser)


def check_d1(farm: Farm, d1: float) -> None:
    """The chain does not resolve a cycle that ends at a new part's first inspection."""
    lowest = MIN_D1_OVER_NEW_RISK * max(
        failure_risk(0.0, part.mean_life, part.prediction_sd, part.lead_time) for part in farm.all_components
    )
    if d1 < lowest:
        _refuse("policy.d1", f"takes at least {lowest:.1e} here: below it, new parts raise warnings", ", or raise d1")


def _components(farm: Farm) -> Iterator[tuple[str, Component]]:
    for name, kind in farm.types.items():
        for part, component in kind.components.items():
            yield f"{farm.key_of(name)}.components.{part}", component


def _refuse(key: str, reason: str, other_remedy: str = "") -> NoReturn:
    raise InputError(f"{key}: evaluator=numerical {reason}. Use evaluator=simulation{other_remedy}.")
