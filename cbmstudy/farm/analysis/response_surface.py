"""Separates the inputs' effect on a simulated figure from the simulation's own noise.

The figure is regressed on the inputs: on straight terms, then on curved ones for the lives. What is left over is a
third part. Noise adds a known amount to the sum of squares of each part, and each is shrunk by just that much.
"""

import math
from collections.abc import Sequence

import numpy as np

from cbmstudy.farm.analysis.inputs import COST_KEYS, Input

_POPULATION = 20_000
_DRAWS_PER_TERM = 2


class ResponseSurface:
    """`normals` are the standard normals behind each simulated draw of `inputs`."""

    def __init__(self, inputs: Sequence[Input], normals: np.ndarray) -> None:
        random = np.random.default_rng(0)
        half = random.standard_normal((_POPULATION // 2, len(inputs)))
        drawn, population = _terms(inputs, normals), _terms(inputs, np.vstack([half, -half]))
        # With too few draws for the curved terms, or for any, their effect stays in what is left over.
        sizes = np.cumsum([block.shape[1] for block in drawn])
        kept = int(np.sum(_DRAWS_PER_TERM * sizes <= len(normals)))
        self._blocks = [
            slice(1 + end - block.shape[1], 1 + end) for end, block in zip(sizes, drawn[:kept], strict=False)
        ]
        self._design = np.column_stack([np.ones(len(normals)), *drawn[:kept]])
        self._population = np.column_stack([np.ones(_POPULATION), *population[:kept]])
        self._covariance = np.linalg.pinv(self._design.T @ self._design)
        self._leftover_of = random.integers(len(normals), size=_POPULATION)

    def changes(self, values: np.ndarray, replications: np.ndarray) -> np.ndarray:
        """Equally likely changes of the figure's expectation from its value at the nominal inputs.

        `values` has the figure at each draw, and `replications` a row of the values whose scatter is its noise.
        """
        draws, terms = self._design.shape
        coefficients = self._covariance @ self._design.T @ values
        leftover = (values - self._design @ coefficients) * math.sqrt(draws / (draws - terms))
        scatter = float(np.mean(leftover**2))
        noise = float(replications.var(axis=1, ddof=1).mean()) / replications.shape[1]
        # Both are estimates, so an excess within their own error is taken for noise.
        doubt = noise * math.sqrt(2 / (draws - terms) + 2 / (replications.size - draws))
        changes = leftover[self._leftover_of] * _signal_share(scatter, noise, 2 * doubt)
        for block in self._blocks:
            effect = self._population[:, block] @ coefficients[block]
            errors = scatter * np.diag(self._covariance)[block] * self._population[:, block].var(axis=0)
            changes += effect * _signal_share(effect.var(), errors.sum(), 2 * math.sqrt(2 * np.sum(errors**2)))
        return changes


def _terms(inputs: Sequence[Input], normals: np.ndarray) -> list[np.ndarray]:
    """The straight terms, and the curved ones. All are 0 at the nominal inputs."""
    curved = [
        normals[:, column] ** 2 for column, item in enumerate(inputs) if item.key not in COST_KEYS or item.sd > 0.25
    ]
    curved += [
        normals[:, column - 1] * normals[:, column]
        for column, item in enumerate(inputs)
        if column and item.key == "shape" and inputs[column - 1].places == item.places
    ]
    return [normals, np.column_stack(curved)] if curved else [normals]


def _signal_share(variance: float, noise: float, doubt: float) -> float:
    """The factor that takes `noise` out of `variance`."""
    return math.sqrt(1 - noise / variance) if variance > noise + doubt else 0.0
