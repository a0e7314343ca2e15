"""numba, with the options and the cache that the kernels share."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import UserWideCacheLocator

from cbmstudy.farm.jit_inner import INNER_PIPELINE

# Without the GIL, so that a thread pool can use all cores. Without reference counting, which would double the cost
# of a hot loop: kernels therefore allocate nothing, and are handed their scratch arrays.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": INNER_PIPELINE}
INLINE_OPTIONS: dict[str, Any] = {**_INNER_OPTIONS, "forceinline": True}
_CONFIG: Any = numba.config


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use."""
    return numba.njit(**_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """For the small functions of a kernel. To compile faster they have no entry from Python: never call one there."""
    return numba.njit(**INLINE_OPTIONS)(function)


def internal(function: Callable[..., Any]) -> Any:
    """Like `inlined`, for a larger function that is called from several places."""
    return numba.njit(**_INNER_OPTIONS, forceinline=False)(function)  # or it would inherit that from its caller


def cached(function: Callable[..., Any]) -> Any:
    """Like `compiled`, and kept on disk where that is writable. Not for a kernel that calls a plugin's code."""
    kernel = compiled(function)
    theirs, _CONFIG.CACHE_LOCATOR_CLASSES = _CONFIG.CACHE_LOCATOR_CLASSES, f"{__name__}.{CacheLocator.__name__}"
    with suppress(OSError, RuntimeError):
        kernel.enable_caching()
    _CONFIG.CACHE_LOCATOR_CLASSES = theirs
    return kernel


@cache
def code_version() -> str:
    """numba misses a change to a callee or a constant in another file, so its caches are named after all the files."""
    sources = (file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:16]


class CacheLocator(UserWideCacheLocator):
    """One folder for each version of the code, wherever it is installed: a new environment compiles nothing."""

    def get_cache_path(self) -> str:
        base = _CONFIG.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        return str(Path(base, "cbmstudy", code_version(), Path(self._py_file).parent.name))
