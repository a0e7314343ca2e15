"""The warning time and each stage's chance to be found, from periodic inspections, by maximum likelihood.

An inspection does not show when a stage began. A fault's likelihood is that of all its inspections, averaged over the
factor on its stages and, if it was mended or is still open, over how long it had left. A failure that no inspection
foresaw counts too. The stages keep their proportions, and the factor its spread.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.optimize import minimize
from scipy.special import expit, ndtr, ndtri

from cbmstudy.reliability.findings.estimate import Estimate, covariance_at, from_logarithm
from cbmstudy.reliability.findings.faults import FAILED, Fault
from cbmstudy.reliability.findings.words import CLEAN

# What a look says: this stage was seen; nothing beyond this stage was; the part was in this stage; it was before it.
_SEEN, _NOTHING_BEYOND, _IN, _BEFORE = range(4)
_MOST_LOOKS, _MOST_FAULTS, _PHASES, _FACTORS = 10, 600, 6, 12
_SOONEST = 0.7  # of the interval, from one regular inspection to the next
_PRIOR_SD = 2.5  # of the logits and of the scale's logarithm: it only keeps an estimate off infinity
_ODD_RECORD = 1e-5  # the likelihood of looks that the model cannot give

#: How long before the fault's end, what it says, and of which stage.
Record = tuple[tuple[float, int, int], ...]


@dataclass(frozen=True)
class InspectionFit:
    """`scale` multiplies the stages' lengths; it is None if they were held."""

    scale: Estimate | None
    chances: list[Estimate]


