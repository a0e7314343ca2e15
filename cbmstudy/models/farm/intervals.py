"""95% intervals of sampled costs, and of the difference between two policies on the same random numbers."""

from dataclasses import dataclass

from scipy.special import stdtrit

from cbmstudy.contract import Evaluation


def half_width(evaluation: Evaluation) -> float:
    """Of the Student interval about the mean; 0 where nothing was sampled."""
    if evaluation.samples is None or not evaluation.standard_error:
        return 0.0
    return float(stdtrit(len(evaluation.samples) - 1, 0.975)) * evaluation.standard_error


@dataclass(frozen=True)
class Saving:
    """How much less than a rival a policy costs: per unit of time, and as a share of the rival's cost."""

    amount: float
    standard_error: float
    half_width: float
    share: float
    share_half_width: float


def saving(chosen: Evaluation, rival: Evaluation) -> Saving:
    ours, theirs = chosen.metrics["cost_rate"], rival.metrics["cost_rate"]
    ratio, per_rival = (ours / theirs, 1 / theirs) if theirs else (1.0, 0.0)
    if chosen.samples is None or rival.samples is None:
        return Saving(theirs - ours, 0.0, 0.0, 1 - ratio, 0.0)
    # Replications pair by their index, so of two efforts the smaller sets the interval.
    pairs = min(len(chosen.samples), len(rival.samples))
    our_samples, their_samples = chosen.samples[:pairs], rival.samples[:pairs]
    difference = Evaluation(samples=their_samples - our_samples)
    linearized = Evaluation(samples=(ratio * their_samples - our_samples) * per_rival)  # the delta method
    return Saving(theirs - ours, difference.standard_error, half_width(difference), 1 - ratio, half_width(linearized))
