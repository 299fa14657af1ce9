"""Angles written in degrees, minutes and seconds, or with the letter of a hemisphere."""

import math
import re

from microzone.model.words import fold, words

# English, Turkish (Kuzey, Güney, Doğu, Batı), Indonesian, Spanish and Italian.
_NORTH_OR_EAST = "n e k d lu bt north east kuzey dogu utara timur norte este nord est".split()  # noqa: SIM905
_SOUTH = "s g ls south guney selatan sur sud".split()  # noqa: SIM905
_WEST = "w b bb o west bati barat oeste ovest".split()  # noqa: SIM905
_SIDE = "|".join(sorted([*_NORTH_OR_EAST, *_SOUTH, *_WEST], key=len, reverse=True))
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"""({_SIDE})?\s*([-−+])?\s*{_PART}\s*
    (?:(?:[°˚⁰^:\s]|[od](?=\s*\d))\s*(?:{_PART}\s*
        (?:['′’‘´`:m\s]\s*(?:{_PART}\s*(?:["″”“]|['′’´]{{2}})?)?)?)?)?
    \s*({_SIDE})?\.?""",
    re.VERBOSE,
)
# `41 00 36` is an angle, and `4 540 000` is not.
_SPACED = r"^-?\d{1,3} +\d{1,2}(?:[.,]\d+| +\d{1,2}(?:[.,]\d+)?)?$"
WRITTEN_ANGLE = rf"[°º˚:'′’]|^[A-Za-z]|[A-Za-zı]\.?$|\d[od] ?\d|{_SPACED}"
"""Matches the cells that `parse_angle` is worth trying on."""
ENDS_IN_O = r"^O|[\d\s°º\"'′″”’]O$"
"""West in Spanish and Italian, but east in German and Dutch."""


def parse_angle(text: str) -> float:
    """Degrees north or east, or NaN.

    >>> parse_angle("41°00'36\\"K"), parse_angle("W 122 15.0"), parse_angle("7°48' LS")
    (41.01, -122.25, -7.8)
    """
    # A small o after the digits is a typist's degree sign.
    text = re.sub(r"º|(?<=\d)o(?![a-z])", "°", " ".join(text.split())[:40])
    found = _ANGLE.fullmatch("".join(fold(each) if each.isalpha() else each for each in text))
    if not found or (found[1] and found[6]):
        return math.nan
    parts = [float(part.replace(",", ".")) for part in found.group(3, 4, 5) if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return math.nan
    # In `41d00m36s` the s is for seconds.
    side = "" if re.search(r"m\s*[\d.,]+\s*s$", text) else found[1] or found[6]
    negative = found[2] in ("-", "−") or side in (*_SOUTH, *_WEST)
    degrees = round(sum(part / 60**order for order, part in enumerate(parts)), 12)
    return -degrees if negative else degrees


def counts_south_or_west(header: str, *, is_latitude: bool) -> bool:
    """Whether a header says that its unsigned degrees are south, or west.

    >>> [counts_south_or_west(h, is_latitude=True) for h in ("Lintang Selatan", "Lat (N/S)")]
    [True, False]
    """
    parts = set(words(header.replace("º", " ")))
    sides = set(_SOUTH if is_latitude else _WEST) - {"g", "b", "o"}
    if not is_latitude and parts & {"longitud", "longitudine"}:
        sides.add("o")
    return bool(parts & sides) and not parts & {*_NORTH_OR_EAST, "m"}
