"""The largest files that are read. Each limit is checked before the work that it guards."""

from pathlib import Path

from cbmstudy.errors import InputError

MOST = {
    "files": 50_000,
    "rows": 20_000_000,
    "columns": 10_000,
    "cells in the columns used": 200_000_000,
    "bytes": 8_000_000_000,
    "bytes of unpacked workbook": 400_000_000,
    "bytes in one line": 1_000_000,
}


def check_limit(path: Path, amount: int, what: str) -> None:
    """Refuse a file that has more of `what` than the limit."""
    if amount > MOST[what]:
        remedy = "Save it as CSV or Parquet" if "workbook" in what else "Split it, or export less"
        raise InputError(f"{path} is too large: the limit is {MOST[what]:,} {what}. {remedy}.")
