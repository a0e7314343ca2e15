"""Warnings that no part would raise alone, but that parts raise together, because their risks add up.

Of two parts, call the one that will fail first the leader. Along any two lives, the chance that no inspection has
found their sum above d1 is known. Averaged over the follower's wear, it thins the leader's chance of still waiting.
That keeps the parts independent, and counts each such warning once. Any further part adds its average risk.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import expit, ndtr

from cbmstudy.farm.evaluators.numerical.interpolation import place, read, shares, stretched
from cbmstudy.farm.evaluators.numerical.part import Part
from cbmstudy.farm.evaluators.numerical.turbine import Chain
from cbmstudy.farm.jit import cached

# Grid sizes at resolution 1.
_LEVELS = 10
_AGES = 48

_POOLING = 0.003  # an age at which the leader hardly ever calls borrows from the others


class Pairs:
    """Hazards, -log(1 - risk), add up. `levels` are shares of that of d1, and lie symmetrically about a half."""

    def __init__(self, parts: Sequence[Part], d1: float, resolution: float) -> None:
        self.parts = parts
        self.levels = np.r_[0, expit(np.linspace(-5, 5, 2 * round(_LEVELS * resolution) - 1)), 1]
        risks = -np.expm1(self.levels[1:] * math.log1p(-d1))
        self.below = [_below_each_risk(part, risks, round(_AGES * resolution)) for part in parts]

    def log_unwarned(self, chain: Chain, mean_step: float) -> list[np.ndarray]:
        """For each part, on its coarse grid: the log chance that no such warning has come with it as the leader."""
        wear = [survivor.wear() for survivor in chain.survivors]
        return [self._lead(leader, chain, wear, mean_step) for leader in range(len(self.parts))]

    def _lead(self, leader: int, chain: Chain, wear: Sequence[np.ndarray], mean_step: float) -> np.ndarray:
        part, below = self.parts[leader], self.below[leader]
        ages, calls = chain.survivors[leader].calls_by_age()
        by_age = shares(part.coarse_lives[:, None] * (1 - part.remainders), ages)
        pairs = []
        for follower in range(len(self.parts)):
            if follower != leader:
                joint = calls.swapaxes(1, 2) @ chain.joint(leader, follower)
                met = np.tensordot(joint, wear[follower], axes=([0, 2], [0, 1]))
                chance = np.maximum(np.tensordot(joint, chain.survivors[follower].waiting, axes=([0, 2], [0, 1])), 0)
                met = (met + _POOLING * met.sum(axis=0)) / (chance + _POOLING * chance.sum() + 1e-12)[:, None, None]
                pairs.append(_Pair(part, self.parts[follower], self.below[follower], np.tensordot(by_age, met, 1)))

        backgrounds = [pair.follow(below, mean_step)[1] for pair in pairs] if len(pairs) > 1 else []
        total = np.zeros(below.shape[:2])
        for index, pair in enumerate(pairs):
            raised = below
            for background in backgrounds[:index] + backgrounds[index + 1 :]:
                raised = self._add(raised, background / 2)  # two followers meet in each one's pair
            total += np.log(pair.follow(raised, mean_step)[0])
        return total

    def _add(self, below: np.ndarray, background: np.ndarray) -> np.ndarray:
        """Convolve a distribution with a hazard that falls between each two levels with the chances `background`."""
        middles = (self.levels[1:] + self.levels[:-1]) / 2
        shifted = read(below, place(self.levels[:, None] - middles, self.levels))
        summed = below + ((shifted - below[..., None]) @ background[..., None])[..., 0]
        return summed / summed[..., -1:]


def _below_each_risk(part: Part, risks: np.ndarray, nodes: int) -> np.ndarray:
    """On the coarse grid: the chance that the part's risk is below 0 and each of `risks`, given the last of them."""
    lives = part.coarse_lives[:, None]
    ages = stretched(lives.max(), lives.min(), nodes)
    critical = np.array([part.critical_predictions(ages, risk) for risk in risks])
    below = ndtr((1 - read(critical, place(lives * (1 - part.remainders), ages)) / lives) / part.prediction_sd) + 1e-12
    return np.moveaxis(np.concatenate([np.zeros_like(below[:1]), below / below[-1]]), 0, -1)


class _Pair:
    """Axes: the leader's coarse life and remainder, then the follower's. `met` is the follower's distribution."""

    def __init__(self, leader: Part, follower: Part, follower_below: np.ndarray, met: np.ndarray) -> None:
        self.follower_below = follower_below
        nodes = follower.remainders
        at_the_end = (nodes[1:] + nodes[:-1]) / 2  # the follower's remainder when the leader fails
        self.left = leader.coarse_lives[:, None] * leader.remainders
        self.index = place(at_the_end + (self.left[..., None] / follower.coarse_lives)[..., None], nodes)
        self.density, self.spans = met / np.diff(np.r_[0, at_the_end, 1]), np.diff(nodes)

    def follow(self, leader_below: np.ndarray, mean_step: float) -> tuple[np.ndarray, np.ndarray]:
        """The chance of no joint warning so far; and given that, of the follower's hazard between each two levels."""
        together = np.tensordot(np.diff(leader_below[..., ::2]), 1 - self.follower_below[..., -2::-2], axes=(-1, -1))
        hazard = -np.log1p(-np.clip(together, 0, 1 - 1e-9)) / mean_step
        warned, unwarned = np.zeros(self.left.shape), np.zeros(hazard.shape)
        _walk(hazard, self.density, self.index, self.spans, self.left, warned, unwarned)
        quiet = 1 - np.clip(warned, 0, 0.99)
        return quiet, np.tensordot(unwarned, np.diff(self.follower_below), 2) / quiet[..., None]


@cached
def _walk(
    hazard: np.ndarray,
    density: np.ndarray,
    index: np.ndarray,
    spans: np.ndarray,
    left: np.ndarray,
    warned: np.ndarray,
    unwarned: np.ndarray,
) -> None:
    """Age each two lives side by side until the leader fails, and integrate their hazard by the trapezoid rule."""
    lives, stages, other_lives, ends = index.shape
    for life in range(lives):
        for other in range(other_lives):
            for end in range(ends):
                exposure = before = 0.0
                for stage in range(stages - 1, -1, -1):
                    node = int(index[life, stage, other, end])
                    if node == ends:  # the follower is not installed yet
                        continue
                    share = index[life, stage, other, end] - node
                    low, high = (life, stage, other, node), (life, stage, other, node + 1)
                    now = hazard[low] * (1 - share) + hazard[high] * share
                    if stage + 1 < stages:
                        exposure += (before + now) / 2 * (left[life, stage + 1] - left[life, stage])
                    before = now
                    chance = spans[end] * (density[low] * (1 - share) + density[high] * share)
                    quiet = chance * math.exp(-exposure)
                    warned[life, stage] += chance - quiet
                    unwarned[low] += quiet * (1 - share)
                    unwarned[high] += quiet * share
