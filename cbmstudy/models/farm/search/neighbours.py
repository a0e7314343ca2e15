"""The last steps of a search over farm keys or whole numbers: move to a cheaper neighbour until there is none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from cbmstudy.contract import Dimension, Evaluation, Model, Params
from cbmstudy.farm.intervals import saving, standing
from cbmstudy.study.request import OptimizerSettings
from cbmstudy.study.search.ranking import is_beaten
from cbmstudy.study.search.space import Space
from cbmstudy.study.seeds import derive_seed

_STEPS = (0.1, 0.04)  # shares of its range, for a variable that is not a whole number
_EFFORT = 2
_MOST_MOVES = 60
_CONFIDENCE = 0.975
_NEGLIGIBLE = 0.001


class Descent:
    """Its random numbers are not those of `seed`, on which the answer is judged."""

    def __init__(self, model: Model[Any], searched: Sequence[Dimension], seed: int) -> None:
        self._model, self._searched, self._seed = model, searched, derive_seed(seed, "neighbours")
        self._evaluations: dict[tuple[Any, ...], Evaluation] = {}
        self._previews: dict[tuple[Any, ...], Evaluation | None] = {}

    def run(self, params: Params, moves_all: bool) -> tuple[Params, bool]:
        """Return the last point, and whether no neighbour is cheaper. Without `moves_all`, only whole numbers move."""
        steps = list(_STEPS if moves_all else ())
        for _ in range(_MOST_MOVES):
            moved = self._cheapest_whole_step(params)
            while moved is None and steps:
                if (moved := self._first_saving(params, steps[0])) is None:
                    steps.pop(0)
            if moved is None:
                return params, True
            params = moved
        return params, False

    def _cheapest_whole_step(self, params: Params) -> Params | None:
        near = [
            {**params, item.name: value}
            for item in self._searched
            for value in (params[item.name] - 1, params[item.name] + 1)
            if item.integer and item.low <= value <= item.high
        ]
        if not (near := [point for point in near if not self._is_hopeless(point, params)]):
            return None
        best = min([params, *near], key=lambda point: standing(self._evaluation(point)))
        return None if best is params else best

    def _first_saving(self, params: Params, step: float) -> Params | None:
        for point in self._steps_from(params, step):
            if not self._is_hopeless(point, params):
                here, there = self._evaluation(params), self._evaluation(point)
                if standing(there) < standing(here):
                    saved = saving(there, here)
                    if here.shortfall > 0 or (saved.amount > saved.standard_error and saved.share > _NEGLIGIBLE):
                        return point
        return None

    def _steps_from(self, params: Params, step: float) -> Iterator[Params]:
        own = {item.name: item for item in self._searched if not item.integer}
        dimensions = [own.get(item.name, replace(item, value=params[item.name])) for item in self._model.search_space()]
        space = Space(dimensions, OptimizerSettings(name="none"))
        position = space.encode(params)
        for name, share in position.items():
            for moved in (max(share - step, 0.0), min(share + step, 1.0)):
                if abs(moved - share) > step / 4:
                    yield space.decode({**position, name: moved})

    def _evaluation(self, point: Params) -> Evaluation:
        if (values := tuple(point.values())) not in self._evaluations:
            self._evaluations[values] = self._model.evaluate(point, self._seed, min(_EFFORT, self._model.max_effort))
        return self._evaluations[values]

    def _preview(self, point: Params) -> Evaluation | None:
        if (values := tuple(point.values())) not in self._previews:
            self._previews[values] = self._model.preview(point, self._seed)
        return self._previews[values]

    def _is_hopeless(self, point: Params, params: Params) -> bool:
        ours = self._preview(params)
        if ours is None or ours.samples is None or ours.shortfall > 0:
            return False
        theirs = self._preview(point)
        if theirs is None or theirs.samples is None:
            return False
        return is_beaten(self._model, theirs.samples, ours.samples, _CONFIDENCE)
