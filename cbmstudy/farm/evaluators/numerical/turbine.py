"""One turbine's semi-Markov chain, embedded at its visits. Its state is the tensor of its parts' coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from cbmstudy.errors import InputError
from cbmstudy.farm.evaluators.numerical.crew import Clock
from cbmstudy.farm.evaluators.numerical.histories import Histories
from cbmstudy.farm.evaluators.numerical.interpolation import stretched
from cbmstudy.farm.evaluators.numerical.survivor import Bins, Role, Survivor

# Grid sizes at resolution 1.
_TIME_BINS = 40
_RANK = 6


@dataclass(frozen=True)
class Rates:
    """Events per unit of time in one turbine. The arrays have an entry for each part."""

    failures: np.ndarray
    preventive: np.ndarray
    stops: float
    failure_calls: float
    warning_calls: float


def rank_at(resolution: float) -> int:
    """The number of coordinates of each part."""
    return round(_RANK * resolution**0.5)


class Chain:
    """`state` is what a visit leaves behind, on average, with an axis for each of `survivors`."""

    def __init__(self, parts: Sequence[Histories], clock: Clock, resolution: float) -> None:
        self._bins = _bins(parts, clock, round(_TIME_BINS * resolution))
        self.survivors = [Survivor(part, self._bins, rank_at(resolution)) for part in parts]
        self._on_warning = [survivor.on_warning for survivor in self.survivors]
        self._on_failure = [survivor.on_failure for survivor in self.survivors]
        self.state = _stationary_state([self._on_warning, self._on_failure])

    def rates(self) -> Rates:
        """By the renewal-reward theorem: the events of a visit, over the time between visits."""
        count = len(self.survivors)
        failures, replaced = np.zeros(count), np.zeros(count)
        for roles in (self._on_warning, self._on_failure):
            for index, role in enumerate(roles):
                before, after = roles[:index], roles[index + 1 :]
                failed = role._replace(stays=role.stays_failed, calls=role.calls_failed)
                failures[index] += self._visits([*before, failed, *after])
                renewed = role._replace(stays=role.stays - role.survives[..., 0])
                replaced[index] += self._visits([*before, renewed, *after])
        sound = [
            role._replace(stays=role.stays - role.stays_failed, calls=role.calls - role.calls_failed)
            for role in self._on_warning
        ]
        edges, waiting = self._bins.edges, [survivor.waiting for survivor in self.survivors]
        spans = np.diff(np.maximum(edges, 0))[:, None]
        cycle = -edges[0] + self._one_calls(waiting, [spans * table / count for table in waiting])
        return Rates(
            np.maximum(failures, 0) / cycle,
            np.maximum(replaced - failures, 0) / cycle,
            *(max(self._visits(roles), 0) / cycle for roles in (sound, self._on_failure, self._on_warning)),
        )

    def joint(self, first: int, second: int) -> np.ndarray:
        """Two parts' coordinates in each bin, where all other parts are still waiting."""
        others = np.ones((len(self._bins.times), 1))
        for index, survivor in enumerate(self.survivors):
            if index not in (first, second):
                others = _outer(others, survivor.waiting)
        pair_last = np.moveaxis(self.state, (first, second), (-2, -1))
        return np.tensordot(others, pair_last.reshape(-1, *pair_last.shape[-2:]), 1)

    def _visits(self, roles: Sequence[Role]) -> float:
        return self._one_calls([role.stays for role in roles], [role.calls for role in roles])

    def _one_calls(self, stays: Sequence[np.ndarray], calls: Sequence[np.ndarray]) -> float:
        """The sum, over the bins and the parts, of the chance that this part calls and all others stay."""
        none, one = np.ones((len(stays[0]), 1)), np.zeros((len(stays[0]), 1))
        for stay, call in zip(stays[:-1], calls[:-1], strict=True):
            none, one = _outer(none, stay), _outer(one, stay) + _outer(none, call)
        return float(np.vdot(self.state, one.T @ stays[-1] + none.T @ calls[-1]))


def _outer(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


def _bins(parts: Sequence[Histories], clock: Clock, count: int) -> Bins:
    """Fit the bins to the cycle of an all-new turbine."""

    def quiet(times: np.ndarray) -> np.ndarray:
        return np.prod([np.interp(times, part.lattice.ages, part.curves.waiting[0]) for part in parts], axis=0)

    shortest = min((part.lattice for part in parts), key=lambda lattice: lattice.edges[-1])
    cycle = quiet(shortest.ages).sum() * shortest.step
    edges = np.r_[-parts[0].part.lead_time, stretched(shortest.edges[-1], cycle, count)]
    failure_share = sum(part.curves.failures[0] @ quiet(part.lattice.ages) for part in parts)
    return Bins(edges, np.diff(edges) / cycle * np.sqrt(quiet(edges[:-1])), failure_share, clock.mean_wait)


def _stationary_state(kinds: Sequence[Sequence[Role]]) -> np.ndarray:
    """`kinds` hold the parts' roles in each kind of visit. The transition is a sum of products, and is never formed."""
    rank, count = kinds[0][0].calls.shape[1], len(kinds[0])
    size = rank**count
    moves, calls = [], []
    for roles in zip(*kinds, strict=True):
        move = np.concatenate([role.survives for role in roles])
        move[..., 0] = np.concatenate([role.stays for role in roles])  # what does not survive is new
        moves.append(move)
        calls.append(np.concatenate([role.calls for role in roles])[..., None])

    def imbalance(state: np.ndarray) -> np.ndarray:
        none: np.ndarray = state.reshape(1, -1)
        one = np.zeros_like(none)
        for move, call in zip(moves, calls, strict=True):
            # Each part's axis is taken from the front and put at the back.
            none, one = (flow.reshape(len(flow), rank, -1).swapaxes(1, 2) for flow in (none, one))
            one = one @ move
            one[..., :1] += none @ call
            none = none @ move
        # The first equation says instead that the chances add up to 1.
        return np.r_[state[0], (state - one.sum(axis=0).ravel())[1:]]

    operator = LinearOperator((size, size), imbalance, dtype=float)
    state, unsolved = gmres(operator, np.eye(1, size)[0], rtol=1e-7, restart=150, maxiter=2)
    if unsolved:
        raise InputError("evaluator=numerical finds no steady state for this farm. Use evaluator=simulation.")
    return state.reshape((rank,) * count)
