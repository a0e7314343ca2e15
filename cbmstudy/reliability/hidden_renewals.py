"""The likelihood of lives whose beginnings a log does not show.

Where a log starts at turbine age a, the part then in place may be a replacement. With the renewal density m, its
failure at turbine age t has the density f(t) + the integral over s from 0 to a of m(s) f(t - s), and its survival has
the same with the survival function.

Where a turbine has several parts of one kind and the log does not say which was exchanged, the likelihood is the sum
over all ways to share the exchanges among them. It is built up one exchange at a time. With very many exchanges on
one turbine (over 26 for three parts), they are fitted as Poisson counts instead.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.sparse import csr_array
from scipy.special import exprel

from cbmstudy.reliability.renewal import renewal_curve

_CELLS = 48
# No part that is still in place has a cumulative hazard far above this.
_MOST_HAZARD = 14
_MOST_STATES = 3000
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class FirstParts:
    """`count` positions that were first watched at turbine age `entry`, and whose part `failed` or ran up to `age`."""

    entry: np.ndarray
    age: np.ndarray
    failed: np.ndarray
    count: np.ndarray

    def log_likelihood(self, shape: float, scale: float) -> float:
        density, survival = first_life(self.entry, self.age, shape, scale)
        return float(self.count @ np.log(np.maximum(np.where(self.failed, density, survival), _TINY)))


@dataclass(frozen=True, eq=False)
class UnnamedParts:
    """Turbines with `parts` of a kind and equally many exchanges, watched from the ages `entry` to `end`.

    The other arrays have a row for each turbine and a column for each exchange: the turbine's age `at` it, whether the
    part had `failed`, and the time that it had `left` after an alarm.
    """

    parts: int
    entry: np.ndarray
    end: np.ndarray
    at: np.ndarray
    failed: np.ndarray
    left: np.ndarray

    @property
    def is_tractable(self) -> bool:
        return sum(math.comb(self.at.shape[1], size) for size in range(self.parts + 1)) <= _MOST_STATES

    def log_likelihood(self, shape: float, scale: float) -> float:
        turbines, exchanges = self.at.shape
        ends = np.column_stack([self.at + self.left, self.end])
        failed = np.column_stack([self.failed, np.zeros(turbines, bool)])
        # terms[turbine, j, i]: of the life that exchange j ends, if it began at exchange i - 1, or before the log.
        first = first_life(self.entry.repeat(exchanges + 1), ends.ravel(), shape, scale)
        later = _life(np.maximum(ends[:, :, None] - self.at[:, None, :], 1e-4 * self.end.max()), shape, scale)
        density, survival = (np.dstack([own.reshape(ends.shape), rest]) for own, rest in zip(first, later, strict=True))
        terms = np.maximum(np.where(failed[:, :, None], density, survival), _TINY)
        steps, last_states = _steps(self.parts, exchanges)
        weights, total = np.ones((turbines, 1)), 0.0
        for exchange, (source, began, gather) in enumerate(steps):
            weights = (weights[:, source] * terms[:, exchange, began]) @ gather
            sums = np.maximum(weights.sum(axis=1, keepdims=True), _TINY)
            weights, total = weights / sums, total + np.log(sums).sum()
        running = terms[:, -1][:, last_states].prod(axis=2)
        return float(total + np.log(np.maximum((weights * running).sum(axis=1), _TINY)).sum())

    def poisson_log_likelihood(self, shape: float, scale: float) -> float:
        """For too many exchanges to share out: they come at `parts` times the renewal density."""
        times, renewals = renewal_curve(float(self.end.max()), scale, shape)
        density = np.interp(self.at[self.failed], times, np.gradient(renewals, times))
        expected = np.interp(self.end, times, renewals) - np.interp(self.entry, times, renewals)
        return float(np.log(np.maximum(self.parts * density, _TINY)).sum() - self.parts * expected.sum())


@dataclass(frozen=True, eq=False)
class HiddenRenewals:
    """What stands in for those `rows` of a set of lifetimes whose ages are not known."""

    rows: np.ndarray
    first: FirstParts
    unnamed: tuple[UnnamedParts, ...]

    @property
    def is_exact(self) -> bool:
        return all(group.is_tractable for group in self.unnamed)

    def log_likelihood(self, shape: float, scale: float) -> float:
        method = UnnamedParts.log_likelihood if self.is_exact else UnnamedParts.poisson_log_likelihood
        return self.first.log_likelihood(shape, scale) + sum(method(group, shape, scale) for group in self.unnamed)


def first_life(entry: np.ndarray, age: np.ndarray, shape: float, scale: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the density of a first failure at turbine `age` after `entry`, and the chance of none until then."""
    density, survival = _life(age, shape, scale)
    late = entry > 0
    if not late.any():
        return density, survival
    starts, which = np.unique(entry[late], return_inverse=True)
    # The cells are of the part's age when the log starts; within one, renewals are spread evenly.
    edges = np.minimum(starts, scale * _MOST_HAZARD ** (1 / shape))[:, None] * np.linspace(0, 1, _CELLS + 1)
    renewals = -np.diff(np.interp(starts[:, None] - edges, *renewal_curve(float(starts[-1]), scale, shape)))[which]
    hazard = _hazard((age - entry)[late, None] + edges[which], shape, scale)
    surviving = np.exp(-hazard)
    density[late] += (renewals * -np.diff(surviving)).sum(axis=1) / edges[which, 1]
    survival[late] += (renewals * surviving[:, :-1] * exprel(-np.diff(hazard))).sum(axis=1)
    return density, survival


def likely_ages(entry: np.ndarray, age: np.ndarray, shape: float, scale: float) -> np.ndarray:
    """For parts in place since before the log: the known age at which a part is just as likely to fail next."""
    if abs(shape - 1) < 0.05:
        return age
    density, survival = first_life(entry, age, shape, scale)
    hazard = np.maximum(density, _TINY) / np.maximum(survival, _TINY)
    return np.clip(scale * np.exp(np.minimum(np.log(hazard * scale / shape) / (shape - 1), 50)), age - entry, age)


def _hazard(age: np.ndarray, shape: float, scale: float) -> np.ndarray:
    with np.errstate(over="ignore"):
        return np.minimum((age / scale) ** shape, 1e6)


def _life(age: np.ndarray, shape: float, scale: float) -> tuple[np.ndarray, np.ndarray]:
    hazard = _hazard(age, shape, scale)
    survival = np.exp(-hazard)
    return shape * hazard / age * survival, survival


@cache
def _steps(parts: int, exchanges: int) -> tuple[list[tuple[np.ndarray, np.ndarray, csr_array]], np.ndarray]:
    """A state lists the exchange, from 1, at which each part in place was put in; 0 is before the log.

    Each step has its moves' source states, the exchange that began the life they end, and the matrix that gathers them
    into the next states. Then come the last states.
    """
    states: list[tuple[int, ...]] = [(0,) * parts]
    steps = []
    for exchange in range(1, exchanges + 1):
        following: dict[tuple[int, ...], int] = {}
        moves = []
        for source, state in enumerate(states):
            for began, ways in Counter(state).items():
                place = state.index(began)
                target = following.setdefault((*state[:place], *state[place + 1 :], exchange), len(following))
                moves.append((source, began, target, ways))
        sources, begun, targets, ways_of = np.array(moves).T
        steps.append((sources, begun, csr_array((ways_of.astype(float), (np.arange(len(moves)), targets)))))
        states = list(following)
    return steps, np.array(states)
