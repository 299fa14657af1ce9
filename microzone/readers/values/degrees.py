"""Angles written in degrees, minutes and seconds, or with the letter of a hemisphere."""

import math
import re

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"""([NSEWKGDB])?\s*([-−+])?\s*{_PART}\s*
    (?:[°º˚o:d\s]\s*(?:{_PART}\s*
        (?:['′’‘´`:m\s]\s*(?:{_PART}\s*(?:["″”“]|['′’´]{{2}})?)?)?)?)?
    \s*([NSEWKGDB])?""",
    re.VERBOSE,
)
# Kuzey, Güney, Doğu and Batı.
_SOUTH_OR_WEST = "SWGB"


def parse_angle(text: str) -> float:
    """Degrees north or east, or NaN.

    >>> parse_angle("41°00'36\\"K"), parse_angle("W 122 15.0"), parse_angle("29,5°")
    (41.01, -122.25, 29.5)
    """
    found = _ANGLE.fullmatch(" ".join(text.split())[:40])
    if not found or (found[1] and found[6]):
        return math.nan
    parts = [float(part.replace(",", ".")) for part in found.group(3, 4, 5) if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return math.nan
    negative = found[2] in ("-", "−") or (found[1] or found[6] or "N") in _SOUTH_OR_WEST
    degrees = round(sum(part / 60**order for order, part in enumerate(parts)), 12)
    return -degrees if negative else degrees
