"""A few coordinates that stand for all of a part's histories.

The futures of the hundreds of histories are much alike, so their principal components describe them well. The first
coordinate is the chance itself, and a new part has no other. Tables have a row for each bin of time since the last
visit, and a column for each coordinate.
"""

from typing import NamedTuple

import numpy as np

from cbmstudy.farm.evaluators.numerical.histories import TRACE, Histories
from cbmstudy.farm.evaluators.numerical.interpolation import place, read, shares

_CALL_QUANTILES = (0.03, 0.2, 0.45, 0.7, 0.9)


class Bins(NamedTuple):
    """Bins of time since a turbine's last visit. The first is that visit's lead time."""

    edges: np.ndarray
    relevance: np.ndarray  # how much each matters to the next visit
    failure_share: float  # roughly, of visits
    wait: float  # from a random moment to the next inspection

    @property
    def times(self) -> np.ndarray:
        return np.maximum(0, (self.edges[1:] + self.edges[:-1]) / 2)


class Role(NamedTuple):
    """A part's share in one kind of visit."""

    calls: np.ndarray  # it calls the crew in this bin
    calls_failed: np.ndarray  # and is billed as a failure
    stays: np.ndarray  # it has not called when another part does
    stays_failed: np.ndarray  # and is billed as a failure
    survives: np.ndarray  # and is left in place: a further axis holds its next coordinates


class Survivor:
    """A warning brings preventive work, which passes the part over or replaces it. A failure alone brings none."""

    def __init__(self, histories: Histories, bins: Bins, rank: int) -> None:
        self._histories, self._times = histories, bins.times
        future, self._reached = histories.futures(bins.edges)
        self._calls = future.failures + future.warnings

        weights = self._reached / self._reached[:, :1] * np.gradient(histories.carries) / histories.mean_service
        weights *= bins.failure_share / 2
        weights[:, 0] += 1
        features = (future.waiting, future.kept, np.cumsum(future.failures, axis=-1))
        signature = np.concatenate([feature * np.sqrt(bins.relevance) for feature in features], axis=-1)
        coordinates, self._mixtures = _principal_axes(signature, weights * histories.row_weights[:, None], rank)

        passed = read(coordinates[1:, 0].T, place(histories.ages[..., None] + self._times, histories.pass_ages))
        carry = histories.carries[:, None] + self._times + histories.part.lead_time
        carried = read(coordinates.swapaxes(1, 2), place(carry, histories.carries))
        # A failure and a warning that one inspection finds make one visit, which has preventive work.
        failing, warning = (calls * bins.wait / np.diff(bins.edges) for calls in (future.failures, future.warnings))
        self.waiting = self._mixed(future.waiting)
        self.on_warning = Role(
            calls=self._mixed(future.warnings),
            calls_failed=self._mixed(future.late_warnings),
            stays=self._mixed(future.waiting + failing),
            stays_failed=self._mixed(future.doomed + failing),
            survives=self._mixed(future.kept[..., None] * np.moveaxis(passed, 0, -1)),
        )
        self.on_failure = Role(
            calls=self._mixed(future.failures),
            calls_failed=self._mixed(future.failures),
            stays=self._mixed(future.waiting - warning),
            stays_failed=self._mixed(future.broken),
            survives=self._mixed((future.waiting - warning - future.broken)[..., None] * np.moveaxis(carried, 1, -1)),
        )

    def calls_by_age(self) -> tuple[np.ndarray, np.ndarray]:
        """A few ages, and the part's calls divided among them along a further axis."""
        curves, lattice = self._histories.curves, self._histories.lattice
        called = np.r_[0, np.cumsum(curves.failures[0] + curves.warnings[0])]
        ages = np.interp(_CALL_QUANTILES, called, lattice.edges)
        return ages, self._mixed(self._calls[..., None] * shares(self._histories.ages[..., None] + self._times, ages))

    def wear(self) -> np.ndarray:
        """`waiting`, divided among the points of the part's coarse grid along two further axes."""
        return self._histories.wear(self._times, self._mixtures / self._reached[..., None])

    def _mixed(self, table: np.ndarray) -> np.ndarray:
        return np.tensordot(self._mixtures, table, axes=([0, 1], [0, 1])).swapaxes(0, 1)


def _principal_axes(signature: np.ndarray, weights: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each history's coordinates, and for each coordinate the signed mixture of histories that it stands for."""
    offsets = (signature - signature[0, 0]).reshape(weights.size, -1)
    weighted = offsets * (weights.reshape(-1, 1) + TRACE)
    variances, axes = np.linalg.eigh(offsets.T @ weighted)
    variances, axes = variances[:-rank:-1], axes[:, :-rank:-1]
    coordinates = np.c_[np.ones(weights.size), offsets @ axes]
    mixtures = np.c_[np.zeros(weights.size), weighted @ axes / (variances + 1e-12 * variances[0] + 1e-20)]
    mixtures[0] = np.eye(rank)[0] - mixtures[1:].sum(axis=0)
    return coordinates.reshape(*weights.shape, rank), mixtures.reshape(*weights.shape, rank)
