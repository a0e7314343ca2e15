"""The tables within what weather services deliver: archives, NetCDF, and files of several sections."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from cbmstudy.errors import InputError
from cbmstudy.tables.files import TABLES, find_files
from cbmstudy.weather.netcdf import SIGNATURES, netcdf_as_parquet

SUFFIXES = (*TABLES, ".nc", ".srw", ".zip", ".gz")
_MOST_BYTES, _MOST_MEMBERS = 2_000_000_000, 1000
_NO_WEATHER = re.compile(r"(?i)\.|meta|read_?me|licen[cs]e|provenance")


@contextmanager
def tables_in(path: Path, warnings: list[str]) -> Iterator[list[Path]]:
    """Yield the plain tables that a file, folder or pattern holds. Each has the name of the file that it is from."""
    with TemporaryDirectory() as scratch:
        sources: dict[Path, Path] = {}
        try:
            tables = []
            for number, file in enumerate(find_files(path, SUFFIXES)):
                folder = Path(scratch, str(number))
                sources[folder / file.name] = file
                tables += [
                    _as_table(member, folder / file.name, warnings, member == file)
                    for member in _unpacked(file, folder / file.name)
                ]
            yield tables
        except InputError as error:
            message = str(error)
            for copy, source in sources.items():
                message = message.replace(str(copy), str(source))
            raise InputError(message) from None
        except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"{path} cannot be read ({error}). Download it again, or unpack it yourself.") from None


def _start(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(200)


def _unpacked(path: Path, folder: Path) -> list[Path]:
    start = _start(path)
    if start.startswith(b"\x1f\x8b"):
        with gzip.open(path) as stream:
            return [_saved(stream, folder / path.stem, _MOST_BYTES)]  # type: ignore[arg-type]
    if not start.startswith(b"PK\x03\x04"):
        return [path]
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return [path]
        named = {Path(member.filename).name: member for member in archive.infolist() if not member.is_dir()}
        names = [
            name
            for name in sorted(named)
            if name.lower().endswith((*SUFFIXES[:-2], ".grib")) and not _NO_WEATHER.match(name)
        ]
        if not 0 < len(names) <= _MOST_MEMBERS or len(named) < sum(not m.is_dir() for m in archive.infolist()):
            raise InputError(
                f"{path} must hold 1 to {_MOST_MEMBERS:,} NetCDF or CSV files of different names. Unpack it, and list "
                "the files."
            )
        members: list[Path] = []
        for name in names:
            with archive.open(named[name]) as stream:
                members.append(_saved(stream, folder / name, _MOST_BYTES - sum(m.stat().st_size for m in members)))
        return members


def _saved(stream: IO[bytes], path: Path, most: int) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as target:
        while block := stream.read(1 << 20):
            if target.tell() > most:
                raise InputError(f"{path.parent} unpacks to over {_MOST_BYTES:,} bytes, the limit. Download one point.")
            target.write(block)
    return path


def _as_table(path: Path, copy: Path, warnings: list[str], is_original: bool) -> Path:
    """An unpacked file is rewritten in place, and the user's own as `copy`."""
    start, target = _start(path), copy if is_original else path
    target.parent.mkdir(parents=True, exist_ok=True)
    if start.startswith(b"GRIB"):
        raise InputError(f"{path} is GRIB. Download it as NetCDF or CSV.")
    if start.startswith(SIGNATURES):
        return netcdf_as_parquet(path, target, warnings)
    if b"utc_offset_seconds" in start:
        target.write_bytes(_finest_section(path.read_bytes()))
        return target
    return path


def _finest_section(text: bytes) -> bytes:
    """Open-Meteo puts current, hourly and daily values below one another. Keep the longest with a wind or a wave.

    The others become empty lines, so that rows keep their numbers.
    """
    site, *sections = re.split(rb"(?im)^(?=(?:location_id\W)?time\W)", text)
    fitting = [part for part in sections if re.match(rb"[^\n]*(wind|wave)", part)] or sections
    kept = max(fitting, key=lambda part: part.count(b"\n"), default=b"")
    return site + b"".join(part if part is kept else b"\n" * part.count(b"\n") for part in sections)
