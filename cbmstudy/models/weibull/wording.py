"""The headline, summary and cautions of `model=weibull`."""

import math

from cbmstudy.models.weibull.fits import Fitted
from cbmstudy.rounding import significant

_FEW_FAILURES = 10


def about(component: str, sentence: str) -> str:
    return f"{component}: {sentence}" if component else sentence


def headline(fits: dict[str, Fitted], unit: str, confidence: float) -> str:
    if len(fits) > 1:
        return f"Weibull fits for {len(fits)} components{f', with ages in {unit}' if unit else ''}."
    [(name, fitted)] = fits.items()
    if fitted.fit is None:
        least = f"{_number(fitted.figures['scale_low'])} {unit}".strip()
        given = f"Nothing has failed. With shape {fitted.figures['shape']:g}"
        return about(name, f"{given}, the scale is above {least} at {100 * confidence:g}% confidence.")
    scale = f"{_number(fitted.fit.scale)} {unit}".strip()
    return about(name, f"Weibull shape {_number(fitted.fit.shape)}, scale {scale}.")


def summary(values: dict[str, float]) -> dict[str, str]:
    row = {"failed": f"{values['failures']:,.0f}", "suspended": f"{values['suspensions']:,.0f}"}
    for key, title in {"shape": "shape", "scale": "scale", "b10": "B10", "mean_life": "mean life"}.items():
        if f"{key}_low" not in values:
            row[title] = f"{_number(values[key])} (given)"
        elif key not in values:
            row[title] = f"above {_number(values[f'{key}_low'])}"
        else:
            value, low, high = (_number(values[key + end]) for end in ("", "_low", "_high"))
            row[title] = f"{value} [{low} to {high}]"
    return row


def cautions(fitted: Fitted) -> list[str]:
    values, found = fitted.figures, []
    if fitted.fit is None:
        return [
            "With no failure there is only a lower bound. The farm file has it as the scale, which overstates failures."
        ]
    if values["shape"] <= 1:
        found.append(
            f"The shape is {values['shape']:.3g}, so an old part is no likelier to fail than a new one. "
            "Preventive replacement by age cannot pay."
        )
    elif values.get("shape_low", math.inf) <= 1:
        found.append(
            "The interval for the shape includes 1, so these records do not prove wear-out. "
            "Preventive replacement by age may not pay."
        )
    if values["failures"] < _FEW_FAILURES and not fitted.fit.shape_is_given:
        found.append(
            f"With only {values['failures']:.0f} failed, the shape tends to come out too high, and the intervals are "
            "approximate."
        )
    if values["scale"] > 2 * (oldest := fitted.lifetimes.age.max()):
        found.append(f"The scale and mean life are extrapolated: the greatest age is {_number(oldest)}.")
    shapes = [mode.figures for mode in fitted.modes.values() if "shape_low" in mode.figures]
    if shapes and max(mode["shape_low"] for mode in shapes) > min(mode["shape_high"] for mode in shapes):
        found.append(
            "The failure modes differ in shape, so one Weibull for all of them, as in the farm file, is rough."
        )
    return found


def _number(value: float) -> str:
    return "no limit" if math.isinf(value) else significant(value, 3)
