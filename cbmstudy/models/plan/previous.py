"""The last plan: the corrections that it passes on, and what has changed since."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbmstudy.errors import InputError
from cbmstudy.farm.wording import money
from cbmstudy.models.plan.actions import ORDER
from cbmstudy.models.plan.prices import PRICES_FILE
from cbmstudy.models.plan.settings import PlanSettings
from cbmstudy.models.plan.stages import Plan
from cbmstudy.notices import counted, listed
from cbmstudy.reliability import component_key
from cbmstudy.reliability.maintenance.jobs import EXCHANGES
from cbmstudy.rounding import significant
from cbmstudy.settings import validate
from cbmstudy.study.result import load_result
from cbmstudy.tables import convert_time

LIVES_FILE = "lives.csv"
#: The files of a plan that the user may correct in place, and the key that then takes each.
EDITABLE = {"extend": PRICES_FILE, "lives": LIVES_FILE}
_OF_THE_MONTH = {"data", "findings", "end", "today", "previous", "evaluator"}
_MOVED = 0.02
Change = tuple[str, str, str]


@dataclass(frozen=True)
class Previous:
    folder: Path
    state: dict[str, Any]


def read_previous(path: str) -> Previous:
    try:
        result = load_result(path)
    except InputError as error:
        raise InputError(f"model.previous: {error}") from None
    if result.model != "plan" or not isinstance(state := result.details.get("plan"), dict):
        raise InputError(f"model.previous: {path} is from model={result.model}. Give the folder of an earlier plan.")
    return Previous(result.folder, state)


def digest(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def with_corrections(settings: PlanSettings, previous: Previous) -> tuple[PlanSettings, list[str]]:
    """The last plan's keys, and its files that were edited, apply wherever this run gives none. Returns those keys."""
    kept = dict(previous.state["corrections"])
    for key, name in EDITABLE.items():
        file, written = previous.folder / name, previous.state["written"].get(name)
        if written and file.is_file() and digest(file.read_bytes()) != written:
            kept[key] = str(file)
    given = settings.model_dump(exclude_defaults=True, exclude={"evaluator"}, by_alias=True)
    merged = {**kept, **given}
    merged |= {key: {**kept[key], **given[key]} for key in kept if isinstance(given.get(key), dict)}
    settings = validate(PlanSettings, {**merged, "evaluator": settings.evaluator}, "model")
    return settings, [f"model.{key}" for key in kept if merged[key] != given.get(key)]


def state_of(plan: Plan, settings: PlanSettings, written: dict[str, str]) -> dict[str, Any]:
    """What next month's plan compares itself with. `written` has the text of each editable file."""
    corrections = settings.model_dump(mode="json", exclude_defaults=True, exclude=_OF_THE_MONTH)
    corrections |= {key: str(Path(corrections[key]).expanduser().resolve()) for key in EDITABLE if key in corrections}
    fit, estimates = plan.fit, {}
    year = convert_time(1.0, "years", str(fit.records.time_unit))
    for group in list(fit.types.values()) or [fit.whole]:
        for name, part in group.components.items():
            subject = " of ".join(filter(None, (component_key(name), group.turbine_type if len(fit.types) > 1 else "")))
            figures = (
                {"Weibull shape": part.life.shape, "Weibull scale in years": part.life.scale / year}
                if part.life
                else {}
            )
            figures |= {"failure cost": part.failure.cost.value} if part.failure.cost else {}
            figures |= {"planned cost": part.planned.cost.value} if part.planned.cost else {}
            figures |= {"repairs a turbine-year": part.repairs.rate} if part.repairs else {}
            estimates[subject] = figures
    rows = [row for item in plan.of_sites for row in item.work.rows]
    exchanges = fit.jobs[fit.jobs["job"].isin(EXCHANGES)]
    return {
        "end": plan.end.isoformat(),
        "corrections": corrections,
        "written": {name: digest(text) for name, text in written.items()},
        "estimates": estimates,
        "exchanges": [
            [job.turbine, component_key(job.component), f"{job.date:%Y-%m-%d}", job.job]
            for job in exchanges.itertuples()
        ],
        "spend": float(plan.budget.years["spend"].iloc[0]) if plan.budget else None,
        "advice": {item.site.name: item.advice.name for item in plan.of_sites if item.advice},
        "orders": [[row["turbine"], row["component"], row["action"]] for row in rows if row["when"] == ORDER],
        "findings": [[row["turbine"], row["component"], row["finding"]] for row in rows if row["finding"]],
    }


