"""Drops a trial whose first few replications are clearly worse than those of the best trial so far."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from optuna import Study
from optuna.pruners import BasePruner
from optuna.trial import FrozenTrial, TrialState

from cbmstudy.contract import Model, Trial
from cbmstudy.study.search.ranking import is_beaten, rank

_CONFIDENCE = 0.975
# The best trial is partly lucky, so one that is this close to it may truly be better.
_LEAST_GAP = 0.01


def as_trial(frozen: FrozenTrial) -> Trial:
    params, figures = frozen.user_attrs["claim"]["params"], frozen.user_attrs["figures"]
    return Trial(frozen.number, params, **figures, pruned=frozen.state == TrialState.PRUNED)


class PairedPruner(BasePruner):
    """Optuna's own pruners compare means, and would miss the precision that common random numbers give."""

    def __init__(self, model: Model[Any], rivals: Sequence[FrozenTrial]) -> None:
        self._model, self._rivals = model, rivals

    def prune(self, study: Study, trial: FrozenTrial) -> bool:
        ranked = [
            (rank(self._model, as_trial(rival), 2 * rival.user_attrs["sampling"]["shortfall_se"]), rival)
            for rival in self._rivals
            if rival.state == TrialState.COMPLETE and "preview" in rival.user_attrs and "sampling" in rival.user_attrs
        ]
        if not ranked:
            return False
        (shortfall, _), best = min(ranked, key=lambda pair: pair[0])
        if shortfall > 0:  # until a trial safely meets the constraint, a dearer one may be the answer
            return False
        ours, theirs = (np.array(item.user_attrs["preview"], dtype=float) for item in (trial, best))
        return is_beaten(self._model, ours, theirs, _CONFIDENCE, _LEAST_GAP)
