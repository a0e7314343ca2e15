"""Command-line overrides, made forgiving before Hydra parses them."""

import re
from collections.abc import Iterable
from itertools import islice
from math import prod
from os.path import exists

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from cbmstudy import passwords
from cbmstudy.errors import InputError

MAX_JOBS = 10_000


def force_key(key: str) -> str:
    """Let a dotted key be set even where the YAML leaves it out; the typed settings then judge its name."""
    settable = "." in key and not key.startswith(("+", "~", "hydra.")) and "@" not in key
    return f"++{key}" if settable else key


def prepare(override: str) -> str:
    """Mask passwords, force the key, and quote a path or a URI that Hydra's grammar would trip over."""
    key, equals, value = passwords.hide(override).partition("=")
    if not equals:
        if key.startswith("~"):
            return key
        raise InputError(f"{key}: expected KEY=VALUE, with no space around the =. `cbmstudy --help` shows examples.")
    is_awkward_path = re.search(r"[^\w./-]", value, re.ASCII) and exists(value)  # noqa: PTH110 (long values raise)
    if is_awkward_path or (_parse(f"key={value}") is None and not value.startswith(("'", '"', "[", "{"))):
        value = QuotedString(value.replace("${", r"\${") if is_awkward_path else value, Quote.single).with_quotes()
    prepared = f"{force_key(key)}={value}"
    if _parse(prepared) is None:
        raise InputError(
            f"{key}={value}: cannot be parsed. Close each bracket, or quote text twice: \"{key}='a (b)'\"."
        )
    return prepared


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def as_typed(override: str) -> str:
    """Undo `force_key`."""
    return override.removeprefix("++") if "." in key_of(override) else override


def swept_keys(overrides: Iterable[str]) -> list[str]:
    """Return the keys that take several values, and refuse a sweep of too many jobs."""
    sizes = {}
    for text in overrides:
        override = _parse(text)
        is_sweep = override is not None and override.is_sweep_override()
        sizes[key_of(text)] = _size(override) if override and is_sweep else 1
    if prod(sizes.values()) > MAX_JOBS:
        raise InputError(f"A sweep may have at most {MAX_JOBS:,} jobs. Sweep fewer values, or split it.")
    return [key for key, size in sizes.items() if size > 1]


def _size(sweep: Override) -> int:
    if sweep.is_choice_sweep() or sweep.is_range_sweep():
        return sum(1 for _ in islice(sweep.sweep_iterator(), MAX_JOBS + 1))
    return 2  # a glob, whose size Hydra learns later


def _parse(text: str) -> Override | None:
    try:
        return OverridesParser.create().parse_override(text)
    except HydraException:
        return None
