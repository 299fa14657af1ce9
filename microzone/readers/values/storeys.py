"""Storey counts and height limits as registers and zoning plans write them."""

import math
import re

from microzone.model.fields import HEIGHT_LIMIT, STOREYS
from microzone.model.words import fold

_NUMBER = r"(\d{1,3}(?:[.,]\d+)?)"
_STOREY_WORD = re.compile(
    r"\s*(?<![a-z])(?:katli|kat|lantai|pisos?|piani|piano|storeys?|stor(?:y|ies)|floors?|levels?)\b\.?"
)
_PART = re.compile(r"(\d{0,3}) ?([a-z]*)\.?")
_BELOW_GROUND = frozenset(("b", "bk", "bod", "bodrum", "basement"))
_GROUND = frozenset(("z", "zk", "zem", "zemin", "g", "gf", "ground"))
_NORMAL = frozenset(("", "n", "nk", "k", "normal"))
# An attic or a mezzanine may or may not sway as a storey does.
_PARTIAL = frozenset(("c", "ck", "cati", "a", "ak", "asma", "t", "teras", "cekme", "m", "attic"))
_UNREAD = (math.nan, math.nan)
NO_LIMIT = frozenset(("serbest", "free", "unlimited", "sinirsiz"))


def parse_storeys(text: str) -> tuple[float, float]:
    """The fewest and most storeys above ground that a text allows, or NaN.

    >>> [parse_storeys(text) for text in ("3,0", "B+Z+4", "4-7", "10+")]
    [(3.0, 3.0), (5.0, 5.0), (4.0, 7.0), (10.0, inf)]
    """
    low, high = _parse(_STOREY_WORD.sub("", " ".join(fold(text[:100]).split())).strip(" ;"))
    least, most = STOREYS.valid
    fits = least <= low <= min(high, most) and (high <= most or high == math.inf)
    return (float(low), float(high)) if fits else _UNREAD


def _parse(text: str) -> tuple[float, float]:
    if re.fullmatch(_NUMBER, text) and not re.fullmatch(r"\d+,(?!0|50?$|[27]5$)\d+", text):
        count = _number(text)
        return math.floor(count), math.ceil(count)
    if re.fullmatch(rf"{_NUMBER}(?: ?[;,|] ?{_NUMBER})+", text):
        # The wings of one building, as OpenStreetMap lists them: `2;3;5`, `3,12`.
        counts = [float(count) for count in re.split("[;,|]", text)]
        return math.floor(min(counts)), math.ceil(max(counts))
    if found := re.fullmatch(r"(\d{1,3}) ?(?:-|–|—|~|to|ile|a) ?(\d{1,3})", text):
        return min(map(int, found.groups())), max(map(int, found.groups()))
    if found := re.fullmatch(
        r"(\d{1,3}) ?(?:\+|ve uzeri|ve ustu|or more)|(?:>=|≥) ?(\d{1,3})", text
    ):
        return int(found[1] or found[2]), math.inf
    if found := re.fullmatch(r"(>|<=?|≤) ?(\d{1,3})", text):
        count = int(found[2])
        return (count + 1, math.inf) if found[1] == ">" else (1, count - (found[1] == "<"))
    return (1, 1) if text == "tek" else _add_floors(text)


def _add_floors(text: str) -> tuple[float, float]:
    """`2B+Z+4+Ç`: basements, the ground floor, the floors over it and an attic."""
    parts = [_PART.fullmatch(part.strip()) for part in text.split("+")]
    floors = [(int(part[1] or 1), part[2]) for part in parts if part and part[0]]
    kinds = {kind for _, kind in floors}
    # `3+1` is the rooms of a flat.
    if len(floors) < len(parts) or not kinds & (_GROUND | _BELOW_GROUND):
        return _UNREAD
    if kinds - _BELOW_GROUND - _GROUND - _NORMAL - _PARTIAL:
        return _UNREAD
    whole = sum(count for count, kind in floors if kind in _GROUND | _NORMAL)
    partial = sum(count for count, kind in floors if kind in _PARTIAL)
    # `B+4` does not say whether the ground floor is one of the four.
    return whole, whole + partial + (not kinds & _GROUND)


def parse_height_limit(text: str) -> tuple[float, float]:
    """Storeys and metres, each NaN if not given, from a plan's Yençok. A bare number is metres.

    >>> parse_height_limit("Yençok=15.50"), parse_height_limit("5 kat")
    ((nan, 15.5), (5.0, nan))
    """
    text = re.sub(r"^(?:yencok|h ?ma(?:x|ks)|h)\s*[:=.]*\s*", "", fold(text[:100]))
    if found := re.fullmatch(rf"{_NUMBER} ?(?:m|mt|metre)?\.?", text):
        metres = _number(found[1])
        low, high = HEIGHT_LIMIT.valid
        return math.nan, metres if low <= metres <= high else math.nan
    if both := re.fullmatch(r"([^(/]+)[(/]([^()/]+)\)?", text):  # `4 kat (12.50 m)`
        one, other = map(parse_height_limit, map(str.strip, both.groups()))
        for (storeys, _), (_, metres) in ((other, one), (one, other)):
            if not math.isnan(storeys + metres):
                return storeys, metres
    return parse_planned_storeys(text), math.nan


def parse_planned_storeys(text: str) -> float:
    """The most storeys that a plan allows. `A-4`, `B-5` and `BL-6` start with the block type."""
    most = parse_storeys(re.sub(r"^(?:a|b|bl)\s*-\s*(?=\d)", "", fold(text)))[1]
    return most if math.isfinite(most) else math.nan


def _number(text: str) -> float:
    return float(text.replace(",", "."))
