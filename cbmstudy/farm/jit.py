"""numba, with the options and the cache that the kernels share."""

import warnings
from collections.abc import Callable
from typing import Any

import numba

from cbmstudy.farm.jit_cache import code_version as code_version
from cbmstudy.farm.jit_cache import keep_on_disk
from cbmstudy.farm.jit_inner import inner_pipeline

_CONFIG: Any = numba.config
if _CONFIG.DISABLE_JIT:
    _CONFIG.DISABLE_JIT = False
    warnings.warn("NUMBA_DISABLE_JIT is ignored: the simulator runs only as compiled code.", stacklevel=2)

# Without the GIL, so that a thread pool can use all cores. Without reference counting, which would double the cost
# of a hot loop: kernels therefore allocate nothing, and are handed their scratch arrays.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, **inner_pipeline()}
INLINE_OPTIONS: dict[str, Any] = {**_INNER_OPTIONS, "forceinline": True}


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
    return keep_on_disk(compiled(function))
