"""When the answer is "never replace"."""

from collections.abc import Sequence

from cbmstudy.contract import Dimension, Evaluation
from cbmstudy.farm import AgeReplacement, Policy, RunToFailure
from cbmstudy.farm.intervals import saving
from cbmstudy.models.farm.search.evaluation import evaluate, handles
from cbmstudy.models.farm.settings import FarmSettings

#: Under the paper's rules the time-based policies have a simulator of their own, and this is its "never".
ENDLESS_AGE = AgeReplacement(age=1e12)
_NEGLIGIBLE = 1e-4


def is_never(settings: FarmSettings, policy: Policy, evaluation: Evaluation, seed: int, effort: int) -> bool:
    """Whether an optimum never acts, or is a time-based one that is not clearly cheaper than never acting."""
    farm, evaluator = settings.farm, settings.evaluator
    if not handles(evaluator, farm, RunToFailure()):
        return False
    if evaluation.metrics.get("preventive_per_year") == 0 and not evaluation.metrics.get("repairs_per_year"):
        return True
    if not policy.is_time_based:
        return False
    nevers = [RunToFailure(), ENDLESS_AGE] if evaluator.rules(farm) == "paper" else [RunToFailure()]
    if effort > 1:  # most optima win by so much that the first replications tell
        nevers = [never for never in nevers if not _is_far_dearer(evaluate(settings, never, seed), evaluation)]
    return any(_is_as_good(evaluate(settings, never, seed, effort), evaluation) for never in nevers)


def _is_far_dearer(never: Evaluation, optimum: Evaluation) -> bool:
    saved = saving(optimum, never)
    return optimum.shortfall <= 0 and saved.amount > 3 * saved.half_width > 0


def _is_as_good(never: Evaluation, optimum: Evaluation) -> bool:
    if never.shortfall > 0 or optimum.shortfall > 0:
        return never.shortfall <= max(optimum.shortfall, 0)
    saved = saving(optimum, never)
    return saved.amount <= max(saved.half_width, _NEGLIGIBLE * never.metrics["cost_rate"])


def may_be_never(dimensions: Sequence[Dimension], searched: Sequence[Dimension]) -> bool:
    """Only a search that had the policy's whole range can say so. The user's own values and bounds are kept to."""
    ranges = {item.name: (item.low, item.high) for item in searched}
    has_range = [item.name in ranges and ranges[item.name][1] >= item.high for item in dimensions]
    return bool(has_range) and all(has_range)
