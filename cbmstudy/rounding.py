"""One format for numbers: thousands separated by commas, and no more digits than are known."""

import math

_DIGITS = 4
_MOST_DECIMALS = 6
_LARGEST_IN_FULL = 1e15
_SMALLEST_IN_FULL = 1e-4


def decimals_for(size: float, digits: int) -> int:
    """The decimals that show `digits` significant digits of `size`; negative to round to tens, hundreds and so on."""
    return digits - 1 - math.floor(math.log10(abs(size))) if size and math.isfinite(size) else 0


def known_decimals(value: float, error: float) -> int:
    """Down to the error's first digit, or its second where the first is 1 or 2; two to six digits of the value."""
    if not error or not math.isfinite(error):
        return decimals_for(value, _DIGITS)
    decimals = decimals_for(error / 3, 1)
    return min(max(decimals, decimals_for(max(abs(value), error), 2)), decimals_for(value or error, 6))


def fixed(value: float, decimals: int) -> str:
    if not math.isfinite(value):
        return "-" if math.isnan(value) else "∞" if value > 0 else "-∞"
    if abs(value) >= _LARGEST_IN_FULL or (decimals > _MOST_DECIMALS and 0 < abs(value) < _SMALLEST_IN_FULL):
        mantissa, exponent = f"{value:.2e}".split("e")
        return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0) if value or decimals <= _MOST_DECIMALS else 0}f}"


def significant(value: float, digits: int = _DIGITS) -> str:
    """A number as text, rounded to so many significant digits, without trailing zeros after the point."""
    text = fixed(value, decimals_for(value, digits) if abs(value) >= _SMALLEST_IN_FULL else _MOST_DECIMALS + 1)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def rounded(value: float, error: float = 0.0) -> str:
    """For example 573.5 for 573.52 with an error of 1.0, and 570 with an error of 60."""
    return fixed(value, known_decimals(value, error))
