"""A numba pipeline for functions that only other compiled code calls.

numba optimizes each function together with all that it calls, and makes machine code of the whole. In a deep kernel
that is done again at every level, and takes minutes. Here an inner function is left as it is, and the outermost one is
optimized once. This leans on numba's inner workings, so where they differ its own pipeline is used.
"""

from typing import Any

from numba.core import codegen, compiler

_STEPS = ("_optimize_final_module", "_finalize_final_module", "_finalize_dynamic_globals", "get_pointer_to_function")


class _NoMachineCode:
    """numba's code generator, less the one step that needs a function's machine code."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, *_: Any) -> None:
        pass


class _InnerLibrary(codegen.JITCodeLibrary):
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


class _InnerCompiler(compiler.Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, library or _InnerLibrary(target.codegen(), "inner"), *others)


INNER_PIPELINE = _InnerCompiler if all(hasattr(codegen.JITCodeLibrary, step) for step in _STEPS) else compiler.Compiler
