"""What a finding says of the time that is left, and what damage costs if the best is made of each finding.

The sums are over a fixed sample of damages, each with its pace and with the times at which the methods would find it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from cbmstudy.farm.spec.components import Component
from cbmstudy.farm.spec.damage import Detection

_SAMPLE = 4000
_LEAST_FOUND = 50  # of the sample; a stage that is found less often is taken to be found at any time within it
_DELAYS = np.linspace(0, 0.9, 10)  # shares of the mean warning by which an exchange may be put off
_ROUNDS = 6
_MOST_KEPT = 0.95  # so that a part is renewed in the end


@dataclass(frozen=True)
class Warnings:
    """A row for each stage and a column for each damage: whether the stage is found, and the time from then to the
    failure. `after` is the time from the stage's end to the failure."""

    found: np.ndarray
    left: np.ndarray
    after: np.ndarray

    def of(self, stage: int) -> np.ndarray:
        """Which damages stand for a finding of that stage."""
        return self.found[stage] if self.found[stage].sum() >= _LEAST_FOUND else np.ones(_SAMPLE, bool)


def warnings_of(name: str, component: Component, methods: Sequence[Detection]) -> Warnings:
    draw, spread = np.random.default_rng(0), component.damage_spread
    pace = np.exp(spread * (ndtri((np.arange(_SAMPLE) + 0.5) / _SAMPLE) - spread / 2))
    lasts = np.array([stage.lasts for stage in component.stages.values()])[:, None] * pace
    before = np.cumsum(lasts[::-1], 0)[::-1]
    delay = np.full(lasts.shape, math.inf)
    for method in methods:
        chances = np.array(method.chances(name, len(lasts)))[:, None]
        if method.interval:
            misses = np.log(draw.random(lasts.shape)) // np.log(np.clip(1 - chances, 1e-300, 1 - 1e-12))
            own = (before + method.interval * draw.random(_SAMPLE)) % method.interval + misses * method.interval
        else:
            own = np.where(draw.random(_SAMPLE) < chances, 0.0, math.inf)
        delay = np.minimum(delay, own)
    found = delay < lasts
    return Warnings(found, before - np.where(found, delay, lasts * draw.random(lasts.shape)), before - lasts)


class Remedy(NamedTuple):
    """What a job costs with its stop and its visit, and how long it takes to come."""

    cost: float
    response: float
    renews: bool = True


@dataclass(frozen=True)
class Outcomes:
    """The mean `cost` of a damage, and the shares that are `caught` in time and that are `repaired`. For each stage:
    the cost if nothing is done until a later one is found, and the stage whose repair suits it, or -1. In the share
    `kept`, a repair leaves the part as old as it was, and the cost holds `wear` for that."""

    cost: float
    caught: float
    repaired: float
    waiting: list[float]
    repairs: list[int]
    kept: float = 0.0
    wear: float = 0.0

    def until_renewal(self) -> "Outcomes":
        """Of all the damages of one part, up to the one after which it is new."""
        ends = 1 - self.kept
        shares = (self.caught - self.kept) / ends, (self.repaired - self.kept) / ends
        return Outcomes((self.cost - self.kept * self.wear) / ends, *shares, self.waiting, self.repairs)


def outcomes(
    warnings: Warnings, failure: float, exchange: Remedy, repairs: Sequence[Remedy | None], **part: float
) -> Outcomes:
    """Backwards from the last stage. A failure costs `relief` less with an exchange on the way, and life that is
    thrown away costs `life_price`. A repaired part has used the share `worn` of what a new one is worth."""
    mean = failure
    for _ in range(_ROUNDS):
        # A row each for the cost, for being caught, for being repaired and for being kept.
        later = np.array([failure, 0.0, 0.0, 0.0])[:, None] * np.ones(_SAMPLE)
        waiting, chosen, wear = list[float](), list[int](), min(part["worn"] * mean, exchange.cost)
        for stage in reversed(range(len(repairs))):
            left, own, choices = warnings.left[stage], warnings.of(stage), [later]
            for time in exchange.response + _DELAYS * left[own].mean() if exchange.cost < math.inf else ():
                cost = np.where(
                    left > time, exchange.cost + part["life_price"] * (left - time), failure - part["relief"]
                )
                choices.append(np.array([cost, left > time, *np.zeros((2, _SAMPLE))]))
            best, least = -1, math.inf
            for mended, repair in enumerate(repairs):
                if repair and mended >= stage:
                    price = repair.cost + (0.0 if repair.renews else wear)
                    done = np.array([price, 1.0, 1.0, not repair.renews])[:, None] * np.ones(_SAMPLE)
                    done[0] += part["life_price"] * (left - repair.response)
                    choices.append(np.where(left - warnings.after[mended] > repair.response, done, later))
                    best, least = (mended, new) if (new := choices[-1][0, own].mean()) < least else (best, least)
            waiting, chosen = [float(later[0, own].mean()), *waiting], [best, *chosen]
            later = np.where(warnings.found[stage], min(choices, key=lambda choice: choice[0, own].mean()), later)
        mean = float(later[0].mean())
    caught, repaired, kept = map(float, later[1:].mean(1))
    return Outcomes(mean, caught, repaired, waiting, chosen, min(kept, _MOST_KEPT), wear)
