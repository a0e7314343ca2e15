"""A policy that reaches outside its memory or the farm stops the run, with a message for its author."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import entry_points

from cbmstudy.errors import InputError
from cbmstudy.farm.engine.memory import OutOfBounds
from cbmstudy.farm.engine.state import Simulation


class PolicyError(InputError, IndexError):
    pass


class UnpaidFindings(Exception):
    """The policy read a finding, and has not said that it uses them."""


@contextmanager
def naming(policy: object, sim: Simulation | None = None) -> Iterator[None]:
    try:
        yield
    except (IndexError, UnpaidFindings) as error:
        kind = type(policy)
        points = entry_points(group="cbmstudy.policies")
        names = [f"policy={point.name}" for point in points if point.attr == kind.__name__] or ["policy"]
        raise PolicyError(f"{names[0]}: {kind.__name__} {_fault(error, sim)} Correct the plugin.") from None


def _fault(error: Exception, sim: Simulation | None) -> str:
    if isinstance(error, UnpaidFindings):
        return "reads findings, so its uses_findings(farm) must return True. It then pays for the detection."
    if not isinstance(error, OutOfBounds):
        return f"used a bad index: {error}."
    what = error.args[0]
    if sim is None or what in ("replace", "parameters"):
        return f"used an index outside its array `{what}`."
    if what == "memory":
        return f"used an index outside view.memory, for which its Rule has part_memory={sim.memory.shape[2]}."
    if what == "farm_memory":
        return f"used an index outside view.farm_memory, for which its Rule has farm_memory={len(sim.farm_memory)}."
    owner = {"part": "turbine", "stage": "part"}.get(what, "farm")
    index, count = sim.run["bad_index"], sim.run["bad_count"]
    return f"named a {what} that the {owner} does not have: {what} {index}, where it has {count}, numbered from 0."
