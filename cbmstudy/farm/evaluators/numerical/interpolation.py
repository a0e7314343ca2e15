"""Linear interpolation on many curves at once. Beyond its nodes a curve stays level."""

import numpy as np


def place(values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Each value's fractional index among the nodes."""
    return np.interp(values, nodes, np.arange(len(nodes)))


def neighbours(index: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The node below each fractional index, and the share that goes to the node above."""
    below = np.clip(index.astype(int), 0, count - 2)
    return below, np.clip(index - below, 0, 1)


def read(table: np.ndarray, index: np.ndarray) -> np.ndarray:
    """Read every curve, along the table's last axis, at every index."""
    below, share = neighbours(index, table.shape[-1])
    return table.take(below, axis=-1) + np.diff(table).take(below, axis=-1) * share


def read_each(table: np.ndarray, index: np.ndarray) -> np.ndarray:
    """Read each curve at indices of its own. The leading axes broadcast."""
    below, share = neighbours(index, table.shape[-1])
    below = below + np.arange(0, table.size, table.shape[-1]).reshape(*table.shape[:-1], 1)
    flat = table.ravel()
    return flat[below] * (1 - share) + flat[below + 1] * share


def shares(values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """How each value divides among the nodes, along a new last axis."""
    return np.maximum(0, 1 - np.abs(place(values, nodes)[..., None] - np.arange(len(nodes))))


def stretched(top: float, knee: float, count: int) -> np.ndarray:
    """Nodes from 0 to `top`: evenly spaced well below `knee`, and in geometric steps above it."""
    return knee * np.expm1(np.linspace(0, np.log1p(top / knee), count))
