"""Grades of earthquake damage, as words in English or Turkish or as numbers."""

import math
import re

from microzone.model.words import fold

# The numbers are those of the European Macroseismic Scale, EMS-98. A longer term goes first.
_TERMS = (
    (0, r"none|nil|yok\w*|undamaged|intact|no (\w+ )?damage|not damaged|hasarsiz|saglam"),
    (4, r"very (heavy|heavily|severe\w*)|partial\w* collapse\w*|near collapse|cok agir|"
        r"kismi (gocme|cokme|yikim|yikik)|kismen (yikik|yikil\w+|goc\w+)|acil\w* yik\w+"),
    (5, r"collapse\w*|destroyed|destruction|complete|yikik|yikil(di|mis)|goc(me|uk|tu|mus)|"
        r"cok(me|tu|mus)|enkaz"),
    (3, r"heavy|heavily|severe\w*|extensive\w*|substantial\w*|major|agir"),
    (2, r"moderate\w*|medium|orta"),
    (1, r"slight\w*|minor|light\w*|negligible|az|hafif"),
)  # fmt: skip
_NUMBER = re.compile(r"(?:d[sg]?|g|grade|ems|derece)?[ -]?([0-5])(?:[.,]0+)?")
# "Not collapsed" and "ağır hasar yok" say what the grade is not.
_DENIAL = re.compile(r"\b(no|not|non|without|degil|yok\w*)\b")


def parse_damage(text: str) -> float:
    """The grade, from 0 (none) to 5 (collapse), or NaN. Of a range, the worse end.

    >>> [parse_damage(text) for text in ("D3", "AZ HASARLI", "Moderate (extensive cracks)")]
    [3.0, 1.0, 2.0]
    """
    said = re.sub(r"\(.*", "", fold(text[:200])).replace("_", " ").strip()
    if number := _NUMBER.fullmatch(said):
        return float(number[1])
    grades, is_denied = [], bool(_DENIAL.search(said))
    for grade, terms in _TERMS:
        said, count = re.subn(rf"\b({terms})\b", " ", said)
        grades += [grade] * count
    if not grades or (is_denied and (any(grades) or _DENIAL.search(said) or _says_more(said))):
        return math.nan
    return float(max(grades))


def _says_more(rest: str) -> bool:
    """Whether a denial is of something other than damage, as in "veri yok"."""
    return bool(set(re.findall(r"[a-z]+", rest)) - {"hasar", "hasari"})
