"""numba, with the options and the cache that the kernels share."""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from cbmstudy.farm.jit_inner import INNER_PIPELINE

# Without the GIL, so that a thread pool can use all cores. Without reference counting, which would double the cost
# of a hot loop: kernels therefore allocate nothing, and are handed their scratch arrays.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": INNER_PIPELINE}
INLINE_OPTIONS: dict[str, Any] = {**_INNER_OPTIONS, "forceinline": True}
_COMPILES = re.compile(rb"numba|farm\.jit|np\.dtype")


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
    theirs = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    with suppress(OSError, RuntimeError):
        numba.config.CACHE_DIR = str(_cache_folder(theirs))  # type: ignore[attr-defined]
        kernel.enable_caching()
    numba.config.CACHE_DIR = theirs  # type: ignore[attr-defined]
    return kernel


@cache
def code_version() -> str:
    """numba misses a change to a callee in another file, so its caches are named after all of the compiled code."""
    sources = (file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(b"".join(source for source in sources if _COMPILES.search(source))).hexdigest()[:16]


@cache
def _cache_folder(chosen: str) -> Path:
    base = chosen or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    folder = Path(base, "cbmstudy", code_version())
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise PermissionError(folder)
    return folder
