"""The arrays and sampling rates of a MAT file, however deep in structs and cells they lie."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io

_RATE_NAMES = {"fs", "sr", "rate", "samplerate", "samplingrate", "samplingfrequency", "samplefrequency"}


def read_mat(path: Path) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    """Return each numeric vector under a name such as `rig.2.data`, and the rate of those that have one."""
    arrays, rates = {}, {}
    for name, value in _leaves("", io.loadmat(path, simplify_cells=True)):
        holder, _, field = name.rpartition(".")
        if isinstance(value, int | float) and field.lower().replace("_", "") in _RATE_NAMES and 0 < value < np.inf:
            rates[f"{holder}." if holder else ""] = float(value)
        elif isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.ndim == 1:
            arrays[name] = value
        elif isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.ndim == 2:
            rows = value.T if len(value) > value.shape[1] else value
            arrays |= {f"{name}.{number}": row for number, row in enumerate(rows, 1)}
    return arrays, {name: rate for name in arrays if (rate := _nearest_rate(name, rates))}


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, io.matlab.mat_struct):  # SciPy leaves these in cells of mixed content
        value = {field: getattr(value, field) for field in value._fieldnames}
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from _leaves(f"{name}.{field}" if name else field, inner)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, inner in enumerate(value if isinstance(value, list) else value.ravel("F"), 1):
            yield from _leaves(f"{name}.{number}{_label(inner)}", inner)
    else:
        yield name, value


def _label(element: Any) -> str:
    """Data loggers store their channels as structs with a name, by which `model.channel` can then choose."""
    label = element.get("Name", element.get("name")) if isinstance(element, dict) else None
    return f".{label}" if isinstance(label, str) else ""


def _nearest_rate(name: str, rates: dict[str, float]) -> float | None:
    """The rate in the array's own struct, or else in one around it, or else the file's only rate."""
    if around := [holder for holder in rates if name.startswith(holder)]:
        return rates[max(around, key=len)]
    return next(iter(rates.values())) if len(set(rates.values())) == 1 else None
