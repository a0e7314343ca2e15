"""Which point comes next. Each choice depends only on the seed and the trials so far, so a resume repeats it."""

import warnings
from collections.abc import Sequence
from functools import cached_property

from optuna.samplers import BaseSampler, CmaEsSampler, PartialFixedSampler, RandomSampler, TPESampler
from optuna.trial import FrozenTrial, Trial
from scipy.stats import qmc

from cbmstudy.contract import Params
from cbmstudy.errors import InputError
from cbmstudy.study.request import OptimizerSettings
from cbmstudy.study.search.named_sampler import build_sampler, heeds_constraints
from cbmstudy.study.search.space import Position, Space
from cbmstudy.study.seeds import derive_seed

_OPENING_TRIALS_PER_DIMENSION = 10


def optuna_name(dimension: str) -> str:
    """Optuna sees each variable as a position from 0 to 1 along its range."""
    return f"{dimension}_position"


class Plan:
    def __init__(self, space: Space, optimizer: OptimizerSettings, seed: int) -> None:
        self._space, self._optimizer, self._seed = space, optimizer, seed
        self._grid = space.grid(optimizer.trials) if optimizer.name == "grid" else None
        named = build_sampler(optimizer.sampler, seed, 0) if optimizer.sampler else None
        # A grid is also a table of costs that the user asked for, and most samplers learn nothing from a pruned trial.
        self.may_prune = isinstance(named, TPESampler) if named else self._grid is None
        self.heeds_constraints = heeds_constraints(named) if named else optimizer.name != "cmaes"

    def rivals(self, number: int, trials: Sequence[FrozenTrial]) -> Sequence[FrozenTrial] | None:
        """The trials that this one is pruned against; None until they have finished."""
        if self._optimizer.name != "qmc":
            return trials
        # These points do not depend on the workers' timing, so neither may the pruning.
        earlier = trials[: number // 2]
        return earlier if all(trial.state.is_finished() for trial in earlier) else None

    def remaining(self, trials: Sequence[FrozenTrial]) -> int:
        """How many more trials are to be started."""
        if self._grid is None:
            return max(0, self._optimizer.trials - len(trials))
        return len(self._unvisited(trials))

    def next(self, number: int, trials: Sequence[FrozenTrial]) -> tuple[BaseSampler, Params | None]:
        """The sampler for this trial, and the exact point where that is set beforehand."""
        name, seed = self._optimizer.name, derive_seed(self._seed, f"trial {number}") % 2**32
        if self._grid is not None or number == 0:
            point = self._space.start() if self._grid is None else (self._unvisited(trials) or self._grid)[0]
            return _at(self._space.encode(point)), point
        if self._optimizer.sampler:
            return build_sampler(self._optimizer.sampler, self._seed, number), None
        opening = _OPENING_TRIALS_PER_DIMENSION * len(self._space.free) if name == "tpe" else 1
        if name == "qmc" or number < opening:
            self._sobol.reset()
            shares = self._sobol.fast_forward(number).random(1)[0].tolist()
            return _at({item.name: share for item, share in zip(self._space.free, shares, strict=True)}), None
        if name == "cmaes":
            with warnings.catch_warnings(action="ignore"):  # marked experimental
                return CmaEsSampler(seed=seed, warn_independent_sampling=False, consider_pruned_trials=True), None
        return TPESampler(seed=seed, multivariate=True, n_startup_trials=1), None

    def suggest(self, trial: Trial) -> Position:
        try:
            return {item.name: trial.suggest_float(optuna_name(item.name), 0, 1) for item in self._space.free}
        except ImportError as error:  # GPSampler imports torch only after its opening trials
            raise InputError(f"optimizer.sampler: it needs a package that is missing ({error}). Install it.") from None
        except (TypeError, ValueError) as error:  # Optuna checks few of a sampler's arguments before it uses them
            if not self._optimizer.sampler:
                raise
            raise InputError(f"optimizer.sampler: it failed ({error}). Check its arguments.") from None

    @cached_property
    def _sobol(self) -> qmc.Sobol:
        return qmc.Sobol(len(self._space.free), rng=derive_seed(self._seed, "sobol"))

    def _unvisited(self, trials: Sequence[FrozenTrial]) -> list[dict[str, float]]:
        claims = (trial.user_attrs["claim"] for trial in trials if "claim" in trial.user_attrs)
        visited = {tuple(claim["params"].values()) for claim in claims}
        return [point for point in self._grid or () if tuple(point.values()) not in visited]


def _at(position: Position) -> BaseSampler:
    with warnings.catch_warnings(action="ignore"):  # marked experimental
        return PartialFixedSampler({optuna_name(name): share for name, share in position.items()}, RandomSampler())
