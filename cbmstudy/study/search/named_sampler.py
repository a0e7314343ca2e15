"""An Optuna sampler that the config names, in Hydra's way: `_target_` is its class, the other keys its arguments."""

import inspect
import warnings
from collections.abc import Mapping
from typing import Any

from hydra.utils import get_object
from optuna import samplers

from cbmstudy.errors import InputError, UnknownKeyError, suggest
from cbmstudy.study.seeds import derive_seed

_KEY = "optimizer.sampler"
_TARGET = "_target_"
_HYDRA_KEYS = (_TARGET, "_convert_", "_recursive_")  # arguments are always plain values here, and built in turn


def build_sampler(config: Mapping[str, Any], seed: int, number: int) -> samplers.BaseSampler:
    """A new sampler for each trial, seeded by the trial's number, so that a resume repeats an uninterrupted run."""
    with warnings.catch_warnings(action="ignore"):  # many are marked experimental
        sampler = _build(config, _KEY, seed, number)
    if not isinstance(sampler, samplers.BaseSampler):
        raise InputError(f"{_KEY}.{_TARGET}: give a sampler's class, such as optuna.samplers.NSGAIISampler.")
    return sampler


def heeds_constraints(sampler: samplers.BaseSampler) -> bool:
    return isinstance(sampler, samplers.TPESampler | samplers.BaseGASampler | samplers.GPSampler)


def _build(config: Any, key: str, seed: int, number: int) -> Any:
    if not isinstance(config, Mapping) or _TARGET not in config:
        return config
    target = _class(str(config[_TARGET]), f"{key}.{_TARGET}")
    given = {name: item for name, item in config.items() if name not in _HYDRA_KEYS}
    arguments = {name: _build(item, f"{key}.{name}", seed, number) for name, item in given.items()}
    known = inspect.signature(target).parameters
    if not any(item.kind == item.VAR_KEYWORD for item in known.values()):
        for name in arguments.keys() - known.keys():
            raise UnknownKeyError(f"{key}.{name}: unknown key. {suggest(name, known)}")
    if "seed" in known:
        # A quasi-random sequence keeps its place in the study, and would start again under a new seed.
        trial = 0 if issubclass(target, samplers.QMCSampler) else number
        arguments["seed"] = derive_seed(seed, f"sampler {arguments.get('seed')} trial {trial}") % 2**32
    try:
        return target(**arguments)
    except (TypeError, ValueError, ImportError) as error:
        raise InputError(f"{key}: {target.__name__} cannot be built ({error}). See Optuna's manual.") from None


def _class(name: str, key: str) -> type:
    """Only samplers and their parts are built, so that a config file cannot call just any function."""
    offered = [
        f"optuna.samplers.{item}" for item in samplers.__all__ if item.endswith("Sampler") and "Base" not in item
    ]
    try:
        target = get_object(name)
    except Exception:
        raise InputError(f"{key}: {name} cannot be imported. {suggest(name, offered)}") from None
    is_class = isinstance(target, type)
    if not (is_class and (issubclass(target, samplers.BaseSampler) or target.__module__.startswith("optuna.samplers"))):
        raise InputError(f"{key}: {name} is not an Optuna sampler. {suggest(name, offered)}")
    if issubclass(target, samplers.GridSampler | samplers.BruteForceSampler):
        raise InputError(f"{key}: {name} needs listed points. Use optimizer=grid, with optimizer.points.")
    return target
