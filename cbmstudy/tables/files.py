"""The files that a user names: one, a folder, a pattern, or a list of those."""

import filecmp
import os
import re
from collections.abc import Sequence
from difflib import get_close_matches
from glob import glob
from pathlib import Path

from cbmstudy.errors import InputError
from cbmstudy.notices import counted
from cbmstudy.tables.limits import check_limit

#: A file, a folder, a pattern such as "logs/*.csv", or several of those.
Files = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".parquet")
_NO_DATA = re.compile(r"(?i)[.~]|__MACOSX|(read_?me|licen[cs]e)\b")


def find_files(files: Files, suffixes: Sequence[str] = TABLES) -> list[Path]:
    """Return each file once, in the order given. A folder gives its files with these `suffixes`, at any depth."""
    found: dict[Path, Path] = {}
    for path in _named(files):
        for file in _matches(path, suffixes):
            found.setdefault(file.resolve(), file)
        check_limit(path, len(found), "files")
    return list(found.values())


def called(files: Files) -> Path:
    """Return what messages call the files."""
    first, *rest = _named(files)
    return first.parent / f"{first.name} and {len(rest):,} more" if rest else first


def without_copies(paths: Sequence[Path], notes: list[str]) -> list[Path]:
    """Leave out each file that was saved twice, as "log.csv" and "log (1).csv"."""
    kept: dict[Path, None] = {}
    alike: dict[tuple[int, Path, str], list[Path]] = {}
    for path in sorted(paths, key=lambda path: len(path.name)):
        # Two turbines' files may be equal too, so the names must agree.
        stem = re.sub(r"(?i)^copy of |[ _-]*(copy|kopie|\(\d+\))", "", path.stem)
        earlier = alike.setdefault((path.stat().st_size, path.parent, stem), [])
        if not any(filecmp.cmp(path, other, shallow=False) for other in earlier):
            earlier.append(path)
            kept[path] = None
    if copies := [path.name for path in paths if path not in kept]:
        notes.append(f"Left out {counted(len(copies), 'file')} that only copy another, such as {copies[0]}.")
    return [path for path in paths if path in kept]


def _named(files: Files) -> list[Path]:
    names = [files] if isinstance(files, str | os.PathLike) else files
    if not names:
        raise InputError("The list of files is empty. Name a file, a folder or a pattern.")
    return [Path(name).expanduser() for name in names]


def _matches(path: Path, suffixes: Sequence[str]) -> list[Path]:
    if path.is_file():
        return [path]
    if path.is_dir():
        inside = [file for file in path.rglob("*") if file.suffix.lower() in suffixes and file.is_file()]
        if found := [file for file in inside if not any(map(_NO_DATA.match, file.relative_to(path).parts))]:
            return sorted(found)
        raise InputError(f"{path} is a folder with no file that ends in {', '.join(suffixes)}. Name the files.")
    if path.exists():
        raise InputError(f"{path} is a pipe or a device. Name a saved file.")
    if re.search(r"[*?\[]", str(path)):
        matches = map(Path, glob(str(path), recursive=True))  # noqa: PTH207 (the pattern may be absolute)
        if found := [file for file in matches if file.is_file() and not file.name.startswith("~$")]:
            return sorted(found)
        if "*" in str(path):
            raise InputError(f"No file matches {path.absolute()}. Check the pattern; ** also looks into subfolders.")
    siblings = [sibling.name for sibling in path.parent.iterdir()] if path.parent.is_dir() else []
    near = get_close_matches(path.name, siblings[:5000], n=1, cutoff=0.75)
    advice = f"Did you mean {path.with_name(near[0])}?" if near else "Check the path."
    raise InputError(
        f"{path.absolute()} does not exist. {advice} "
        "Quote a path that has spaces, commas or brackets like this: \"model.data='my records (2024).csv'\""
    )
