"""What to do, what that costs, what it saves and how sure that is, in plain words."""

from collections.abc import Sequence

from cbmstudy.contract import KeyFigure, Outcome, Report
from cbmstudy.farm import Farm
from cbmstudy.farm.intervals import half_width, saving, standing
from cbmstudy.farm.wording import likelihood, money, money_range
from cbmstudy.models.farm.analyses.savings import Rival
from cbmstudy.models.farm.settings import FarmSettings

_WORTH_A_CHANGE = 0.001


def add_first_screen(
    report: Report, settings: FarmSettings, outcome: Outcome, rivals: Sequence[Rival], planner: Rival | None
) -> None:
    """Call it once the report has its metrics."""
    farm, floor = settings.farm, settings.min_availability or 0.0
    report.headline, *details = settings.policy.instructions(farm)
    if not outcome.trials and outcome.params:
        details.append("These settings were priced as they stand: a search may find cheaper ones.")
    # A rival that misses the floor on availability is no alternative.
    rival = next((item for item in rivals if item.evaluation.metrics.get("availability", 1.0) >= floor), None)
    saved = saving(outcome.evaluation, rival.evaluation) if rival else None
    if outcome.evaluation.shortfall > 0:
        details.insert(0, f"{'The nearest' if outcome.trials else 'The one'} that was tried: {report.headline}")
        report.headline = f"No setting that was tried keeps the turbines running {floor:.2%} of the time."
    elif rival and saved and saved.amount < -max(saved.half_width, 1e-6 * outcome.evaluation.metrics["cost_rate"]):
        details.insert(0, f"The figures on this page are for the policy that was studied: {report.headline}")
        is_beaten = planner and standing(planner.evaluation) < standing(rival.evaluation)
        better = "Follow the planner (policy=planner)." if is_beaten else rival.policy.instructions(farm)[0]
        report.headline = f"This policy is not the cheapest. It costs less to {better[0].lower()}{better[1:]}"

    figures = [_cost(farm, outcome, report)]
    if rival:
        figures.append(_saving(farm, outcome, report, rival))
    report.key_figures = [*figures, *report.key_figures]
    report.overview = [
        text for text in (" ".join(details), _how_sure(outcome, report, rival), *report.overview) if text
    ]
    if planner:
        _say_if_planner_wins(report, farm, outcome, planner)


def _say_if_planner_wins(report: Report, farm: Farm, outcome: Outcome, planner: Rival) -> None:
    saved = saving(planner.evaluation, outcome.evaluation)
    if planner.evaluation.shortfall > 0 or saved.amount <= saved.half_width or saved.share < _WORTH_A_CHANGE:
        return
    yearly = money(saved.amount * farm.year, farm, saved.half_width * farm.year)
    share = f"{saved.share:.{0 if saved.share >= 0.1 else 1}%}"
    sentence = (
        f"The planner costs {yearly} a year less ({share}) than the policy that was studied, even without a search. "
        "Run this study again with policy=planner."
    )
    report.lines.insert(0, sentence)
    report.overview.insert(1, sentence)  # the first paragraph completes the headline
    report.key_figures.append(KeyFigure("The planner saves a year", yearly, f"{share} less, with policy=planner"))


def _bounds(report: Report, name: str, centre: float, spread: float) -> tuple[float, float, str]:
    """The range over the inputs, which is never shown as narrower than the simulation's own interval."""
    low, high = (report.metrics.get(f"{name}_input_{end}") for end in ("low", "high"))
    if low is None or high is None:
        return centre - spread, centre + spread, "if the inputs are exact"
    return min(low, centre - spread), max(high, centre + spread), "given the inputs' uncertainty"


def _cost(farm: Farm, outcome: Outcome, report: Report) -> KeyFigure:
    metrics = outcome.evaluation.metrics
    low, high, basis = _bounds(report, "cost_rate", metrics["cost_rate"], half_width(outcome.evaluation))
    label = "Cost a year, with lost revenue" if metrics.get("lost_revenue_rate") else "Cost a year"
    note = f"95%: {money_range(low * farm.year, high * farm.year, farm)}, {basis}" if high > low else "on average"
    return KeyFigure(label, money(metrics["cost_rate"] * farm.year, farm, (high - low) / 2 * farm.year), note)


def _saving(farm: Farm, outcome: Outcome, report: Report, rival: Rival) -> KeyFigure:
    saved = saving(outcome.evaluation, rival.evaluation)
    low, high, _ = _bounds(report, f"saving_vs_{rival.name}", saved.amount, saved.half_width)
    per_year = farm.year if saved.amount >= 0 else -farm.year
    share = f"{abs(saved.share):.{0 if abs(saved.share) >= 0.1 else 1}%}"
    note = f"{share} {'less' if saved.amount >= 0 else 'more'} than {rival.label}"
    if high > low:
        least, most = sorted((low * per_year, high * per_year))
        note += f". 95%: {money_range(least, most, farm)}"
    label = "Saving a year" if saved.amount >= 0 else "Extra cost a year"
    return KeyFigure(label, money(saved.amount * per_year, farm, (high - low) / 2 * farm.year), note)


def _how_sure(outcome: Outcome, report: Report, rival: Rival | None) -> str:
    saved = saving(outcome.evaluation, rival.evaluation) if rival else None
    if "cost_rate_input_low" in report.metrics:
        text = "The ranges allow for the stated uncertainty of the inputs."
        if rival and (share := report.metrics.get(f"chance_to_beat_{rival.name}")) is not None:
            text += f" This policy is {likelihood(share)} sure to cost less than {rival.label}."
    elif half_width(outcome.evaluation):
        text = "The ranges cover the simulation's error alone. They leave out errors in the inputs, usually far larger."
    else:
        text = "These figures leave out errors in the inputs."
    if rival and saved and abs(saved.amount) <= saved.half_width:
        text += f" The study cannot tell this policy's cost from that of {rival.label}."
    return text
