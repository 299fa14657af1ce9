"""What kind of soil a log's description names, in English or Turkish."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

SoilKind = Literal["clay", "silt", "sand", "gravel", "rock"]

_ENGLISH: dict[SoilKind, str] = {
    "clay": "clays?|mud|peat|marl",
    "silt": "silts?|loess|loam",
    "sand": "sands?",
    "gravel": "gravels?|cobbles|boulders|boulder(?= of| sized)",
    "rock": (
        "(?:bed)?rock|(?:sand|silt|clay|mud|lime)stone|shale|granite|basalt|andesite|tuff|schist"
        "|gneiss|marble|chalk|conglomerate|greywacke|dolomite|rhyolite|aplite|slate|quartzite"
        "|granodiorite|diorite|gabbro|serpentinite|breccia|agglomerate|travertine"
    ),
}
# Adjectives (kumlu, killi) are other words, so only nouns match.
_TURKISH: dict[SoilKind, str] = {
    "rock": (
        "(?:ana)?kaya|kayac|(?:kum|silt|kil|camur|kirec|cakil) ?tasi|seyl|granit|bazalt|andezit"
        "|tuf|sist|gnays|mermer|konglomera|grovak|dolomit|kalker|riyolit|kuvarsit"
        "|granodiyorit|diyorit|gabro|serpantinit|bres|aglomera|traverten"
    ),
    "clay": "kil|camur|turba|marn|balcik",
    "silt": "silt|mil",
    "sand": "kum",
    "gravel": "cakil",
}
_SOIL_FROM_ROCK = re.compile(
    r"(?i)\b(?:completely|tamamen) (?:decomposed|weathered|ayrismis)"
    rf"[^.;(]{{0,60}}?\b(?:{_ENGLISH['rock']}|{_TURKISH['rock']})\b"
)
# In "granite boulders" and "bazalt blokları", the rock only says what the pieces are made of.
_PIECES_OF_ROCK = re.compile(
    rf"(?i)\b(?:{_ENGLISH['rock']}|{_TURKISH['rock']}) (?:(?P<adjective>bloklu|cakilli|parcali)"
    r"|boulders?|cobbles?|gravels?|fragments|blocks|fill|blo[gk]u|bloklari|cakil(?:lar)?i"
    r"|parca(?:lar|s)i|moloz(?:u|lari)|dolgu(?:su)?)\b"
)
_UNIFIED_SYMBOL = re.compile(r"\b(?:[GS][WPMC]|[CMO][LIH]|P[Tt])\b")
_UNIFIED_KINDS: dict[str, SoilKind] = {
    "G": "gravel", "S": "sand", "M": "silt", "C": "clay", "O": "clay", "P": "clay",
}  # fmt: skip


def _nouns(words: dict[SoilKind, str]) -> re.Pattern[str]:
    groups = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in words.items())
    return re.compile(rf"\b(?:{groups})\b", re.IGNORECASE)


_ENGLISH_NOUNS, _TURKISH_NOUNS = _nouns(_ENGLISH), _nouns(_TURKISH)


def _as_gravel(pieces: re.Match[str]) -> str:
    if pieces["adjective"]:
        return ""
    return "GRAVEL" if pieces[0].split()[-1].isupper() else "gravel"


@lru_cache(maxsize=4096)
def soil_kind(description: str) -> SoilKind | None:
    """The principal soil of a description, or None if it names none.

    Logs put the principal soil in capitals. Failing that a group symbol decides, and then the
    grammar: the principal noun comes first in English and last in Turkish.

    >>> [soil_kind(text) for text in ("Silty SAND with clay", "kum bantlı kil", "CL-ML", "Dolgu")]
    ['sand', 'clay', 'clay', None]
    """
    letters = unicodedata.normalize("NFKD", description.replace("ı", "i"))
    text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    # Fully weathered rock behaves as the soil that the log gives after it.
    text = _SOIL_FROM_ROCK.sub("", text)
    text = _PIECES_OF_ROCK.sub(_as_gravel, text)
    found: list[re.Match[str]] = []
    for clause in re.split(r"[,;.(]", text):
        turkish = list(_TURKISH_NOUNS.finditer(clause))
        # "Silt" is a noun in both languages, so it does not tell which one this is.
        is_turkish = any(noun[0].lower() != "silt" for noun in turkish)
        found += turkish[::-1] if is_turkish else list(_ENGLISH_NOUNS.finditer(clause))
    capitals = [] if text.isupper() else [noun for noun in found if noun[0].isupper()]
    if not capitals and (symbol := _UNIFIED_SYMBOL.search(text)):
        return _UNIFIED_KINDS[symbol[0][0]]
    principal = next(iter(capitals or found), None)
    return next((kind for kind in _ENGLISH if principal and principal[kind]), None)
