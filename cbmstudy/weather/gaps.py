"""The period that the readings cover, and the gaps in it."""

from dataclasses import dataclass

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice

LONGEST_STEP = 6  # hours
LONGEST_GAP = 72
MOST_FILLED = 0.25
MOST_YEARS = 150
_HARMLESS_GAP, _HARMLESS_SHARE = 12, 0.02
_FILL_ADVICE = "List a second file that covers the missing hours, such as ERA5's, after it in farm.weather"


@dataclass(frozen=True, eq=False)
class Hours:
    """The hours since 1970 that have a reading, their means, and the usual hours between readings there."""

    hour: np.ndarray
    value: np.ndarray
    step: np.ndarray

    @property
    def end(self) -> int:
        return int(self.hour[-1] + self.step[-1])


def written(hour: int) -> str:
    return f"{np.datetime64(int(hour), 'h')}:00".replace("T", " ")


def common_period(
    series: dict[str, Hours], minutes: list[np.ndarray], source: str, warnings: list[str]
) -> tuple[int, int]:
    """Return the hours that all the series cover, where a short gap at either end does not count."""
    start, end = max(int(item.hour[0]) for item in series.values()), min(item.end for item in series.values())
    spans = " and ".join(
        f"the {role} runs from {written(item.hour[0])} to {written(item.hour[-1])}" for role, item in series.items()
    )
    if start >= end:
        raise InputError(f"{source}: {spans}, so they have no hour in common. Give both for the same years.")
    first_row = min(int(times.min()) for times in minutes) // 60
    last_row = max(*(int(times.max()) // 60 + 1 for times in minutes), *(item.end for item in series.values()))
    if max(start - first_row, last_row - end) > LONGEST_GAP:
        warnings.append(
            Notice(f"{source}: Only part of the period is used, as {spans}.", "weather_period", "farm.weather")
        )
    return first_row if start - first_row <= LONGEST_GAP else start, last_row if last_row - end <= LONGEST_GAP else end


def fill_gaps(hours: Hours, start: int, end: int, subject: str, notes: list[str], warnings: list[str]) -> np.ndarray:
    opens = np.clip(np.concatenate([[start], hours.hour + hours.step]), start, end)
    lengths = np.maximum(np.clip(np.concatenate([hours.hour, [end]]), start, end) - opens, 0)
    longest, share = int(lengths.argmax()), lengths.sum() / (end - start)
    if lengths[longest] > LONGEST_GAP:
        count = int((lengths > LONGEST_GAP).sum())
        raise InputError(
            f"{subject} has a gap of {lengths[longest] / 24:,.1f} days from {written(opens[longest])}"
            f"{f', the longest of {count}' if count > 1 else ''}. Only gaps up to {LONGEST_GAP} hours are filled. "
            f"{_FILL_ADVICE}, or keep only a year or more without such a gap."
        )
    if (unseen := lengths[lengths >= LONGEST_STEP].sum() / (end - start)) > MOST_FILLED:
        raise InputError(
            f"{subject} is missing in {unseen:.0%} of the hours; the limit is {MOST_FILLED:.0%}. {_FILL_ADVICE}."
        )
    if end - start > MOST_YEARS * 8766:
        raise InputError(f"{subject} covers more than the limit of {MOST_YEARS} years. Keep the last 20 or 30.")
    if share:
        is_harmless = lengths[longest] <= _HARMLESS_GAP and share <= _HARMLESS_SHARE
        text = (
            f"{subject} has gaps, which were filled by interpolation: {lengths.sum():,} of {end - start:,} hours. "
            f"The longest is {lengths[longest]} h, from {written(opens[longest])}."
        )
        (notes if is_harmless else warnings).append(Notice(text, "weather_gaps", "farm.weather"))
    values = np.interp(np.arange(start, end), hours.hour, hours.value)
    values.flags.writeable = False  # every caller shares it, through the cache
    return values