def _record(fault: Fault, method: str, interval: float, assumed: Sequence[float]) -> Record:
    """`assumed` are the times of inspections that the log leaves out, since they found nothing new."""
    looks, last_found = [], -math.inf
    for look in (look for look in fault.looks if look.method == method):
        # A visit between two inspections, as for a repair, goes to known damage and sees it for sure.
        is_extra = look.time - last_found < _SOONEST * interval
        looks.append((look.time, _NOTHING_BEYOND if look.stage == CLEAN else _IN if is_extra else _SEEN, look.stage))
        last_found = look.time if look.stage > CLEAN else last_found
    for time in assumed:
        highest = max((look.stage for look in fault.found if look.time < time), default=CLEAN)
        looks.append((time, _NOTHING_BEYOND, highest))
    first = fault.first_known
    earlier = sorted(look for look in looks if look[0] < first)[-_MOST_LOOKS:]
    looks = [*earlier, *sorted(look for look in looks if look[0] >= first)[: _MOST_LOOKS // 2]]
    # Another method's finding is why the fault was mended, so it must count.
    if other := next((look for look in fault.found if look.method != method), None):
        looks += [(other.time, _IN, other.stage), *([(other.time - 2, _BEFORE, other.stage)] if other.raised else [])]
    if fault.not_beyond is not None:
        looks.append((fault.end, _BEFORE, fault.not_beyond + 1))
    return tuple((round(fault.end - time, 1), kind, stage) for time, kind, stage in looks)


def _records(fault: Fault, method: str, interval: float, lists_clean: bool) -> tuple[Record, ...]:
    """Equally likely versions of a fault's looks: several if the days of its inspections are not known."""
    if lists_clean:
        return (_record(fault, method, interval, ()),)
    own = np.array([look.time for look in fault.found if look.method == method])
    versions = []
    for anchor in own[:1] if len(own) else fault.first_known - interval * (np.arange(_PHASES) + 0.5) / _PHASES:
        times = anchor + interval * np.arange(-_MOST_LOOKS, _MOST_LOOKS // 2)
        is_listed = (np.abs(times[:, None] - own) < (1 - _SOONEST) * interval).any(axis=1)
        versions.append(
            _record(fault, method, interval, times[~is_listed & (times > fault.since) & (times < fault.end - 1)])
        )
    return tuple(versions)


class _Likelihood:
    """Of records padded to one length. Between two of its breakpoints every look falls in one stage, so the integral
    over the factor of a failed fault, or over the time that another had left, is a sum."""

    def __init__(self, records: Sequence[Record], failed: bool, stages: int, spread: float) -> None:
        width = max(max(map(len, records)), 1)
        padded = np.array([[*record, *[(1.0, _NOTHING_BEYOND, stages)] * (width - len(record))] for record in records])
        self._ago, self._kind, self._stage = padded[..., 0], padded[..., 1].astype(int), padded[..., 2].astype(int)
        self._failed, self._spread = failed, spread
        self._scale, self._cells, self._weights = math.nan, np.zeros(0, int), np.zeros(0)

    def _lay_out(self, to_failure: np.ndarray) -> None:
        ago, spread, count = self._ago, self._spread, len(self._ago)
        if self._failed:
            breaks = np.sort(np.maximum(ago[..., None] / to_failure, 1e-9).reshape(count, -1))
            edges = np.column_stack([breaks[:, 0] / 1e3, breaks, breaks[:, -1] * 1e3])
            self._weights = np.diff(ndtr(np.log(breaks) / spread + spread / 2), prepend=0, append=1)
            left = ago[:, None] / np.sqrt(edges[:, 1:] * edges[:, :-1])[..., None]
        else:
            factors = np.exp(spread * ndtri((np.arange(_FACTORS) + 0.5) / _FACTORS))[:, None]
            factors /= factors.mean()
            breaks = (factors[..., None] * to_failure - ago[:, None, :, None]).reshape(count, _FACTORS, -1)
            edges = np.sort(np.maximum(np.concatenate([0 * breaks[..., :1], breaks], axis=-1), 0))
            self._weights = np.diff(edges).reshape(count, -1) / _FACTORS
            middle = (edges[..., 1:] + edges[..., :-1]) / 2
            left = ((middle[..., None] + ago[:, None, None]) / factors[..., None]).reshape(count, -1, ago.shape[1])
        self._rows, pieces = np.nonzero(self._weights > 0)
        true = np.searchsorted(-to_failure, -left[self._rows, pieces], "right")
        size = len(to_failure) + 2
        self._cells = (self._kind[self._rows] * size + self._stage[self._rows] + 1) * (size - 1) + true
        self._weights, self._scale = self._weights[self._rows, pieces], to_failure[0]

    def __call__(self, to_failure: np.ndarray, chances: np.ndarray) -> np.ndarray:
        if to_failure[0] != self._scale:
            self._lay_out(to_failure)
        seen, true, said = np.append(0, chances), np.arange(-1, len(chances)), np.arange(-1, len(chances) + 1)[:, None]
        table = np.array([seen * (true == said), 1 - seen * (true > said), true == said, true < said])
        each = table.ravel()[self._cells].prod(axis=1)
        return np.bincount(self._rows, self._weights * each, len(self._ago))


def fit_inspections(
    faults: Sequence[Fault],
    method: str,
    interval: float,
    lists_clean: bool,
    lengths: Sequence[float],
    spread: float,
    confidence: float,
    holds_lengths: bool,
) -> InspectionFit:
    """Unless the log `lists_clean` inspections, each turbine is taken to have had one every `interval`."""
    latest = sorted(faults, key=lambda fault: fault.first_known)[-_MOST_FAULTS:]
    to_failure, stages, groups = np.cumsum(lengths[::-1])[::-1], len(lengths), []
    for failed in (True, False):
        own = [_records(one, method, interval, lists_clean) for one in latest if (one.outcome == FAILED) == failed]
        if alike := Counter(own):
            owner = np.repeat(np.arange(len(alike)), [len(versions) for versions in alike])
            records = [record for versions in alike for record in versions]
            groups.append((_Likelihood(records, failed, stages, max(spread, 0.1)), owner, list(alike.values())))

    def loss(point: np.ndarray) -> float:
        scale, total = 1.0 if holds_lengths else math.exp(point[-1]), (point**2).sum() / (2 * _PRIOR_SD**2)
        for likelihood, owner, repeats in groups:
            each = np.bincount(owner, likelihood(scale * to_failure, expit(point[:stages]))) / np.bincount(owner)
            total -= np.log(each + _ODD_RECORD) @ repeats
        return float(total)

    guess = np.zeros(stages + (not holds_lengths))
    best = minimize(loss, guess, method="L-BFGS-B", bounds=[(-6, 6)] * len(guess), options={"eps": 1e-4}).x
    deviations, width = np.sqrt(np.diag(covariance_at(loss, best, 0.05))), stats.norm.ppf((1 + confidence) / 2)
    chances = [
        Estimate(expit(logit), expit(logit - width * sd), expit(logit + width * sd), len(latest))
        for logit, sd in zip(best[:stages], deviations, strict=False)
    ]
    return InspectionFit(
        None if holds_lengths else from_logarithm(best[-1], deviations[-1], len(latest), confidence), chances
    )
