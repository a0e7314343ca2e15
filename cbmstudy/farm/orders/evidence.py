"""What a part's alarms and inspections say of its remaining life R, by Bayes's rule under the engine's model.

Stage k begins f * T[k] before the failure, where T[k] is the mean time from its start to the failure and f is the
life's lognormal factor. So a time u ago the part was in the last stage for which (R + u) / f <= T[k]. An inspection
sees that stage with its chance. A continuous method has one uniform number for the life, and has reported the start of
each stage whose chance is above it.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtri

from cbmstudy.farm.remaining_life import LifeDistribution
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.components import Component

CLEAN = -1
_LEAST_SPREAD = 0.02  # the grid cannot resolve less
_DEVIATES = np.linspace(-4.5, 4.5, 241)
_POINTS = 1500
# Added to a damaged part's hazard, per scale. Otherwise a steep Weibull would explain an alarm on a young part by very
# slow damage, and call the part safe.
_EARLY_FAULTS = 0.05
_HIGHEST_HAZARD = 40.0  # cumulative: the Weibull leaves nothing beyond
_MOST_INSPECTIONS = 12
_LEAST_LIKELIHOOD = 1e-5


class Look(NamedTuple):
    """So long `ago`, the `method` saw this `stage`, or CLEAN. With `raised`, that was the start of its alarm."""

    ago: float
    stage: int
    method: str = ""
    raised: bool = False


class _Sign(NamedTuple):
    """A look with its method's chances. `alarm` names a continuous method, which had reported a stage in `levels`."""

    ago: float
    stage: int
    chances: tuple[float, ...]
    alarm: str
    levels: tuple[int, int]


