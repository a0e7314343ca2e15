"""Compiled kernels on disk. A cache only saves time, so whatever is wrong with it, the kernel is compiled afresh."""

import hashlib
import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

_CONFIG: Any = numba.config
_IMPORT = re.compile(r"^\s*from cbmstudy\.farm([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def keep_on_disk(kernel: Any) -> Any:
    """Where the folder cannot be written, or numba's inner workings differ, the kernel stays without a cache."""
    with suppress(Exception):
        theirs, unkept = _CONFIG.CACHE_LOCATOR_CLASSES, kernel._cache
        _CONFIG.CACHE_LOCATOR_CLASSES = f"{__name__}.CacheLocator"
        try:
            kernel.enable_caching()
        finally:
            _CONFIG.CACHE_LOCATOR_CLASSES = theirs
        # In any other folder it would outlive a change to a callee.
        is_ours = code_version(kernel.py_func.__code__.co_filename) in kernel._cache.cache_path
        kernel._cache = _Forgiving(kernel._cache) if is_ours else unkept
    return kernel


@cache
def code_version(file: str) -> str:
    """numba misses a change to a callee or a constant in another file, so a cache is named after all that its file
    imports. Nor does it tell code with bounds checks from code without."""
    found, unread = set(), [Path(file)]
    while unread:
        found.add(source := unread.pop())
        unread += _imported_by(source) - found
    sources = sorted(source.read_bytes() for source in found)
    return hashlib.sha256(b"".join([*sources, str(_CONFIG.BOUNDSCHECK).encode()])).hexdigest()[:16]


@cache
def _imported_by(source: Path) -> set[Path]:
    """The files of this package that it imports."""
    places = []
    for module, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
        inner = Path(__file__).parent.joinpath(*module.split("."))
        places += [*([inner] if module else []), *(inner / name for name in re.findall(r"\b[a-z_]+\b", names))]
    return {file for place in places for file in (place.with_suffix(".py"), place / "__init__.py") if file.is_file()}


class _Forgiving:
    """numba's cache, which lets no error through: a crash can leave its files empty, and a disk can be full."""

    def __init__(self, stored: Any) -> None:
        self._stored = stored

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stored, name)

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):
            return self._stored.load_overload(*arguments)
        with suppress(Exception):
            self._stored.flush()  # a sound, empty index, so that the new code can be saved
        return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            self._stored.save_overload(*arguments)


with suppress(ImportError):
    from numba.core.caching import UserWideCacheLocator

    class CacheLocator(UserWideCacheLocator):
        """One folder for each version of the code, wherever it is installed: a new environment compiles nothing."""

        def get_cache_path(self) -> str:
            base = _CONFIG.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
            return str(Path(base, "cbmstudy", code_version(self._py_file)))
