"""What a fleet's fit assumes, and what the user should doubt in it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from cbmstudy.notices import Notice, as_notice, listed
from cbmstudy.reliability.fleet_fit.groups import WEARING, PartFit
from cbmstudy.reliability.fleet_fit.life import CLEAR_WEAR, PRIOR, PRIOR_FADES, LifeFit
from cbmstudy.reliability.fleet_fit.sites import SIGNIFICANCE
from cbmstudy.reliability.maintenance.exchanges import ASSUMED
from cbmstudy.reliability.maintenance.jobs import FAILURE
from cbmstudy.reliability.maintenance.positions import named_in

if TYPE_CHECKING:
    from cbmstudy.reliability.fleet_fit.fit import FleetFit

_FEW_FAILURES = 10
_WORDING = {
    "bound_only": "With no failure there is only a lower bound. The farm file has it as the scale, which overstates "
    "failures.",
    "no_wear_out": "The shape is 1 or less, so an old part is no likelier to fail than a new one. Preventive "
    "replacement by age cannot pay.",
    "maybe_repairs": "Every failure was taken for an exchange, and they show little wear-out. Small repairs among them "
    "would hide it: export the jobs' costs or descriptions, or confirm it with model.always_exchanged.",
    "wear_out_unproven": "The interval for the shape includes 1, so these records do not prove wear-out. Preventive "
    "replacement by age may not pay.",
    "few_failures": f"With fewer than {_FEW_FAILURES} failed, the plain fit's shape tends to come out too high, and "
    "the intervals are approximate.",
    "extrapolated": "The scale and mean life are extrapolated: they are over twice the greatest age in the records.",
    "borrowed_life": "None has been exchanged, so the farm file has the other types' shape, and their scale or a "
    "longer one.",
}


def cautions_of(fit: FleetFit) -> Iterator[Notice]:
    jobs = fit.jobs[fit.jobs["job"] == FAILURE]
    is_assumed = (jobs["decided_by"] == ASSUMED).groupby(jobs["component"]).all()
    notices = map(as_notice, fit.records.warnings)
    uncounted = {name for notice in notices if notice.code == "unknown_count" for name in notice.about}
    for name, whole in fit.whole.components.items():
        said = _of_part(name, whole, bool(is_assumed.get(name)))
        # Several parts that count as one seem not to wear out.
        unfounded = ("no_wear_out", "wear_out_unproven") if name in uncounted else ()
        yield from (Notice(text, code, about=name) for code, text in said.items() if code not in unfounded)
        for kind, group in fit.types.items() if len(fit.types) > 1 else ():
            own = _of_part(name, group.components[name], bool(is_assumed.get(name)))
            subject = f"{name} of {kind}" if name else kind
            yield from (
                Notice(text, code, about=subject) for code, text in own.items() if code not in (*said, *unfounded)
            )
        if whole.repairs and whole.repairs.laplace_p < 1 - fit.settings.confidence:
            text = (
                f"Repairs come {'more' if whole.repairs.laplace_u > 0 else 'less'} often as time goes on, by Laplace's "
                "test. The farm file has their mean rate; a later model.start gives the recent one."
            )
            yield Notice(text, "repair_trend", "model.start", f"{name} (p = {whole.repairs.laplace_p:.2g})".strip())
    yield from _of_other_readings(fit)
    for test in fit.site_tests:
        if test.differ:
            text = f"The sites differ in {test.what}, so each site's farm file has its own."
            subject = " of ".join(filter(None, (test.component, test.turbine_type)))
            yield Notice(text, "sites_differ", about=f"{subject} (p = {test.p:.2g})".strip())


def assumptions_of(fit: FleetFit) -> Iterator[str]:
    parts = [(name, part) for group in (fit.whole, *fit.types.values()) for name, part in group.components.items()]
    fits = [(name or "the part", part.fitted) for name, part in parts if part.fitted and part.rate is None]
    if thin := dict.fromkeys(name for name, fitted in fits if fitted.prior):
        low, high = (PRIOR.median * math.exp(side * 1.96 * PRIOR.deviation) for side in (-1, 1))
        yield (
            f"For {listed(thin)}, the farm file has a fit with a weak prior on the shape: lognormal, with median "
            f"{PRIOR.median:g} and 95% from {low:.2f} to {high:.1f}. It fades out between {PRIOR_FADES[0]} and "
            f"{PRIOR_FADES[1]} failures of a turbine type. The figures above are plain fits."
        )
    hidden = {name: fitted.lifetimes.hidden for name, fitted in fits if fitted.lifetimes.hidden}
    if any(len(own.first.age) for own in hidden.values()):
        yield (
            "The fit allows for exchanges before the records begin. A part that was never exchanged since has, in the "
            "farm file, the age that gives it the same risk."
        )
    if unnamed := [name for name, own in hidden.items() if own.unnamed]:
        is_exact = all(own.is_exact for own in hidden.values())
        method = "sums over all possibilities" if is_exact else "takes the exchanges as Poisson counts"
        yield (
            f"The log does not always say which {listed(unnamed)} of a turbine was exchanged. The fit {method}, and "
            "the ages take it to be the oldest."
        )
    if fit.site_tests and not any(test.differ for test in fit.site_tests):
        least = min(test.p for test in fit.site_tests)
        yield (
            f"Within each turbine type the sites do not differ (the least p is {least:.2g}, and the limit "
            f"{SIGNIFICANCE:g}), so they share lives and repair rates."
        )


def _of_part(name: str, part: PartFit, is_assumed: bool) -> dict[str, str]:
    """Return the text of each caution, by its code."""
    fitted = part.fitted
    if fitted is None or (part.repairs and not part.life and not fitted.lifetimes.failures):
        return {}
    if part.life and not fitted.life:
        return {"borrowed_life": _WORDING["borrowed_life"]}
    if fitted.refusal:
        return {"no_estimate": fitted.refusal}
    return {code: _WORDING[code] for code in _doubts(fitted, is_assumed, named_in(name) in WEARING)}


def _doubts(fitted: LifeFit, is_assumed: bool, is_large: bool) -> Iterator[str]:
    if (fit := fitted.fit) is None:
        yield "bound_only"
        return
    if is_assumed and (fit.shape < CLEAR_WEAR if is_large else fit.shape <= 1 or fitted.is_random):
        yield "maybe_repairs"
    elif fit.shape <= 1 and not fit.allows_shape(CLEAR_WEAR, fitted.confidence):
        yield "no_wear_out"
    elif fit.allows_shape(1, fitted.confidence):
        yield "wear_out_unproven"
    if fit.failures < _FEW_FAILURES and not fit.shape_is_given:
        yield "few_failures"
    if fit.scale > 2 * fitted.lifetimes.age.max():
        yield "extrapolated"


def _of_other_readings(fit: FleetFit) -> Iterator[Notice]:
    """Cheap jobs on a component that is never exchanged matter only if they show wear-out."""
    for name, other in fit.other_reading.items():
        part = fit.whole.components.get(name)
        taken = part.fitted.fit if part and part.fitted else None
        if other.fit is None or not (
            taken or (other.fit.shape > 1 and not other.fit.allows_shape(1, other.confidence))
        ):
            continue
        text = f"With the unclear jobs taken the other way, {_life_in_words(other, fit)}."
        if part and part.fitted and taken:
            text += f" As they were taken, {_life_in_words(part.fitted, fit)}."
        else:
            text += " They were taken as repairs for their low cost; model.always_exchanged changes that."
        yield Notice(text, "other_reading", "model.always_exchanged", name)


def _life_in_words(fitted: LifeFit, fit: FleetFit) -> str:
    assert fitted.fit is not None
    life = f"shape {fitted.fit.shape:.3g} and scale {float(f'{fitted.fit.scale:.3g}'):,g} {fit.records.time_unit}"
    return f"{fitted.fit.failures:,.0f} lives ended, with {life}"