def changes(plan: Plan, before: dict[str, Any], now: dict[str, Any]) -> Iterator[Change]:
    """What kind of thing changed, which one, and how and why."""
    new = [job for job in now["exchanges"] if job not in before["exchanges"]]
    for turbine, component, date, job in new:
        late = ", which the last export did not show as one" if date <= before["end"] else ""
        yield "failure" if "failure" in job else "work done", f"{turbine} {component}", f"{job} on {date}{late}"
    first = min((job[2] for job in now["exchanges"]), default="")
    for turbine, component, date, _ in (job for job in before["exchanges"] if job not in now["exchanges"]):
        if date >= first:
            yield "record", f"{turbine} {component}", f"the job of {date} is gone, or now counts otherwise"
    for turbine, component, stage in (item for item in now["findings"] if item not in before["findings"]):
        yield "finding", f"{turbine} {component}", f"now at {stage}"
    for subject, figures in now["estimates"].items():
        count = sum(job[1] == subject.partition(" of ")[0] for job in new)
        for name, value in figures.items():
            if (old := before["estimates"].get(subject, {}).get(name)) and abs(value / old - 1) > _MOVED:
                cause = "new repairs" if "repairs" in name else "new exchanges" if count else "more records or new keys"
                yield (
                    "estimate",
                    subject,
                    f"{name} from {significant(old, 3)} to {significant(value, 3)}, after {cause}",
                )
    for site, name in now["advice"].items():
        if before["advice"].get(site, name) != name:
            yield "advice", site or "policy", f"from {before['advice'][site]} to {name}"
    yield from _orders(plan, before, now, new)


def _orders(plan: Plan, before: dict[str, Any], now: dict[str, Any], new: list[list[str]]) -> Iterator[Change]:
    reasons = {(row["turbine"], row["component"]): row["reason"] for item in plan.of_sites for row in item.work.rows}
    for turbine, component, action in (item for item in now["orders"] if item not in before["orders"]):
        yield "new order", f"{turbine} {component}", f"{action}: {reasons[turbine, component]}"
    for turbine, component, action in before["orders"]:
        if [turbine, component, action] in now["orders"]:
            continue
        is_done = any(job[0] == turbine and component_key(component).startswith(job[1]) for job in new)
        why = "the part has been exchanged" if is_done else "it is no longer due, with the new records and findings"
        yield "order dropped", f"{turbine} {component}", f"{action}: {why}"


def summary(plan: Plan, before: dict[str, Any], now: dict[str, Any], found: list[Change]) -> str:
    labels = {
        "failure": "new failure",
        "finding": "new finding",
        "work done": "planned exchange",
        "new order": "new order",
        "order dropped": "dropped order",
    }
    counts = {label: sum(change[0] == kind for change in found) for kind, label in labels.items()}
    events = listed(counted(count, label) for label, count in counts.items() if count) or "no new exchange or finding"
    moved = listed(f"{change[1]} {change[2]}" for change in found if change[0] == "advice")
    text = f"Since the plan of {before['end']}: {events}. " + (
        f"The advice moves: {moved}." if moved else "The advice on policy stands."
    )
    if before["spend"] and now["spend"] and plan.budget:
        moves, old = now["spend"] / before["spend"] - 1, money(before["spend"], plan.budget.farm)
        text += f" Next year's spend moves by {moves:+.1%}, from {old}."
    return text
