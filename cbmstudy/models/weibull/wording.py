"""The headline, summary and cautions of `model=weibull`."""

import math

from cbmstudy.notices import Notice
from cbmstudy.reliability.fleet_fit.life import LifeFit
from cbmstudy.rounding import significant


def about(component: str, sentence: str) -> str:
    return f"{component}: {sentence}" if component else sentence


def headline(fits: dict[str, LifeFit], unit: str, confidence: float) -> str:
    if not fits:
        return "No job put in a new part, so there are repair rates but no lives."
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


def cautions_of_modes(component: str, modes: dict[str, LifeFit]) -> list[Notice]:
    found = [
        Notice(fitted.refusal, "no_estimate", about=", ".join(filter(None, (component, mode))))
        for mode, fitted in modes.items()
        if fitted.refusal
    ]
    shapes = [mode.figures for mode in modes.values() if "shape_low" in mode.figures]
    if shapes and max(mode["shape_low"] for mode in shapes) > min(mode["shape_high"] for mode in shapes):
        text = "The failure modes differ in shape, so one Weibull for all of them, as in the farm file, is rough."
        found.append(Notice(text, "modes_differ", "model.mode", component))
    return found


def _number(value: float) -> str:
    return "no limit" if math.isinf(value) else significant(value, 3)
