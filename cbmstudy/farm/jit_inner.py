"""A numba pipeline for functions that only other compiled code calls.

numba optimizes each function together with all that it calls, and makes machine code of the whole. In a deep kernel
that is done again at every level, and takes minutes. Here an inner function is left as it is, and the outermost one is
optimized once. This leans on numba's inner workings, so where they differ its own pipeline is used.
"""

from contextlib import suppress
from typing import Any

import numba

_NEWEST_TESTED = (0, 68)
_STEPS = ("_optimize_final_module", "_finalize_final_module", "_finalize_dynamic_globals", "get_pointer_to_function")


def inner_pipeline() -> dict[str, Any]:
    """Return the option that selects the pipeline, or none. A numba newer than those tested must first pass a trial."""
    with suppress(Exception):
        options: dict[str, Any] = {"pipeline_class": _inner_compiler()}
        if numba.version_info.short > _NEWEST_TESTED:
            bare: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
            inner = numba.njit(**bare, **options)(lambda value: 2 * value)
            return options if numba.njit(lambda value: inner(value) + 1)(3) == 7 else {}
        return options
    return {}


class _NoMachineCode:
    """numba's code generator, less the one step that needs a function's machine code."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, *_: Any) -> None:
        pass


def _inner_compiler() -> type:
    from numba.core import codegen, compiler

    for step in _STEPS:
        getattr(codegen.JITCodeLibrary, step)

    class InnerLibrary(codegen.JITCodeLibrary):
        @property
        def codegen(self) -> Any:
            return _NoMachineCode(self._codegen)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

    class InnerCompiler(compiler.Compiler):
        def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
            super().__init__(typing, target, library or InnerLibrary(target.codegen(), "inner"), *others)

    return InnerCompiler
