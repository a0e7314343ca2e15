"""Command-line overrides, made forgiving before Hydra parses them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from math import prod
from typing import Any

from hydra.core.override_parser.types import Override

from cbmstudy import passwords
from cbmstudy.config.grammar import DELETED, canonical, choices_of, decode, encode_key, parse, protect
from cbmstudy.errors import InputError

MAX_JOBS = 10_000


def force_key(key: str) -> str:
    """Let a dotted key be set even where the YAML leaves it out; the typed settings then judge its name."""
    settable = "." in key and not key.startswith(("+", "~", "hydra.")) and "@" not in key
    return f"++{key}" if settable else key


def prepare(override: str, may_sweep: bool = False) -> str:
    """Mask passwords, force the key, and protect the names and values that Hydra's grammar would trip over."""
    key, equals, value = passwords.hide(override).partition("=")
    if not equals and not key.startswith("~"):
        raise InputError(f"{key}: expected KEY=VALUE, with no space around the =. `cbmstudy --help` shows examples.")
    name = key_of(key)
    if "." in name and name == name.strip() and (parse(f"{name}=1") is None or " " in name):
        if key.startswith("~"):
            return f"++{encode_key(name)}={DELETED}"
        key = f"++{encode_key(name)}"
    if not equals:
        return key
    if parse(f"{key}=1") is None:
        raise InputError(f"{key}: not a key. Write GROUP=OPTION or GROUP.KEY=VALUE, with no space around the =.")
    prepared = f"{force_key(key)}={protect(value, may_sweep)}"
    if parse(prepared) is None:
        raise InputError(
            f"{decode(key)}={value}: cannot be parsed. "
            f"Close each bracket, or quote text twice: \"{decode(key)}='a (b)'\"."
        )
    return prepared


def key_of(override: str) -> str:
    return decode(override.partition("=")[0].lstrip("+~"))


def as_typed(override: str, sweep: Sequence[str] = ()) -> str:
    """Undo `prepare`, and the rewriting of numbers that Hydra does for a job of `sweep`."""
    key, equals, value = override.partition("=")
    if value == DELETED:
        return f"~{key_of(key)}"
    typed = (choice for text in sweep if key_of(text) == key_of(key) for choice in choices_of(text.partition("=")[2]))
    value = next((choice for choice in typed if canonical(choice) == value), value)
    return decode(f"{key.removeprefix('++') if '.' in key else key}{equals}{value}")


def sweep_overrides(plan: Mapping[str, Any]) -> list[str]:
    """A preset's swept keys and then the command line, from the config that a sweep starts with."""
    preset = plan["hydra"]["sweeper"].get("params") or {}
    return [*(f"{key}={values}" for key, values in preset.items()), *plan["hydra"]["overrides"]["task"]]


def swept_keys(overrides: Iterable[str]) -> list[str]:
    """Return the keys that take several values, and refuse a sweep of too many jobs."""
    sizes = {}
    for text in overrides:
        override = parse(text)
        is_sweep = override is not None and override.is_sweep_override()
        sizes[key_of(text)] = _size(override) if override and is_sweep else 1
    if prod(sizes.values()) > MAX_JOBS:
        raise InputError(f"A sweep may have at most {MAX_JOBS:,} jobs. Sweep fewer values, or split it.")
    return [key for key, size in sizes.items() if size > 1]


def _size(sweep: Override) -> int:
    if sweep.is_choice_sweep() or sweep.is_range_sweep():
        return sum(1 for _ in islice(sweep.sweep_iterator(), MAX_JOBS + 1))
    return 2  # a glob, whose size Hydra learns later