@dataclass(frozen=True)
class Evidence:
    """The looks that count. `onset` is the stage whose start is known, and how long ago that was.

    `is_overdue` if the farm's stages can hardly give these looks; only the last finding's stage then counts.
    """

    to_failure: tuple[float, ...]
    spread: float
    signs: tuple[_Sign, ...]
    onset: tuple[int, float] | None = None
    is_overdue: bool = False

    def lacks_start(self, stage: int) -> bool:
        """Whether an alarm stands at this stage, and has done so since an unknown day."""
        return not self.onset and any(sign.alarm and sign.stage == stage for sign in self.signs)

    def longest_from(self, stage: int) -> float:
        """The time from the stage's start by which 99% of such parts have failed."""
        return self.to_failure[stage] * math.exp(self.spread * (ndtri(0.99) - self.spread / 2))

    def weights(self, remaining: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each remaining life, a row of factors and the likelihood of the looks at each."""
        ahead, spread = remaining[:, None], self.spread
        if self.onset:
            factor = (ahead + self.onset[1]) / self.to_failure[self.onset[0]]
            weight = np.exp(-((np.log(factor) / spread + spread / 2) ** 2) / 2) / factor
            weight /= spread * math.sqrt(2 * math.pi) * self.to_failure[self.onset[0]] / self.to_failure[0]
        else:
            factor = np.exp(spread * (_DEVIATES - spread / 2)) + 0 * ahead
            weight = np.exp(-(_DEVIATES**2) / 2) / np.exp(-(_DEVIATES**2) / 2).sum() + 0 * ahead
        alarms: dict[str, np.ndarray] = {}
        for sign in self.signs:
            stage = np.searchsorted(-np.array(self.to_failure), -(ahead + sign.ago) / factor * (1 - 1e-12), "right") - 1
            if sign.alarm:
                widths, levels = _alarm_levels(sign.chances)
                agrees = ((levels >= sign.levels[0]) & (levels <= sign.levels[1]))[stage]
                alarms[sign.alarm] = alarms.get(sign.alarm, widths) * agrees
            else:
                seen = np.array([*sign.chances, 0.0])[stage]
                weight = weight * (1 - seen if sign.stage == CLEAN else seen * (stage == sign.stage))
        for agreeing in alarms.values():
            weight = weight * agreeing.sum(axis=-1)
        return factor, weight


def _alarm_levels(chances: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The uniform number's ranges; and for each true stage, with none as the last, the level shown in each range."""
    edges = np.unique([0.0, *chances, 1.0])
    reported = np.where(np.array(chances)[:, None] > edges[:-1], np.arange(len(chances))[:, None], CLEAN)
    return np.diff(edges), np.vstack([np.maximum.accumulate(reported), np.full(len(edges) - 1, CLEAN)])


def evidence_of(farm: Farm, name: str, component: Component, looks: tuple[Look, ...]) -> Evidence | None:
    """`looks` are those of the present damage, oldest first."""
    if not looks or not component.stages:
        return None
    looks = _thinned(farm, looks)
    lengths = [stage.lasts for stage in component.stages.values()]
    to_failure = tuple(float(time) for time in np.cumsum(lengths[::-1])[::-1])
    methods = {
        label: (tuple(method.chances(name, len(lengths))), "" if method.interval else label)
        for label, method in farm.detection.items()
        if name in method.finds
    }
    weakest = tuple(np.min([own for own, _ in methods.values()] or [(0.0,) * len(lengths)], axis=0))
    highest = max(look.stage for look in looks)
    first = next(index for index, look in enumerate(looks) if look.stage == highest)
    # One factor ties all the stages' lengths together, so the length of an earlier stage would give the day of the
    # failure exactly. Real damage is not so regular: of the earlier stages, only the last sighting counts.
    start = max((index for index in range(first) if looks[index].stage != CLEAN), default=0)
    signs, onset = [], None
    for index, look in enumerate(looks[start:], start):
        chances, alarm = methods.get(look.method, (weakest, ""))
        if look.stage != CLEAN and not chances[look.stage]:  # it was seen, whatever the farm says
            chances, alarm = (1.0,) * len(lengths), ""
        if look.stage not in (CLEAN, highest) and (index > first or look.raised):
            continue
        if look.raised and alarm and index == first:
            onset = highest, look.ago
        is_silence = alarm and look.stage == CLEAN and index > first and highest != CLEAN
        signs.append(_Sign(look.ago, look.stage, chances, alarm, (look.stage, highest if is_silence else look.stage)))
    spread = max(component.damage_spread, _LEAST_SPREAD)
    evidence = Evidence(to_failure, spread, tuple(signs), onset)
    if highest == CLEAN or np.trapezoid(*likelihood(evidence)[::-1]) > _LEAST_LIKELIHOOD * to_failure[0]:
        return evidence
    in_stage = _Sign(0.0, highest, (1.0,) * len(lengths), "", (highest, highest))
    last = _Sign(0.0, len(lengths) - 1, in_stage.chances, "", in_stage.levels)
    return Evidence(to_failure, spread, (last if looks[first].ago > to_failure[highest] else in_stage,), None, True)


def _thinned(farm: Farm, looks: tuple[Look, ...]) -> tuple[Look, ...]:
    """An alarm's level is told by its first and last day. Of like inspections, the first and the latest few count."""
    alike: dict[tuple[str, int, bool], list[int]] = {}
    is_found = False
    for index, look in enumerate(looks):
        is_found |= look.stage != CLEAN
        alike.setdefault((look.method, look.stage, is_found), []).append(index)
    kept = set[int]()
    for (method, stage, _), own in alike.items():
        latest = 1 if method in farm.detection and not farm.detection[method].interval else _MOST_INSPECTIONS
        kept.update(own[-latest:], [] if stage == CLEAN else own[:1])
    return tuple(looks[index] for index in sorted(kept))


@lru_cache(maxsize=4096)
def likelihood(evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
    """Remaining lives up to the longest that damage could have, and the likelihood of the looks at each."""
    longest = evidence.to_failure[0] * math.exp(evidence.spread * _DEVIATES[-1]) * 1.05
    longest += 0.5 * max(sign.ago for sign in evidence.signs) if evidence.onset else 0.0
    remaining = np.append(0, np.geomspace(evidence.to_failure[-1] * 1e-3, longest, _POINTS if evidence.onset else 400))
    remaining[0] = remaining[1] * 1e-3
    return remaining, evidence.weights(remaining)[1].sum(axis=1)


def life_given(evidence: Evidence, prior: LifeDistribution | Component, age: float | None) -> LifeDistribution:
    """The prior is a component's Weibull, or what predictions have made of it. An unknown age tells nothing."""
    remaining, weight = likelihood(evidence)
    since = age or 0.0
    if isinstance(prior, LifeDistribution):
        lives = prior.lives
        density = prior.density * np.maximum(np.interp(lives - since, remaining, weight), 1e-12)
    else:
        scale, shape = (prior.mean_life, 1.0) if age is None else (prior.scale, prior.shape)
        oldest = scale * ((since / scale) ** shape + _HIGHEST_HAZARD) ** (1 / shape) - since
        is_clean = all(sign.stage == CLEAN for sign in evidence.signs)
        if is_clean and oldest > remaining[-1]:
            later = np.geomspace(remaining[-1], oldest, 400)[1:]
            remaining, weight = np.append(remaining, later), np.append(weight, np.full(len(later), weight[-1]))
        lives = since + remaining
        with np.errstate(divide="ignore", over="ignore"):
            hazard = shape * (lives / scale) ** (shape - 1) + (0.0 if is_clean else _EARLY_FAULTS)
            logarithm = (
                np.log(weight) + np.log(np.clip(hazard, 1e-300, 1e300)) - np.minimum((lives / scale) ** shape, 1e300)
            )
        density = np.exp(logarithm - logarithm.max())
    tail = -cumulative_trapezoid(density[::-1], lives[::-1], initial=0)[::-1]
    return LifeDistribution(lives, density / tail[0], tail / tail[0])


def chance_beyond(evidence: Evidence, life: LifeDistribution, age: float, stage: int, time: float) -> float:
    """The chance that in `time` the part has failed, or its damage has grown past this stage."""
    remaining = np.maximum(life.lives - age, likelihood(evidence)[0][0])
    factor, weight = evidence.weights(remaining)
    is_beyond = remaining[:, None] - time <= factor * (*evidence.to_failure, 0.0)[stage + 1]
    share = (weight * is_beyond).sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-300)
    return min(float(np.trapezoid(life.density * share, life.lives)), 1.0)


def mean_time_in(evidence: Evidence, life: LifeDistribution, age: float, stage: int) -> float:
    """How long ago the stage began, on average."""
    remaining = np.maximum(life.lives - age, likelihood(evidence)[0][0])
    factor, weight = evidence.weights(remaining)
    whole = evidence.to_failure[stage] * (weight * factor).sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-300)
    return float(np.trapezoid(life.density * np.maximum(whole - remaining, 0), life.lives))


def draw_factors(evidence: Evidence, remaining: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """For lives drawn from `life_given`, the factors on their stages that agree with the looks."""
    factor, weight = evidence.weights(np.maximum(remaining, likelihood(evidence)[0][0]))
    total = np.cumsum(weight, axis=1)
    chosen = np.minimum((total < uniforms[:, None] * total[:, -1:]).sum(axis=1), factor.shape[1] - 1)
    unconditioned = np.exp(evidence.spread * (ndtri(uniforms) - evidence.spread / 2))
    return np.where(total[:, -1] > 0, factor[np.arange(len(factor)), chosen], unconditioned)
