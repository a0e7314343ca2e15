"""Signs that a noisy search stopped before it found the optimum."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cbmstudy.contract import Evaluation, Model, Trial
from cbmstudy.study.search.ranking import rank

TRIALS_PER_VARIABLE = 20
_EARLY_SHARE = 0.75
_NEGLIGIBLE = 0.005


def too_few_trials(trials: int, variables: int) -> str | None:
    if trials >= TRIALS_PER_VARIABLE * variables:
        return None
    return (
        f"it had {trials} trial{'s' if trials > 1 else ''}, and needs about {TRIALS_PER_VARIABLE * variables} "
        f"for {variables} variable{'s' if variables > 1 else ''}"
    )


def still_improving(model: Model[Any], trials: Sequence[Trial], samples: Mapping[int, np.ndarray]) -> str | None:
    """Whether the last quarter of the trials improved on the rest by more than a trial's 95% error."""
    early = int(_EARLY_SHARE * len(trials))
    before, best = (
        min((trial for trial in part if not trial.pruned), key=lambda trial: rank(model, trial), default=None)
        for part in (trials[:early], trials)
    )
    if before is None or best is None or rank(model, best)[0] > 0:
        return None
    if rank(model, before)[0] > 0:
        return f"only its last {len(trials) - early} trials met the constraint"
    was, now = before.metrics[model.objective], best.metrics[model.objective]
    error = best.metrics.get(f"{model.objective}_se", Evaluation(samples=samples.get(best.number)).standard_error)
    if abs(was - now) <= max(2 * error, _NEGLIGIBLE * abs(now)):
        return None
    gain = abs(was - now) / max(abs(was), abs(now))
    return f"its best {model.objective} still improved by {gain:.1%} in the last {len(trials) - early} trials"
