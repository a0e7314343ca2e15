"""What the lines above a weather file's header say: the service, the clocks, and what each column holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from cbmstudy.tables.timestamps import standard_offset
from cbmstudy.weather.headers import METRES_PER_SECOND, TENTHS, plain, unit_in

_NDBC_HEADER = re.compile(r"\W*YY(YY)?\W+MM\W+DD\W+hh\b")
_KNMI_HEADER = re.compile(r"\W*STN *, *YYYYMMDD *,")
_LEGEND = re.compile(r'[#" ]*([\w.]+) *[:=][ ,-]*(.*[A-Za-z].*)')
_KNMI_WIND = f"wind speed at 10 m in {TENTHS}"
_DWD_WIND = "wind speed at 10 m in m/s"


@dataclass(frozen=True)
class Preamble:
    """`service` is "ndbc", "knmi", "sam" or "". `legend` describes columns, by their name in lower case.

    `clock` and `site_clock` are the seconds by which the file's times, and the site's own, are ahead of UTC.
    """

    service: str = ""
    header_row: int | None = None
    legend: dict[str, str] = field(default_factory=dict)
    clock: int | None = None
    site_clock: int | None = None
    wind_unit: str | None = None


def read_preamble(head: Sequence[str], suffix: str) -> Preamble:
    """`head` holds the file's first lines."""
    for number, line in enumerate(head, 1):
        if _NDBC_HEADER.match(line):
            return Preamble("ndbc", number, clock=0)
        if _KNMI_HEADER.match(line):  # FH is the hour's mean, and FF that of its last ten minutes
            return Preamble("knmi", number, {"fh" if re.search(r"\bFH\b", line) else "ff": _KNMI_WIND}, clock=0)
    rows = [[cell.strip() for cell in re.split(r"[,;\t]", line.replace('"', ""))] for line in head[:2]]
    if rows and rows[0][:2] == ["STATIONS_ID", "MESS_DATUM"]:
        return Preamble(legend={"f": _DWD_WIND}, clock=0)
    if rows and rows[0][0] == "TOA5":  # a Campbell logger, whose first line describes the logger itself
        return Preamble(header_row=2)
    if suffix.lower() == ".srw":
        return Preamble("sam", 3)
    # Details stand in a row of names above a row of values, or by turns in one row.
    details = dict(zip(rows[0], rows[1], strict=False)) if len(rows) == 2 else {}
    details |= dict(zip(rows[0][::2], rows[0][1::2], strict=False)) if rows and "Site Timezone" in rows[0] else {}
    if "utc_offset_seconds" in details:  # Open-Meteo, whose offset is that of the day of the download
        offset = _number(details["utc_offset_seconds"], 1)
        site = standard_offset(details.get("timezone", ""))
        is_local = bool(offset) or details.get("timezone") not in ("GMT", "UTC")
        return Preamble(clock=offset, site_clock=(offset if site is None else site) if is_local else None)
    if "Site Timezone" in details:  # NREL's WIND Toolkit
        return Preamble(
            clock=_number(details.get("Data Timezone"), 3600), site_clock=_number(details["Site Timezone"], 3600)
        )
    return _in_words(head)


def _in_words(head: Sequence[str]) -> Preamble:
    first_data = next((number for number, line in enumerate(head) if re.match(r'\s*"?\d', line)), 0)
    lines = head[: max(first_data - 1, 0)]
    legend = {found[1].lower(): found[2] for line in lines if (found := _LEGEND.match(line))}
    units = {unit_in(line.replace(":", " ")) for line in lines if re.search(r"(?i)wind|speed|\bunits?\b", line)}
    speeds = units & METRES_PER_SECOND.keys()
    zones = [
        zone_in(line) for line in lines if re.search(r"time|zone|date", plain(line)) and "export" not in plain(line)
    ]
    clock = next((zone for zone in zones if zone is not None), None)
    return Preamble(legend=legend, clock=clock, wind_unit=speeds.pop() if len(speeds) == 1 else None)


def zone_in(text: str) -> int | None:
    """Return the offset of the zone that a header or a line ends with, such as "Time (UTC+1)" or "Zone: CET"."""
    if re.search(r"\d:\d\d.*\d{4}|\d{4}.*\d:\d\d", text):  # when the file was made, and not what its times are in
        return None
    found = re.search(r"(?i)((?:utc|gmt) ?[-+]\d[\d:]*|[a-z]+/[a-z_]+|(?<![a-z])[a-z]{3,4})[\W_]*$", text)
    return standard_offset(found[1]) if found and found[1].lower() != "west" else None


def _number(text: str | None, seconds: int) -> int | None:
    return round(float(text) * seconds) if text and re.fullmatch(r"[-+]?\d{1,5}(\.\d+)?", text) else None
