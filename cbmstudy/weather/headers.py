"""What a column's name says: its quantity, its unit and the height at which it was measured."""

import re
import unicodedata

TENTHS = "0.1 m/s"
METRES_PER_SECOND = {"m/s": 1.0, "knots": 1852 / 3600, "km/h": 1 / 3.6, "mph": 0.44704, TENTHS: 0.1}
METRES = {"m": 1.0, "cm": 0.01, "ft": 0.3048}
_UNITS = {
    TENTHS: r"(0[. ]1|tenths of( a)?) (m ?/ ?s|met(er|re)s? per second)|dm ?/ ?s",
    "m/s": r"m ?/ ?s(ec)?|m[ .]?s(\*\*|\^)?-1|mps|ms|m s|met(er|re)s? per second",
    "knots": r"kn|kts?|knots?|knoten",
    "km/h": r"km ?/ ?hr?|km[ .]?h((\*\*|\^)?-1)?|kph|kmph|(km|kilomet(er|re)s?) (per|an) hour",
    "mph": r"mph|mp/h|mi/h|miles? (per|an) hour",
    "Beaufort": r"bft|beaufort",
    "cm/s": r"cm ?/ ?s",
    "ft/s": r"ft ?/ ?s",
    "cm": r"cm",
    "ft": r"ft|feet",
    "m": r"m|met(er|re)s?",
}
_HEIGHT = re.compile(r"(?<![\d.])(\d{1,3}(?:\.\d+)?) ?m(?:et(?:er|re)s?)?(?![a-z]| ?/| s\b)")
_ENDS_IN_HEIGHT = re.compile(
    r"^(?:[uv]|ws|si|ff|wspd|wind ?speed|wind) ?(\d{2,3})n?\b(?! ?(?:hpa|mb))|^(\d{2,3})(?:[uv]|si)\b"
)
_WIND = re.compile(
    r"wind ?(speed|spd|velocity|geschwindigkeit|snelheid)|\bwspd|^wdsp|^ws(\b|\d)|^si\d|^\d+si\b|^ff\b"
    r"|velocidad.* viento|vitesse.* vent|vindhastig|^(mean |avg |average )?wind\b"
)
_COMPONENT = re.compile(
    r"^\d*([uv])(\d+m?)?$|^([uv]) ?\d+|\b([uv]) (component of )?wind|wind ([uv])\b|(east|north)ward wind"
)
_WAVE = re.compile(
    r"wave ?(height|ht|hgt)|height of (combined|.*wave)|^(swh|hs|hm0|vhm0|hsig|wvht|waves?)\b|wellenh|golfhoogte"
    r"|altura.* ola"
)
_OTHER_STATISTIC = r"dir\b|direction|richtung|\bdeg|°|\b(max|min)(imum)?\b(?<!\d min)|std|\bsd\b|deviation|flag|\bqc\b"
_NOT_THE_WIND = re.compile(_OTHER_STATISTIC + r"|gust|wave|\bsea\b|chill|farm|turbine$|power|energy|shear|turbulence")
_NOT_THE_WAVE = re.compile(_OTHER_STATISTIC + r"|period|length|^(?!.*combined).*(swell|wind)")


def plain(header: str) -> str:
    """Return a header in lower case, with spaces between its words."""
    text = unicodedata.normalize("NFKC", header).replace("\u2212", "-")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return " ".join(re.sub(r"[_()\[\],]|(?<=[a-z])[.-](?=[a-z])", " ", text.lower()).split())


def unit_in(header: str) -> str | None:
    """Return the unit of speed or length that a header states. The "m" of a height such as "100 m" is none."""
    text = _HEIGHT.sub(" ", plain(header))
    return next((unit for unit, forms in _UNITS.items() if re.search(rf"(?<!\S)({forms})(?!\S)", text)), None)


def height_in(header: str) -> float | None:
    """Return the metres above the surface in "wind_speed_100m", "Wind at 80 m" or "u10"."""
    text = plain(header)
    found = _HEIGHT.search(text) or _ENDS_IN_HEIGHT.search(text)
    return float(next(filter(None, found.groups()))) if found else None


def component_in(header: str) -> str | None:
    """Return "u" for the eastward part of the wind, and "v" for the northward."""
    text = plain(header)
    found = _COMPONENT.search(text) or _COMPONENT.search(plain(re.sub(r"[(\[].*", "", header)))
    if not found or "current" in text:
        return None
    letter = next(filter(None, found.groups()))
    return {"east": "u", "north": "v"}.get(letter, letter)


def level_in(header: str) -> str:
    """Return "aloft" for a wind on a pressure level, "neutral" for ERA5's u10n and the like, and otherwise ""."""
    text = plain(header)
    if re.search(r"\d ?(hpa|mb|mbar)\b", text):
        return "aloft"
    return "neutral" if re.search(r"^[uv]\d+n\b|neutral", text) else ""


def is_wind_speed(header: str) -> bool:
    text = plain(header)
    return bool(_WIND.search(text)) and not _NOT_THE_WIND.search(text) and not component_in(header)


def is_wave_height(header: str) -> bool:
    text = plain(header)
    return bool(_WAVE.search(text)) and not _NOT_THE_WAVE.search(text)
